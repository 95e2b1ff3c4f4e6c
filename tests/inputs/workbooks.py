"""Writes one sheet in each workbook format, with the cells that plain values cannot express."""

import io
import zipfile
from struct import pack
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter

CODES = {"#DIV/0!": 7, "#REF!": 23, "#N/A": 42}


class Shown(NamedTuple):
    """A number with a format."""

    value: float
    code: str = "0.00%"


class Error(NamedTuple):
    text: str = "#N/A"


class Formula(NamedTuple):
    """With its saved result: None if it was never calculated."""

    result: float | str | None = None


def cells(rows):
    return [(r, c, x) for r, row in enumerate(rows) for c, x in enumerate(row) if x is not None]


def format_codes(rows):
    return sorted({cell.code for *_, cell in cells(rows) if isinstance(cell, Shown)})


def zipped(parts):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: change(name, archive.read(name)) for name in archive.namelist()})


def xlsx(rows, hidden=(), merged=()):
    """``merged`` holds (top, left, bottom, right)."""
    with xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("A")
        formats = {code: book.add_format({"num_format": code}) for code in format_codes(rows)}
        for area in merged:
            sheet.merge_range(*area, "")
        for row in hidden:
            sheet.set_row(row, options={"hidden": True})
        for row, column, cell in cells(rows):
            if isinstance(cell, Shown):
                sheet.write(row, column, cell.value, formats[cell.code])
            elif isinstance(cell, Error):
                sheet.write_formula(row, column, "=NA()", None, cell.text)
            elif isinstance(cell, Formula):
                result = "EMPTY" if cell.result == "" else cell.result or 0
                sheet.write_formula(row, column, "=1+1", None, result)
            else:
                sheet.write(row, column, cell)
    flag = b"" if Formula() in [x for *_, x in cells(rows)] else b' fullCalcOnLoad="1"'
    return rewritten(out.getvalue(), lambda _, xml: xml.replace(flag, b"").replace(b"EMPTY", b""))


def ods(rows, hidden=(), merged=()):
    def cell_xml(row, column, cell):
        tag, text = "", None
        if isinstance(cell, Error):
            tag, text = (
                'table:formula="of:=NA()" office:value-type="float" office:value="0"',
                cell[0],
            )
        elif isinstance(cell, Formula):
            tag, cell = 'table:formula="of:=1+1" ', cell.result
        if isinstance(cell, Shown):
            kind = "percentage" if cell.code.endswith(("0%", "0%)")) else "float"
            tag = f'office:value-type="{kind}" office:value="{cell.value}"'
            tag += ' table:style-name="signed"' * cell.code.endswith(('"%"', r"\%"))
            if cell.code.endswith('"-"'):
                tag += ' table:style-name="dashed"'
        elif isinstance(cell, bool):
            tag += f'office:value-type="boolean" office:boolean-value="{str(cell).lower()}"'
        elif isinstance(cell, int | float):
            tag += f'office:value-type="float" office:value="{cell}"'
        elif isinstance(cell, str):
            tag, text = tag + 'office:value-type="string"' * bool(cell), escape(cell)
        for top, left, bottom, right in merged:
            if (top, left) == (row, column):
                tag += f' table:number-rows-spanned="{bottom - top + 1}"'
                tag += f' table:number-columns-spanned="{right - left + 1}"'
        inside = "" if text is None else f"<text:p>{text}</text:p>"
        return f"<table:table-cell {tag}>{inside}</table:table-cell>"

    table = "".join(
        f'<table:table-row table:visibility="{"filter" if r in hidden else "visible"}">'
        + "".join(cell_xml(r, c, cell) for c, cell in enumerate(row))
        + "</table:table-row>"
        for r, row in enumerate(rows)
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "styles.xml": '<office:styles><number:number-style style:name="N1"><number:number/>'
            "<number:text>%</number:text></number:number-style>"
            '<number:percentage-style style:name="N2P0"><number:number/></number:percentage-style>'
            '<number:number-style style:name="N2"><number:text>-</number:text>'
            '<style:map style:apply-style-name="N2P0"/></number:number-style>'
            '<style:style style:name="dashed" style:data-style-name="N2"/>'
            '<style:style style:name="signed" style:data-style-name="N1"/></office:styles>',
            "content.xml": '<office:document-content><table:table table:name="A">'
            f"{table}</table:table></office:document-content>",
        }
    )


