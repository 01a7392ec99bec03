"""Large files are read as columns, which must give all that reading a cell at a time gives."""

import csv
import io
import json
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from random import Random

import polars as pl
import pyarrow as pa
import pytest

from ledger.batch import entry_of
from ledger.errors import Refused
from ledger.feed import FileFeed, RowsFeed, decoding, delimited, json_by_key, json_columns, parquet, records, tables
from ledger.feed.dates import as_typed, parse_date
from ledger.feed.model import Context, check_cells
from ledger.feed.numbers import parse_column
from ledger.feed.options import Fault, FeedOptions
from ledger.feed.times import days_by_format, days_of
from tests.feed import reading
from tests.store.test_short_path import LONGER, OPTIONS, ORDINARY, SEED, TEXTS, some_row

JSON_VALUES = [
    *(
        "0.10",
        "-0",
        "-0.0",
        "1.005",
        "4.35",
        "999999999999.99",
        "0.1234567890123456789",
        "9007199254740993",
        "01",
        "1.",
    ),
    *("1e2", "1E+15", "NaN", "true", "null", "nul", "[]", '{"a":1}', '""', '":"', '"{"', '"\\\\"', '"a\\\\\\":\\"b"'),
    *(
        '"\\u0054otal"',
        '"\\ud83d\\ude00"',
        '"\\ud800"',
        '"\\u0000"',
        '"\\x"',
        '"\t"',
        '"2025\\/03\\/04"',
        '"a"}{"b":"c"',
    ),
]
JSON_LINES = ["", " ", "{}", "[1]", "5", '{"id":null}', '{"id":""}', '{"id":"a",}', '{"id":"a"', "\0", "\ufeff{}"]


@pytest.fixture
def short_pieces(monkeypatch):
    """So that a few dozen rows are several pieces and chunks."""
    monkeypatch.setattr(decoding, "_PIECE", 700)
    monkeypatch.setattr(json_columns, "_SLICE", 300)
    for module in (records, tables, json_columns, parquet):
        monkeypatch.setattr(module, "BATCH_ROWS", 6)


def counted(monkeypatch, module, name):
    """Counts the calls that give a result, under True, and those that leave it to the careful reader."""
    calls, real = Counter(), getattr(module, name)

    def call(*given):
        found = real(*given)
        calls[found is not None] += 1
        return found

    monkeypatch.setattr(module, name, call)
    return calls


def outcome(data, options):
    rejects, batches = [], []
    feed = FileFeed(io.BytesIO(data), options._replace(on_reject=lambda *reject: rejects.append(reject)))
    try:
        for shapes, rows in feed.batches(reading.TARIFFS):
            batches.append([entry_of(shapes[n], *rest) for n, *rest in rows.rows()])
    except Refused as refusal:
        return batches, rejects, refusal.code, refusal.message, refusal.problems
    return batches, rejects, feed.warnings, feed.tally


def some_rows(random):
    ids, oddness = ["e"], random.choice([0, 0.03, 0.2])
    return [some_row(random, ids, oddness, ORDINARY) for _ in range(random.randint(1, 25))], oddness


def some_options(random):
    return random.choice(OPTIONS) if random.random() < 0.1 else FeedOptions()


def json_line(random, row, oddness):
    pairs = [(json.dumps(k), json.dumps(v, default=str, ensure_ascii=random.random() < 0.5)) for k, v in row.items()]
    pairs = [(k, v.strip('"') if k == '"amount"' and random.random() < 0.7 else v) for k, v in pairs]
    if random.random() < oddness:
        key = random.choice(["amount", "quantity", "memo", "memo", "account", "ref", "", "m\\u0065mo", "é"])
        pairs = [pair for pair in pairs if pair[0] != f'"{key}"' or random.random() < 0.2]
        pairs.append((f'"{key}"', random.choice(JSON_VALUES)))
    random.shuffle(pairs)
    comma, colon = random.choice([(",", ":"), (", ", ": ")] * 50 + [(" , ", " : ")])
    line = "{" + comma.join(key + colon + value for key, value in pairs) + "}"
    return random.choice(JSON_LINES) if random.random() < oddness / 4 else line


def test_json_lines_as_columns(monkeypatch, short_pieces):
    random, calls = Random(SEED), counted(monkeypatch, json_columns, "chunk_of")
    for _ in range(120 * LONGER):
        (sent, oddness), options = some_rows(random), some_options(random)
        text = random.choice(["\n", "\r\n"]).join(json_line(random, row, oddness) for row in sent)
        data, found = (text + random.choice(["", "\n", "\n\n"])).encode(errors="replace"), []
        for size in (0, len(data) + 1):
            monkeypatch.setattr(records, "WORTH_COLUMNS", size)
            found.append(outcome(data, options))
        assert found[0] == found[1], data
    assert min(calls[True], calls[False]) > 20


