import csv
import gzip
import io
import json
import os
import pty
import subprocess
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.feed.reading import read, xlsx
from tests.rows import billed, write_bills
from tests.running import TRUEUP
from trueup import Refused

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = ["id", "kind", "date", "rider", "class", "amount", "memo"]
ROWS = [
    ["1", "billed", date(2024, 3, 15), "deferral", "a", 4.35, "café"],
    ["2", "billed", date(2024, 3, 15), "deferral", "a", 1.15, ""],
]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def xls():
    sheet = (book := xlwt.Workbook()).add_sheet("bills")
    for n, row in enumerate([HEADER, *ROWS]):
        for column, cell in enumerate(row):
            sheet.write(
                n, column, cell, xlwt.easyxf(num_format_str="m/d/yyyy" if isinstance(cell, date) else "General")
            )
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(*members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for n, data in enumerate(members):
            archive.writestr(f"{n}.csv", data)
    return file.getvalue()


def parquet():
    pl.DataFrame(RECORDS).write_parquet(file := io.BytesIO())
    return file.getvalue()


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "windows-1252")},
    "crlf, title and blanks": "March bills\r\n\r\n"
    + CLEAN.replace("amount", "Amount ").replace("\n", "\r\n,,,,,,\r\n\r\n"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").rstrip("\n"),
    "total": CLEAN + "Total,,,,,5.50,\n",
    "json lines": "\n".join(json.dumps(record, default=str) for record in RECORDS),
    "json array": json.dumps(RECORDS, default=str, indent=2),
    "xlsx": xlsx([["Notes"]], [["March bills"], [], HEADER, ROWS[0], [], ROWS[1], ["Total", "", "", "", "", 5.5]]),
    "xlsx 1904": xlsx([HEADER, *ROWS], date_1904=True),
    "xls": xls(),
    "parquet": parquet(),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip of xlsx": zipped(xlsx([HEADER, *ROWS])),
}


@pytest.mark.parametrize("form", SAVED)
def test_as_the_clean_file(form, ledger, run):
    assert run("append - --format json", input=SAVED[form])["appended"] == 2
    assert run("append - --format json", input=CLEAN.encode())["duplicates"] == 2
    assert billed(ledger) == "5.50"


