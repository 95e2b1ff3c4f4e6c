"""The values on a workbook's sheets, once it is known that they will fit in memory."""

from __future__ import annotations

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator

from riskplat.errors import InputError, did_you_mean
from riskplat.inputs import _limits

_ZIP = b"PK\x03\x04"
MARKS = (_ZIP, b"\xd0\xcf\x11\xe0")
_DAMAGED = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError,
    OverflowError,
)  # fmt: skip
_FILLED_CELL = re.compile(
    rb"""<(?:\w{1,9}:)?c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>"""
)
_OVERLAP = 500  # bytes shared by successive pieces of a part, so that no tag is cut


def read_sheets(name: str, content: bytes, sheet: str | None) -> dict[str, list[list]]:
    """The rows of the named sheet, or of every sheet."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _inspect(name, zipfile.ZipFile(io.BytesIO(content)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None:
            names = [x for x in names if x.strip().casefold() == str(sheet).strip().casefold()]
            if not names:
                hint = did_you_mean(str(sheet), book.sheet_names)
                raise InputError(f"{name} has no sheet {sheet!r}. {hint}")
        sheets = {}
        for each in names:
            found = book.get_sheet_by_name(each)
            last_row, last_column = found.end or (0, 0)
            _limits.check_shape(f"{name}, sheet {each!r}", last_row + 1, last_column + 1)
            sheets[each] = found.to_python(False)
    except InputError:
        raise
    except BaseException as error:
        # A fault inside calamine arrives as a PanicException, which cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, (CalamineError, *_DAMAGED))):
            raise
        # calamine itself limits OpenDocument's repeated cells, but does not say that it has.
        vast = f", and with at most {_limits.MOST_CELLS:,} cells" * (
            b"opendocument" in content[:99]
        )
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Unpack it if it is an archive; "
            f"otherwise save it again, without a password{vast}."
        ) from None
    if not sheets:
        raise InputError(f"{name} has no sheets; save it again.")
    return sheets


def _inspect(name: str, archive: zipfile.ZipFile) -> None:
    """calamine lays out every cell up to a sheet's farthest, and aborts if memory runs out."""
    parts = archive.infolist()
    _limits.check_bytes(name, sum(part.file_size for part in parts), "unpacks to")
    size = 0
    for part in parts:
        rows = columns = 0
        for piece, length in _pieces(archive, part):
            _limits.check_bytes(name, size := size + length, "unpacks to at least")
            if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in piece:
                raise InputError(
                    f"{name} declares XML entities in {part.filename}, and these are not read; "
                    "save it again from a spreadsheet."
                )
            if cells := _FILLED_CELL.findall(piece):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
                _limits.check_shape(f"{name}, in {part.filename},", rows, columns)


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[tuple[bytes, int]]:
    """A part's text in overlapping pieces, each with the number of bytes that it adds."""
    part.file_size = 2**62  # the stated size may be false: read to the true end
    with archive.open(part) as stream:
        piece = b""
        while more := stream.read(2**22):
            piece = piece[-_OVERLAP:] + more.replace(b"\0", b"")  # zeros, as in UTF-16
            yield piece, len(more)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
