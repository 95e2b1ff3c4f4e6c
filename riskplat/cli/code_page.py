"""Printing where there is no σ or −, as when output is redirected on Windows."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {
    "−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "→": "->", "√": "sqrt", "²": "^2",
    "†": "+", "…": "...", "“": '"', "”": '"', "‘": "'", "’": "'",
}  # fmt: skip


def spell_for_code_page() -> None:
    """Spell out what the output's encoding lacks. A "?" in place of a minus would lose a sign."""
    codecs.register_error("riskplat", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="riskplat")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        letter = name.partition(" LETTER ")[2].split()[0]
        return letter.capitalize() if character.isupper() else letter.lower()
    if name.startswith(("LATIN", "SUBSCRIPT", "NO-BREAK")):
        return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
    return "?"