REFUSED = {
    "line 2: The row has 6 fields": CLEAN.replace(",café", ""),
    "line 3: The row has 8 fields": CLEAN.replace(",café", "").replace("1.15", "1,150.00"),
    "off by -0.01": CLEAN + "Total,,,,,5.51,\n",
    "two ways": "kind;date;rider;class;quantity;amount\nbilled;2024-03-15;deferral;a;1.234;5\n",
    "more than one column": CLEAN.replace("memo", "Amount"),
    "never ends": CLEAN.replace("café", '"café'),
    "is a header": "a,b\n1,2\n",
    "empty": "",
    "cut short": json.dumps(RECORDS, default=str)[:-1],
    "given twice": '{"amount": 1, "amount": 2}',
    "nested too deeply": "[" * 100_000,
    "Several sheets": xlsx([HEADER, *ROWS], [HEADER, *ROWS]),
    "holds 2 files": zipped(CLEAN, CLEAN),
    "damaged": gzip.compress(CLEAN.encode())[:-9],
    "1,000 columns": "kind,date" + ",x" * 1000 + "\n",
    "too long": gzip.compress(b"x" * 2**25),
    "million blank": gzip.compress(CLEAN.encode() + b"\n" * 2**25),
    "cells": xlsx([HEADER, *[[]] * 9_000, [""] * 9_000 + ["far"]]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refused_with_its_cause(cause):
    with pytest.raises(Refused, match=cause):
        read(REFUSED[cause])


def test_every_bad_row_is_reported_in_one_run(run, tmp_path):
    (tmp_path / "bad.csv").write_text(CLEAN + "".join(f"=x{n},biled,2024-03-15,deferral,a,1,\n" for n in range(1200)))
    error = run("append bad.csv --rejects rejects.csv", 1).stderr
    assert "bad.csv, line 4, column kind" in error and error.count("Did you mean") == 1
    rejects = list(csv.reader((tmp_path / "rejects.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rejects), rejects[-1][1], rejects[-1][5]) == (1201, "1203", "'=x1199")
    assert not (tmp_path / "trueup.db").exists()


def test_control_totals_warnings_and_the_dry_run(run, tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN.replace("id,", "key,"), "utf-8")
    assert "found 5.50: off by -0.50" in run("append a.csv --expect-total 6", 1).stderr
    assert "Expected rows 3, found 2" in run("append a.csv --expect-rows 3", 1).stderr
    found = run("append a.csv --expect-rows 2 --expect-total 5.50 --dry-run --format json")
    assert [(t["month"], t["amount"]) for t in found["totals"]] == [
        ("2024-03", "5.50")
    ] and "'key' is ignored" in found["warnings"][0]
    (tmp_path / "b.csv").write_text(CLEAN.replace("id,", "key,"), "utf-16")
    assert [run(f"append {name} --format json")["appended"] for name in ("a.csv", "b.csv")] == [2, 0]


def test_progress_is_for_terminals_only(tmp_path):
    command = [TRUEUP, "--db", tmp_path / "a.db", "append", "--dry-run", write_bills(tmp_path / "a.csv", 110_000)]
    ours, theirs = pty.openpty()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    assert b"110,000 rows read" in os.read(ours, 999)
    assert subprocess.run(command, capture_output=True).stderr == b""


def test_the_example_mappings():
    wide = read((EXAMPLES / "bills.csv").read_bytes(), mapping=EXAMPLES / "mappings/bills.toml").entries
    assert [(e.id, e.rider, e.klass, str(e.amount)) for e in wide if e.account == "7100200001"] == [
        ("900001:iduf", "nicor-26", "residential", "0.35"),
        ("900001:isuf", "nicor-26", "residential", "0.21"),
        ("900001:vba", "nicor-38", "residential", "-1.04"),
    ]
    assert len(wide) == 4
    across = read((EXAMPLES / "write-offs.csv").read_bytes(), mapping=EXAMPLES / "mappings/write-offs.toml").entries
    assert [(e.kind, str(e.date), str(e.amount)) for e in across[:2]] == [
        ("write-off", "2025-01-31", "41200.10"),
        ("recovery", "2025-01-31", "5100.00"),
    ]
    [booked] = read(
        (EXAMPLES / "general-ledger.csv").read_bytes(), mapping=EXAMPLES / "mappings/general-ledger.toml"
    ).entries
    assert (str(booked.date), str(booked.amount)) == ("2025-02-03", "81234567.80")


def test_a_drafted_mapping_works_and_is_recorded(ledger, run, tmp_path):
    (tmp_path / "a.csv").write_text("Bill No,Bill Date,Rate,IDUF,VBA Amt\n7,25/03/2025,1,0.35,1.20\n")
    (tmp_path / "a.toml").write_text(draft := run("map suggest a.csv").stdout)
    assert run("append a.csv --map a.toml --format json")["appended"] == 2
    with ledger.store.reader() as reader:
        assert reader.block(2).header["mapping"] == draft


@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(
            st.dates(date(1990, 1, 1), date(2060, 1, 1)),
            st.integers(-(10**12), 10**12),
            st.text('aé",;\t|\n =', max_size=6),
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "windows-1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["%Y-%m-%d", "%m/%d/%Y", "%d-%b-%Y"]),
    st.sampled_from([("{}", "-{}"), ("${:,}", "(${:,})"), ("{:,}", "{:,} CR")]),
)
def test_any_dialect_reads_back(rows, separator, encoding, ending, quoting, dates, amounts):
    writer = csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerow(HEADER)
    lines = []
    for n, (day, cents, memo) in enumerate(rows):
        lines.append(text.getvalue().count("\n") + 1)
        writer.writerow(
            [
                n,
                "billed",
                f"{day:{dates}}",
                "deferral",
                "a",
                amounts[cents < 0].format(Decimal(abs(cents)).scaleb(-2)),
                memo,
            ]
        )
    found = [(e.date, e.amount * 100, e.memo, e.line) for e in read(text.getvalue().encode(encoding)).entries]
    assert found == [(day, cents, memo.strip(), line) for (day, cents, memo), line in zip(rows, lines, strict=True)]
