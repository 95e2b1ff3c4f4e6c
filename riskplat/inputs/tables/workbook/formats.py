"""From a workbook's bytes to its sheets.

calamine reads the zipped formats fast, but gives an error value or a formula that was never
calculated as a blank, and tells nothing of percent formats. Each format's module adds these.
"""

from __future__ import annotations

import io
import lzma
import struct
import zipfile
import zlib
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from riskplat.errors import InputError
from riskplat.inputs import limits
from riskplat.inputs.tables.workbook import ods, xls, xlsb, xlsx
from riskplat.inputs.tables.workbook.archive import inspect, read_part
from riskplat.inputs.tables.workbook.sheet import Sheet, chosen_names

_ZIP = b"PK\x03\x04"
MARKS = (_ZIP, b"\xd0\xcf\x11\xe0")
_DAMAGED = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError,
    OverflowError, LookupError, struct.error, ParseError, ExpatError,
)  # fmt: skip


def read_sheets(name: str, content: bytes, sheet: str | None) -> dict[str, Sheet]:
    """The named sheet, or every sheet."""
    from python_calamine import CalamineError

    try:
        read = _read_zipped if content.startswith(_ZIP) else xls.read
        sheets = read(name, content, sheet)
    except InputError:
        raise
    except BaseException as error:
        # A fault inside calamine arrives as a PanicException, which cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, (CalamineError, *_DAMAGED))):
            raise
        # calamine itself limits OpenDocument's repeated cells, but does not say that it has.
        vast = ""
        if b"opendocument" in content[:99]:
            vast = f", and with at most {limits.MOST_CELLS:,} cells"
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Unpack it if it is an archive; "
            f"otherwise save it again, without a password{vast}."
        ) from None
    if not sheets:
        raise InputError(f"{name} has no sheets; save it again.")
    return sheets


def _read_zipped(name: str, content: bytes, sheet: str | None) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(content))
    inspect(name, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {}
    for each in chosen_names(name, book.sheet_names, sheet):
        found, place = book.get_sheet_by_name(each), f"{name}, sheet {each!r}"
        last_row, last_column = found.end or (0, 0)
        limits.check_shape(place, last_row + 1, last_column + 1)
        sheets[each] = Sheet(place, found.to_python(False))
    if read_part(archive, "workbook.xml"):
        xlsx.complete(archive, sheets)
    elif read_part(archive, "workbook.bin"):
        xlsb.complete(archive, sheets)
    else:
        ods.complete(archive, sheets)
    return sheets
