"""Small files that unpack to huge ones. Each is refused or streamed, in a process of its own, within 1 GB."""

import bz2
import io
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from tests.feed.reading import DAY, WRITE_OFFS, ods, ods_row, parquet, xlsx
from tests.running import TRUEUP

HEAD = ods_row("date", "amount", "memo")


def sheet_with(xml, before="</sheetData>", part="xl/worksheets/sheet1.xml"):
    book = zipfile.ZipFile(io.BytesIO(xlsx([["date", "amount", "memo"], [DAY, 1, "x" * 32_000]])))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in book.namelist():
            text = book.read(name).decode()
            archive.writestr(name, text.replace(before, xml + before) if name == part else text)
    return file.getvalue()


def repeated(rows, memo, blank=0):
    def column(value):
        is_null = np.arange(rows) < blank
        return pa.DictionaryArray.from_arrays(pa.array(np.zeros(rows, np.int8), mask=is_null), [value])

    table = {"date": column(str(DAY)), "amount": column("1"), "memo": column(memo)}
    return parquet(table, compression="zstd", store_schema=False, row_group_size=rows)


def by_difference():
    memos = pa.chunked_array([pa.array(["x" * 2**20] * 20)] * 60)
    table = {"date": [DAY] * len(memos), "amount": [1] * len(memos), "memo": memos}
    options = {"use_dictionary": False, "column_encoding": {"memo": "DELTA_BYTE_ARRAY"}, "data_page_size": 2**30}
    return parquet(table, compression="zstd", **options)


FILES = {
    "far cell": (lambda: sheet_with("<row r='1048576'><c t='n' r='XFD1048576'><v>1</v></c></row>"), "XFD1048576"),
    "far row": (lambda: sheet_with('<row r="4000000000"><c><v>1</v></c></row>'), "as far off"),
    "far, but within bounds": (
        lambda: sheet_with('<row r="999999"><c s="0" r="ALL999999"><v>1</v></c></row>'),
        "line 999999",
    ),
    "merge of the whole sheet": (lambda: sheet_with('<mergeCell ref="C2:XFD1048576"/>', "<pageMargins"), "4,000"),
    "one long string on every row": (lambda: sheet_with('<row><c t="s"><v>3</v></c></row>' * 500_000), "unpacks"),
    "endless row": (lambda: sheet_with("<row>" + "<c/>" * 10**7 + "</row>"), "8 MiB"),
    "deep nesting": (lambda: sheet_with("<a>" * 10**6), "nested"),
    "entities": (lambda: sheet_with('<!DOCTYPE a [<!ENTITY b "c">]>', "<worksheet"), "document type"),
    "repeated rows": (lambda: ods(HEAD + ods_row(DAY, 1, repeated=10**9)), "as far off"),
    "repeated long rows": (lambda: ods(HEAD + ods_row(DAY, 1, "x" * 3_000, repeated=10**6)), "unpacks"),
    "repeated cells": (
        lambda: ods(
            HEAD
            + ods_row("x", repeated=10**6).replace(
                "<table:table-cell", '<table:table-cell table:number-columns-repeated="999"'
            )
        ),
        "as far off",
    ),
    "repeated blanks": (lambda: ods(HEAD + ods_row(DAY, "x") + ods_row(repeated=10**15)), "not a number"),
    "repeated spaces": (lambda: ods(HEAD + ods_row(DAY, 1, '<text:s text:c="9999999999"/>' * 99)), "1 MiB"),
    "long repeated memo": (lambda: repeated(100_000, "x" * 10**6), "unpacks"),
    "long memo after blanks": (lambda: repeated(100_000, "x" * 10**6, blank=30_000), "unpacks"),
    "short repeated memo": (lambda: repeated(1_000_000, "x" * 3_999), "unpacks"),
    "memo stored by difference": (by_difference, "unpacks"),
    "20 million rows": (lambda: repeated(20_000_000, "x"), "20,000,000 rows"),
    "bzip2": (lambda: bz2.compress(b"x" * 2**25), "too long"),
    "xz": (lambda: lzma.compress(b"date,amount\n" + b"\n" * 2**27, preset=0), "blank"),
}
DAMAGE = """
from contextlib import suppress
from tests.feed.reading import DAY, WRITE_OFFS, parquet, read
from trueup import Refused
whole = parquet({"date": [DAY, DAY], "amount": [1.5, 2.5], "memo": ["a", None]}, store_schema=False)
for at in range(4, len(whole)):
    for byte in (0, 2):
        with suppress(Refused):
            read(whole[:at] + bytes([byte]) + whole[at + 1 :], WRITE_OFFS)
"""
# Linux counts a parent's memory in its child's peak, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:]).returncode
print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read as Linux reports it")
@pytest.mark.parametrize("name", FILES)
def test_refused_within_a_gigabyte(name, tmp_path):
    make, cause = FILES[name]
    (tmp_path / "feed").write_bytes(data := make())
    (tmp_path / "a.toml").write_text(WRITE_OFFS)
    command = [sys.executable, "-c", MEASURE, TRUEUP, "--db", "a.db", "append", "feed", "--map", "a.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    status, kilobytes = map(int, done.stdout.split())
    assert len(data) < 2**19
    assert (status, "Traceback" in done.stderr) == (1, False) and cause in done.stderr, done.stderr
    assert kilobytes < 10**6, kilobytes


def test_no_damaged_byte_of_parquet_aborts_the_process():
    done = subprocess.run([sys.executable, "-c", DAMAGE], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