def test_json_lines_by_key_give_what_the_json_module_does_whatever_byte_is_changed():
    random, taken = Random(SEED), Counter()
    values = [*JSON_VALUES, '"twelve bytes"', '"thirteen byte"', '"é€ and a long text"', '"a,b"', '","', "nullx", "-"]
    keys = ["id", "amount", "month", "months", "a heading of more than sixteen bytes", ""]
    for _ in range(2000 * LONGER):
        comma, colon = random.choice([(",", ":"), (", ", ": ")])
        usual = {key: random.choice(['"text"', "12.5", "null"]) for key in keys}
        lines = []
        for _ in range(random.randint(1, 4)):
            own = [key for key in random.choice([keys] * 9 + [keys[::-1], [*keys, "id"]]) if random.random() < 0.7]
            pairs = (f'"{key}"{colon}{random.choice(values) if random.random() < 0.1 else usual[key]}' for key in own)
            lines.append("{" + comma.join(pairs) + "}\n")
        text = "".join(lines)
        if random.random() < 0.5:
            at = random.randrange(len(text))
            text = text[:at] + random.choice(["", *'",:{} \n\t0n.-']) + text[at + random.randrange(2) :]
        found = json_by_key.columns_of(text.encode())
        taken[found is not None] += 1
        if found is not None:
            exact = json.JSONDecoder(parse_float=str, parse_int=str, object_pairs_hook=list)
            rows = [exact.decode(line) for line in text.removesuffix("\n").split("\n")]
            assert all(len(dict(row)) == len(row) for row in rows), text
            header = list(dict.fromkeys(key for row in rows for key, _ in row))
            assert list(found.cells) == header, text
            for key in header:
                cells = [dict(row).get(key) or "" for row in rows]
                # Polars compares short texts by their views, so a stray byte in one would show here.
                assert found.cells[key].to_list() == cells and (found.cells[key] == pl.Series(cells)).all(), text
    assert min(taken.values()) > 300


@pytest.mark.parametrize("value", JSON_VALUES)
def test_a_json_value_as_a_cell(monkeypatch, value):
    data = f'{{"kind":"billed","memo":{value},"amount":{value}}}\n{{"quantity": {value}}}\n'.encode()
    careful = outcome(data, FeedOptions())
    monkeypatch.setattr(records, "WORTH_COLUMNS", 0)
    assert outcome(data, FeedOptions()) == careful


@pytest.mark.parametrize("width", range(61))
def test_json_lines_by_key_with_a_key_of_any_length(width):
    key, other = "k" * width, "k" * width + "x" if width < 60 else "k" * 59 + "x"
    sent = [{key: "short"}, {other: "a text of more than twelve bytes"}, {key: "a text of more than twelve bytes"}]
    found = json_by_key.columns_of("".join(json.dumps(row) + "\n" for row in sent).encode())
    assert {name: cells.to_list() for name, cells in found.cells.items()} == {
        name: [row.get(name, "") for row in sent] for name in (key, other)
    }


def test_a_column_of_dollar_amounts_reads_as_one_that_starts_plain():
    cells = ["($1.04)", "", "12.5", "$1,234.56", "NULL", "$1.005", "-7", "twelve", "$1.005"]
    printed, printed_faults = parse_column(pl.Series(cells), 2, "point")
    late, late_faults = parse_column(pl.Series(["1"] * 500 + cells), 2, "point")
    assert printed.to_list() == late.to_list()[500:] == [-104, None, 1250, 123456, None, 0, -700, 0, 0]
    assert list(printed_faults) == [5, 7, 8] and late_faults == {at + 500: own for at, own in printed_faults.items()}


def test_a_json_number_never_becomes_a_float():
    chunk = json_columns.chunk_of('{"amount":999999999999.990,"id":9007199254740993}\n', 7, FeedOptions())
    assert (chunk.header, chunk.cells.rows()) == (["amount", "id"], [("999999999999.990", "9007199254740993", 7)])


def test_quoted_csv_as_columns(monkeypatch, short_pieces):
    random, calls = Random(SEED), counted(monkeypatch, delimited, "_quoted")
    for _ in range(100 * LONGER):
        (sent, oddness), options, text = some_rows(random), some_options(random), io.StringIO()
        how = {"quoting": random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), "delimiter": random.choice(",,;\t|")}
        columns = list(dict.fromkeys(["memo", *(column for row in sent for column in row)]))
        writer = csv.DictWriter(text, columns, escapechar="\1", **how)
        writer.writeheader()
        writer.writerows({"memo": random.choice(["", "a,b;c|d", '"', 'say "no"', " a"])} | row for row in sent)
        text = text.getvalue()
        for _ in range(int(oddness * 10)):
            at = random.choice([random.randrange(len(text)), text.find("\n", random.randrange(len(text))) + 1])
            blank = how["delimiter"] * (len(columns) - 1) + "\n"
            text = text[:at] + random.choice(['"', '""', " ", "\n", how["delimiter"], blank, "\ufeff"]) + text[at:]
        data = text.encode(errors="replace")
        found = outcome(data, options)
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "_quoted", lambda *given: None)
            assert found == outcome(data, options), data
    assert min(calls[True], calls[False]) > 20