def xlsb(rows, hidden=(), merged=()):
    def record(kind, data=b""):
        head = b""
        for n in (kind, len(data)):
            head += bytes([n] if n < 128 else [n & 127 | 128, n >> 7])
        return head + data

    def text(string):
        return pack("<I", len(string)) + string.encode("utf-16-le")

    def cell_record(column, cell):
        at = pack("<II", column, 1 + codes.index(cell.code) if isinstance(cell, Shown) else 0)
        if isinstance(cell, Error):
            return record(3, at + bytes([CODES[cell.text]]))
        if cell == Formula(""):
            return record(8, at + text("") + bytes(10))
        if isinstance(cell, Formula):
            return record(9, at + pack("<d", cell.result or 0) + bytes(10))
        if isinstance(cell, str):
            return record(6, at + text(cell))
        if isinstance(cell, bool):
            return record(4, at + bytes([cell]))
        return record(5, at + pack("<d", cell.value if isinstance(cell, Shown) else cell))

    codes = format_codes(rows)
    sheet = record(129) + record(148, pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1))
    sheet += record(145)
    for r, row in enumerate(rows):
        sheet += record(0, pack("<IIHBB5x", r, 0, 300, 0, 0x10 * (r in hidden)))
        sheet += b"".join(cell_record(c, x) for c, x in enumerate(row) if x is not None)
    sheet += record(146)
    sheet += b"".join(record(176, pack("<4I", t, b, left, right)) for t, left, b, right in merged)
    styles = record(615, pack("<I", len(codes)))
    styles += b"".join(record(44, pack("<H", 164 + n) + text(x)) for n, x in enumerate(codes))
    styles += record(616) + record(626, pack("<I", 1)) + record(47, pack("<HH12x", 65535, 0))
    styles += record(627) + record(617, pack("<I", len(codes) + 1))
    styles += b"".join(record(47, pack("<2H12x", 0, n)) for n in [0, *range(164, 164 + len(codes))])
    stale = Formula() in [x for *_, x in cells(rows)]
    book = record(131) + record(143) + record(156, pack("<II", 0, 1) + text("rId1") + text("A"))
    book += record(144) + record(157, pack("<IIIdIH", 0, 1, 100, 0.001, 1, 0x6A | stale))
    links = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": links.format("rId1", kinds + "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book + record(132),
            "xl/_rels/workbook.bin.rels": links.format(
                "rId1", kinds + "worksheet", "worksheets/sheet1.bin"
            ),
            "xl/styles.bin": styles + record(618),
            "xl/worksheets/sheet1.bin": sheet + record(130),
        }
    )


def xls(rows, hidden=(), merged=()):
    def record(kind, data=b""):
        return pack("<HH", kind, len(data)) + data

    def text(string):
        return pack("<HB", len(string), 1) + string.encode("utf-16-le")

    def cell_record(row, column, cell):
        at = pack("<3H", row, column, 1 + codes.index(cell.code) if isinstance(cell, Shown) else 0)
        if isinstance(cell, Error):
            return record(0x205, at + bytes([CODES[cell.text], 1]))
        if isinstance(cell, Formula):
            empty = cell.result in (None, "")
            result = b"\3\0\0\0\0\0\xff\xff" if empty else pack("<d", cell.result)
            tokens = b"\x17\0\0" if cell.result == "" else b"\x1e\2\0"
            return record(6, at + result + pack("<HIH", 0, 0, 3) + tokens)
        if isinstance(cell, str):
            return record(0x204, at + text(cell))
        if isinstance(cell, bool):
            return record(0x205, at + bytes([cell, 0]))
        return record(0x203, at + pack("<d", cell.value if isinstance(cell, Shown) else cell))

    codes = format_codes(rows)
    book = record(0x809, pack("<HH12x", 0x600, 5)) + record(0x42, pack("<H", 1200))
    book += b"".join(record(0x41E, pack("<H", 164 + n) + text(x)) for n, x in enumerate(codes))
    for number in [0, *range(164, 164 + len(codes))]:
        book += record(0xE0, pack("<3H14x", 0, number, 0xFFF4))
    book += record(0x85, pack("<IHBB", len(book) + 17, 0, 1, 0) + b"A") + record(10)
    book += record(0x809, pack("<HH12x", 0x600, 16))
    book += b"".join(record(0x208, pack("<4H4xI", row, 0, 0, 255, 0x120)) for row in hidden)
    book += b"".join(cell_record(*each) for each in cells(rows))
    book += b"".join(
        record(0xE5, pack("<5H", 1, t, b, left, right)) for t, left, b, right in merged
    )
    return compound_file(book + record(10))


def compound_file(stream):
    """One stream of under 64 kB. Its directory entry is the root's child, but is not next to it."""

    def entry(name, kind, child, start, size):
        name = (name + "\0").encode("utf-16-le")
        return pack("<64sHBB3i36xiI4x", name, len(name), kind, 1, -1, -1, child, start, size)

    sectors = max(8, -(-len(stream) // 512))
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += pack("<5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    chains = pack(f"<{sectors + 2}i", -3, -2, *range(3, sectors + 2), -2)
    directory = entry("Root Entry", 5, 2, -2, 0) + entry("", 0, -1, 0, 0)
    directory += entry("Workbook", 2, -1, 2, 512 * sectors) + entry("", 0, -1, 0, 0)
    head = header.ljust(512, b"\xff") + chains.ljust(512, b"\xff") + directory
    return head + stream.ljust(512 * sectors, b"\0")
