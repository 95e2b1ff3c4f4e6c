"""The parts of a zipped workbook, once it is known that they will fit in memory."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree

from riskplat.errors import InputError
from riskplat.inputs import limits

_FILLED_CELL = re.compile(
    rb"""<(?:\w{1,9}:)?c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>"""
)
_OVERLAP = 500  # bytes shared by successive pieces of a part, so that no tag is cut


def read_part(archive: zipfile.ZipFile, ending: str) -> bytes:
    """The part whose path ends like this, in any letter case; empty if there is none."""
    ending = "/" + ending.casefold().lstrip("/")
    paths = [
        x for x in archive.namelist() if f"/{x}".replace("\\", "/").casefold().endswith(ending)
    ]
    return archive.read(min(paths, key=len)) if paths else b""


def targets(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The paths of the parts that the workbook's own part refers to, by their identifiers."""
    links = ElementTree.fromstring(read_part(archive, f"_rels/{workbook}.rels"))
    return {link.get("Id", ""): link.get("Target", "").removeprefix("../") for link in links}


def inspect(name: str, archive: zipfile.ZipFile) -> None:
    """calamine lays out every cell up to a sheet's farthest, and aborts if memory runs out."""
    parts = archive.infolist()
    limits.check_bytes(name, sum(part.file_size for part in parts), "unpacks to")
    size = 0
    for part in parts:
        rows = columns = 0
        for piece, length in _pieces(archive, part):
            limits.check_bytes(name, size := size + length, "unpacks to at least")
            if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in piece:
                raise InputError(
                    f"{name} declares XML entities in {part.filename}, and these are not read; "
                    "save it again from a spreadsheet."
                )
            if cells := _FILLED_CELL.findall(piece):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(column_number, letters))
                limits.check_shape(f"{name}, in {part.filename},", rows, columns)


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[tuple[bytes, int]]:
    """A part's text in overlapping pieces, each with the number of bytes that it adds."""
    part.file_size = 2**62  # the stated size may be false: read to the true end
    with archive.open(part) as stream:
        piece = b""
        while more := stream.read(2**22):
            piece = piece[-_OVERLAP:] + more.replace(b"\0", b"")  # zeros, as in UTF-16
            yield piece, len(more)


@lru_cache(maxsize=2**14)
def column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))
