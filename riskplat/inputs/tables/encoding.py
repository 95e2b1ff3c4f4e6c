"""From bytes to text. Unicode shows itself; a Windows code page does not."""

from __future__ import annotations

import codecs
import re

from riskplat.errors import InputError
from riskplat.inputs.notes import Notes
from riskplat.words import first_few

_CHOICES = 'such as "cp1250" (Central European), "cp1251" (Cyrillic) or "cp932" (Japanese)'
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
# Windows-1252 leaves five bytes undefined. Kept apart, they keep different labels different.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# What other code pages look like in Windows-1252: undefined bytes, runs of accents, signs in words.
_GARBLED = re.compile(
    r"[\x80-\x9f]|[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|[ƒ„…†‡ˆ‰Š‹ŒŽ][^\x00-\x7f\xa0]{2}"
    r"|[^\W\d][³¹¿£¯¥¾¼Ÿ][^\W\d]|[£¯¥][a-zó]{2}|[øùìý][íáéý]|[íáý][øèì]"
)
# A byte that is not UTF-8, as Python keeps it, and a letter beyond ASCII that is.
_STRAY, _SOUND = re.compile("[\udc80-\udcff]"), re.compile("[^\x00-\x7f\udc80-\udcff]")
_LINE_END = re.compile(r"\r*\n|\r")


def unicode_form(content: bytes) -> str | None:
    """The form of Unicode that a byte-order mark, or the zero byte of a first letter, shows."""
    for mark, form in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return form
    if 0 in content[:2]:
        return "UTF-16-BE" if content[0] == 0 else "UTF-16-LE"
    return None


def decode(name: str, content: bytes, encoding: str | None, notes: Notes) -> str:
    """The text. A byte-order mark outranks ``encoding``, since it cannot be there by chance."""
    given = None if encoding is None else _codec(encoding)
    form = unicode_form(content)
    chosen = form or given or "UTF-8"
    try:
        text = content.decode(chosen)
    except UnicodeError as error:
        if chosen == "UTF-8" and not given:
            content = content.removeprefix(codecs.BOM_UTF8)
            return _as_mixed(content, notes, marked=bool(form)) or _as_western(content, notes)
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        cure = "save it again as CSV or Excel" if form else f"give another encoding, {_CHOICES}"
        raise InputError(f"{name}, line {line}: the text is not valid {chosen}; {cure}.") from None
    if chosen != "UTF-8":
        notes.add(f"The text was read as {chosen}.")
    if not (chosen.casefold().startswith("utf") or content.isascii()) and _is_utf8(content):
        notes.add(f"The text looks like UTF-8, not {chosen}; leave out encoding.", odd=True)
    return text


def _codec(encoding: object) -> str:
    try:
        name = codecs.lookup(str(encoding).strip()).name
        # Python's codecs include escapes and compressions, which change plain text.
        if name.startswith(("utf-16", "utf-32")) or rb"a,\u0031".decode(name) == r"a,\u0031":
            return name
    except (LookupError, ValueError):
        pass
    raise InputError(f"encoding is {encoding!r}; give the name of one, {_CHOICES}.")


def _is_utf8(content: bytes) -> bool:
    return content.decode("utf-8", "ignore").encode() == content


def _as_mixed(content: bytes, notes: Notes, marked: bool) -> str | None:
    """UTF-8 with stray bytes, as when two extracts are joined; None if it is not UTF-8 at all."""
    text = content.decode("utf-8", "surrogateescape")
    accented = [
        (at, line) for at, line in enumerate(_LINE_END.split(text), 1) if not line.isascii()
    ]
    stray = [at for at, line in accented if _STRAY.search(line)]
    if not marked and len(stray) == len(accented):
        sound = sum(len(_SOUND.findall(line)) for _, line in accented)
        if sound < sum(len(_STRAY.findall(line)) for _, line in accented):
            return None
    notes.add(
        f"The text is UTF-8 except on line {first_few(stray)}, whose stray bytes were read as "
        f"Windows-1252. Check the names there; or give the file's encoding, {_CHOICES}.",
        odd=True,
    )
    return _STRAY.sub(lambda byte: _WESTERN[ord(byte[0]) - 0xDC00], text)


def _as_western(content: bytes, notes: Notes) -> str:
    """Digits are the same in every code page, so a wrong one can only misspell a name."""
    text = codecs.charmap_decode(content, "strict", _WESTERN)[0]
    sentence = "The text is not Unicode and was read as Windows-1252"
    if found := _GARBLED.search(text, 0, 2**20):
        line = text.count("\n", 0, found.start()) + 1
        word = re.split(r"[,;\t\r\n]", text[found.start() : found.start() + 20])[0]
        sentence += f", but line {line} has {word!r}; give the file's encoding, {_CHOICES}."
    else:
        sentence += "; if names look wrong, give encoding."
    notes.add(sentence, odd=bool(found))
    notes.spelling = f" {sentence}"
    return text
