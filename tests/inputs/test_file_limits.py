"""Files that are small on disk and vast in memory are refused before they are laid out."""

import gzip
import io
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import riskplat as rp
from riskplat.inputs import limits

SHEET = "xl/worksheets/sheet1.xml"
ENTITY = b'<!DOCTYPE x [<!ENTITY a "100"><!ENTITY b "&a;&a;">]>'


def workbook(change=bytes, far=None):
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Close", 100, 101, 103])
        sheet.write_blank(1_000_000, 16_000, None, book.add_format({"bold": True}))
        if far:
            sheet.write(*far, 1)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(out := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == SHEET else old.read(name))
    return out.getvalue()


def spreadsheet(rows, columns):
    """An OpenDocument sheet whose second row, and its cell, are repeated."""
    cell = '<table:table-cell table:number-columns-repeated="{}" office:value-type="float" '
    row = '<table:table-row table:number-rows-repeated="{}">' + cell
    row += 'office:value="{}"/></table:table-row>'
    blank = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
    blank += 'table:number-columns-repeated="16000"/></table:table-row>'
    with zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        new.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        new.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        new.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="A">{row.format(1, 1, 100)}'
            f"{row.format(rows, columns, 101)}{blank}</table:table></office:document-content>",
        )
    return out.getvalue()


def parquet(column):
    pq.write_table(pa.table({"Close": column}), out := io.BytesIO(), store_schema=False)
    return out.getvalue()


def refusal(path):
    with pytest.raises(rp.InputError) as raised:
        rp.read_returns(path, periods_per_year=12)
    return str(raised.value)


def test_formatted_blanks_far_away_do_not_count(file):
    for content in (workbook(), spreadsheet(2, 1)):
        assert len(rp.read_returns(file(content), kind="prices", periods_per_year=12)) == 2


def test_too_many_cells(file):
    assert "1,048,576 by 16,384 cells" in refusal(file(workbook(far=(1_048_575, 16_383))))
    assert "at most 100,000,000 cells" in refusal(file(spreadsheet(1_000_000, 16_000)))
    assert "by 60,001 cells" in refusal(file("1," * 60_000, "1,2"))
    assert "by 40,001 cells" in refusal(file("1," * 40_000, *["1,2"] * 3000))


def test_too_many_rows(file, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 100)
    for content in (b"1\r" * 200, parquet([1.0] * 200)):
        assert "about 200 by 1 cells" in refusal(file(content))


def test_the_size_after_unpacking(file, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    padded = workbook(lambda xml: xml + b" " * 3 * 2**20)
    at = padded.rindex(SHEET.encode()) - 22  # its size, in the archive's directory
    understated = padded[:at] + (100).to_bytes(4, "little") + padded[at + 4 :]
    repeated = pa.DictionaryArray.from_arrays([0] * 3072, ["x" * 1024])
    assert "unpacks to 3 MB, and the limit is 1 MB" in refusal(file(padded))
    for content in (understated, parquet(repeated), gzip.compress(b"1\n" * 3 * 2**19)):
        assert "unpacks to at least 3 MB" in refusal(file(content))


def test_entities_are_refused(file):
    with_entity = workbook(lambda xml: xml.replace(b"?>", b"?>" + ENTITY).replace(b"100<", b"&b;<"))
    assert "XML entities" in refusal(file(with_entity))
    for encoding in ("utf-8", "utf-16"):
        with pytest.raises(rp.InputError, match="DOCTYPE or entities"):
            rp.read_mortality(file(ENTITY.decode(), "<XTbML>&b;</XTbML>", encoding=encoding))