@pytest.mark.parametrize("width", [200, 201])
def test_a_very_wide_quoted_file(width):
    row = ORDINARY[1] | {f"extra {n}": "é, or so" for n in range(width - len(ORDINARY[1]))}
    assert reading.read(reading.text([row, row.values()])).amounts == [310.2]


def test_parquets_repeated_values_are_written_out_once(monkeypatch, short_pieces):
    random = Random(SEED)
    for _ in range(30 * LONGER):
        count, options = random.randint(1, 20), some_options(random)
        days = [date(2025, 3, 4), date(2025, 3, 5), *random.choice([(), (), (None, date(1850, 1, 1))])]
        numbers = ["0", "-7.05", "10", "999999999999.99", *random.choice([(), (), (None, "1.005", "1000000000000")])]
        decimals = [text and Decimal(text) for text in numbers]
        table = {
            **{column: [cell] * count for column, cell in ORDINARY[0].items()},
            "date": pa.array(random.choices(days, k=count), random.choice([pa.date32(), pa.date64()])),
            "due": pa.array(random.choices([None, *days], k=count), pa.date32()),
            **{
                column: pa.array(random.choices(decimals, k=count), pa.decimal128(20, random.choice([3, 6])))
                for column in ("amount", "quantity", "account")
            },
        }
        data = reading.parquet(table, row_group_size=random.choice([2, 100]))
        found = outcome(data, options)
        with monkeypatch.context() as patch:
            patch.setattr(parquet, "_as_text", parquet._each_as_text)
            assert found == outcome(data, options)


def day_or_none(text, options):
    try:
        return parse_date(text, options)
    except Fault:
        return None


def test_times_that_are_all_written_alike_give_each_ones_day():
    clocks = ["04:59:59", "05:00:00", "05:59:59", "06:00:00", "23:30:00"]
    texts = [
        f"2025-{day}T{clock}{zone}" for day in ("01-31", "06-01") for clock in clocks for zone in ("", "Z", "+05:30")
    ]
    found = days_of(pl.Series(texts), FeedOptions()).to_list()
    assert found == [str(parse_date(text, FeedOptions())) for text in texts]
    assert found[1] == "2025-01-30" and found[10] == "2025-01-31"


@pytest.mark.parametrize("date_format", ["", "%m/%d/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S%z"])
def test_a_column_of_times_gives_each_ones_day(date_format):
    random, options, texts = Random(SEED), FeedOptions(date_format=date_format), [""]
    for _ in range(1500 * LONGER):
        day = random.choice([date(2025, 3, 8), date(2025, 11, 1), date(2025, 12, 31)]) + timedelta(random.randrange(3))
        written = random.choice([f"{day}T", f"{day} ", f"{day:%m/%d/%Y} ", f"{day:%m/%d/%Y} ", "2025-02-30T"])
        clock = [random.randrange(25), *random.choices([0, 29, 30, 59, 59, 60], k=random.choice([1, 2, 2, 2, 3]))]
        after = random.choice(
            ["", "", "", "Z", ".5Z", ",5", " PM", " am", " CST", "-05:00", "+0100", "+05:30", "-0330"]
        )
        moment = datetime(day.year, day.month, day.day, tzinfo=UTC) + timedelta(seconds=random.randrange(86400))
        texts.append(moment.strftime(date_format or "%Y-%m-%dT%H:%M:%SZ"))
        texts.append(written + ":".join(f"{number:02}" for number in clock) + after)
    found = (days_by_format if date_format else days_of)(pl.Series(texts), options).to_list()
    assert [day_or_none(text, options) for text in found] == [day_or_none(text, options) for text in texts]
    assert found.count(as_typed("2025-03-09", options)) > 10


@pytest.mark.parametrize("ref", [text for text in TEXTS if isinstance(text, str) and text != "\ud800"] + ["*"])
def test_a_ref_is_checked_as_its_shape_would_be(ref):
    sent = [{"kind": "reversal", "date": "2025-03-04", "ref": own} for own in ("a", ref, "b")]
    expected = check_cells(sent[1], False, False, Context(reading.TARIFFS, FeedOptions()))
    feed = RowsFeed(sent).batches(reading.TARIFFS)
    if isinstance(expected, list):
        with pytest.raises(Refused) as refusal:
            list(feed)
        assert list(refusal.value.problems) == [problem._replace(line=2, file="record") for problem in expected]
    else:
        [(shapes, rows)] = feed
        assert len(shapes) == 1
        assert [entry_of(shapes[n], *rest).ref for n, *rest in rows.rows()] == ["a", expected.ref, "b"]
