"""Small appends take a short path, which must give all that the bulk path gives."""

import csv
import io
import json
import os
import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise
from random import Random

import pytest
import zstandard
from freezegun import freeze_time

from ledger import tokens
from ledger.batch import SMALL_ROWS, Batch, entry_of
from ledger.feed import FileFeed, RowsFeed
from ledger.feed.options import COLUMNS, FeedOptions
from ledger.kinds import BILLING_KINDS, KINDS, RESERVED
from ledger.store import appending, checking
from ledger.store.block import pack, unpack
from ledger.store.events import chained
from ledger.store.senders import OWNER
from ledger.store.tables import DERIVED, EVENTS
from ledger.tariffs.definition import shipped
from tests.databases import by_hand, connect
from tests.rows import bill, billed, rows, write_bills
from trueup import Ledger, Refused

# For a longer search than the usual one.
SEED, LONGER = os.environ.get("SEED", "0"), int(os.environ.get("LONGER", "1"))
BOOKS = rows(
    "nicor-17",
    """election 2024-01-01 supplier=North class=residential
    parameter 2024-01-01 name=por-start value=2024-01-01""",
)
ORDINARY = [
    *rows("nicor-26", "billed 2025-03-04 class=1 service=IDUF amount=0.35 quantity=81.5 account=0004417"),
    *rows("nicor-26", "write-off 2025-03-04 class=1 service=delivery amount=310.20 account=77"),
    *rows("nicor-17", "purchase 2025-03-04 supplier=North class=residential amount=104.37 due=2025-03-25"),
    *rows("nicor-17", "collection 2025-03-04 supplier=North class=residential amount=50 ref=check-881"),
]
EVERY_KIND = [
    *ORDINARY * 3,
    *rows("deferral", "billed 2025-03-04 class=a amount=1\naccrual 2025-03-04 class=a amount=1"),
    *rows("nicor-38", "billed 2025-03-04 class=1 quantity=12\nbase-revenue 2025-03-04 class=1 amount=1"),
    *rows("northshore-uea", "revenue 2025-03-04 class=sc2 service=delivery amount=1"),
    *rows("ameren-eua", "expense 2025-03-04 class=DS-1 service=delivery amount=1"),
    *rows(
        "nicor-26",
        """billed 2025-03-04 class=1 service=IDUF amount=1 priced_month=2025-01
        recovery 2025-03-04 class=1 service=delivery amount=1
        grant 2025-03-04 class=1 amount=1
        baseline 2025-03-04 class=1 service=supply amount=1
        forecast 2025-03-04 class=1 service=delivery quantity=900 month=2025-06
        order 2025-03-20 class=1 service=IDUF amount=70 month=2025-06 period_end=2024-05-31 docket=25-0917
        opening 2025-03-04 class=1 service=IDUF amount=9 month=2024-05
        filed 2025-03-04 class=1 service=IDUF name=IDUF value=0.01 month=2025-06
        control 2025-03-04 name=billed amount=9
        submitted 2025-03-04 name=report""",
    ),
    *rows(
        "nicor-17",
        """remittance 2025-03-04 supplier=North class=residential amount=1
        cost 2025-03-04 amount=1
        investment 2025-03-04 amount=1
        purchase 2025-03-04 supplier=South class=residential amount=9
        election 2025-03-04 supplier=South class=residential
        termination 2025-03-04 supplier=South
        parameter 2025-05-01 name=discount-factor value=2%""",
    ),
    *rows("nicor-17", "purchase 2025-06-04 supplier=North class=residential amount=-1 ref=?") * 2,
    *rows("", "dispute 2025-06-04 amount=2 ref=?\nrelease 2025-06-05 amount=1 ref=?\nreversal 2025-06-06 ref=?") * 2,
]
NUMBERS = [
    *("0", "-0.00", "-7.05", "1,234.50", "($1.04)", "5 CR", " 12 ", "1.5e2", "1.234", "1,5", "1.", ".5", "+3", "-"),
    *("999999999999.99", "1000000000000", "9.54999999999563", "0.0000001", "pending", "٣", Decimal("4.10"), 4.35, 7),
]
DAYS = [
    *("3/4/2025", "20250304", "4 Mar 2025", "2025.03.04", "2025-02-30", "1850-01-01", "2024-02-15", date(2025, 4, 1)),
    *("2025-03-04T03:00:00Z", "2025-03-04 23:59:59.5", "2025-04-01T00:00:00Z", "2025-07-01T00:30:00-04:00"),
    *("2025-03-04T25:00:00", "2025-03-04T00:00:00", "2025-03", "13/4/2025"),
]
TEXTS = [
    *("", " ", "NULL", "\\N", " padded ", "two  words", "a:b", "é東京", "a,b", 'say "no"', "a;id;kind", "a|b", "a\tb"),
    *("a\nb", "a\r\nb", "a\0b", "\ufeffa", "a\xa0", "\ud800", '="007"', "1.2E+11", "#REF!", "x:Err:502", "#5", "=1+1"),
    *("Total", "North Total", "Total Energy", "Consumers", "***", "****1234", "3 rows", "Note:", "mustar d"),
    *("x" * 200, "x" * 201, "x" * 4001, "kind", "BILLED", "Nicor 26", "discount", "12", "@1", None, True, 5, [1]),
]
OPTIONS = [
    *(FeedOptions(kinds=BILLING_KINDS), FeedOptions(day_first=True), FeedOptions(decimal="comma")),
    *(FeedOptions(encoding="utf-8"), FeedOptions(encoding="nope"), FeedOptions(expect_rows=1)),
    *(FeedOptions(expect_total=Decimal("0.35")), FeedOptions(date_format="%Y-%d-%m")),
]


class BulkFile(FileFeed):
    """The short path takes no subclass."""


class BulkRows(RowsFeed):
    pass


@pytest.fixture
def bulk_appends(monkeypatch):
    """Gets an item for each append that goes by the bulk path."""
    taken, real = [], appending.append
    monkeypatch.setattr(appending, "append", lambda *given: taken.append(1) or real(*given))
    return taken


def some_row(random, ids, oddness, kinds=EVERY_KIND):
    row = dict(random.choice(kinds))
    if random.random() < 0.9:
        row["id"] = random.choice(ids) if random.random() < 0.08 else f"e{len(ids)}"
        ids.append(row["id"])
    if row.get("ref") == "?":
        row["ref"] = random.choice(["p", random.choice(ids)])
    elif "amount" in row:
        row["amount"] = f"{random.randrange(-2000, 20000) / 100:.2f}"
    if random.random() < 0.3:
        row["date"] = f"2025-{random.randint(2, 7):02}-{random.randint(1, 28):02}"
    if random.random() < oddness:
        column = random.choice([*COLUMNS, *("id", "account", "memo", "ref", "amount", "date") * 4, "Memo ", "extra"])
        usual = NUMBERS if column in ("amount", "quantity") else DAYS if column in ("date", "due", "month") else TEXTS
        row[column] = random.choice(usual if random.random() < 0.8 else TEXTS)
    return row


def as_file(random, sent):
    form = random.choice(["csv", "csv", "lines", "array"])
    if form == "csv":
        text, columns = io.StringIO(), list(dict.fromkeys(column for row in sent for column in row))
        random.shuffle(columns)
        how = {"quoting": random.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL]), "escapechar": "\1"}
        writer = csv.DictWriter(text, columns, lineterminator=random.choice(["\n", "\r\n"]), **how)
        writer.writeheader()
        writer.writerows(sent)
        text = text.getvalue()
    elif form == "lines":
        text = "".join(json.dumps(row, default=str, ensure_ascii=random.random() < 0.5) + "\n" for row in sent)
    else:
        text = json.dumps(
            sent if len(sent) > 1 else random.choice([sent, sent[0]]), default=str, indent=random.choice([None, 1])
        )
    changed = [text.rstrip(), text + "\n\n", "\n" + text, "\ufeff" + text, "Bills\n" + text, text + "Total,1\n"]
    changed += [text.replace(",", ", "), text.replace(",", ";"), text[: random.randrange(len(text))]]
    text = random.choice(changed) if random.random() < 0.2 else text
    return text.encode(random.choice(["utf-8"] * 18 + ["utf-16", "windows-1252"]), "replace")


def some_feeds(random, sent):
    """What is sent, and the same feed for each path."""
    options = random.choice(OPTIONS) if random.random() < 0.1 else FeedOptions()
    if random.random() < 0.25:
        return sent, RowsFeed(sent, options), BulkRows(sent, options)
    data = as_file(random, sent)
    return data, FileFeed(io.BytesIO(data), options), BulkFile(io.BytesIO(data), options)


def test_what_the_short_path_reads_the_bulk_path_reads_alike():
    random, tariffs, taken = Random(SEED), shipped(), 0
    for _ in range(800 * LONGER):
        sent = [some_row(random, [f"x{n}"] * (n + 1), 0.9, ORDINARY) for n in range(random.choice([1, 1, 1, 2, 3]))]
        if len(sent) == 3:  # the last may be taken for a total
            sent = [row | {"kind": sent[0]["kind"], "amount": amount} for row, amount in zip(sent, "558", strict=True)]
            sent[2]["amount"] = "10"
        given, short, bulk = some_feeds(random, sent)
        if small := short.small_batch(tariffs):
            [(shapes, found)] = bulk.batches(tariffs)
            large = Batch.of([entry_of(shapes[n], *rest) for n, *rest in found.rows()])  # with its refs in its shapes
            assert (small.shapes, small.rows) == (large.shapes, large.rows.rows()), given
            assert (short.warnings, short.tally) == (bulk.warnings, bulk.tally), given
            taken += 1
    assert 100 * LONGER < taken < 600 * LONGER


def outcome(ledger, feed, source):
    try:
        return ledger.append(feed, source=source, by="sender")
    except Refused as refusal:
        return refusal.code, refusal.message, refusal.problems, refusal.count


def stored(db):
    with connect(str(db)) as connection:
        return {t.name: sorted(connection.execute(f"SELECT * FROM {t.name}").fetchall()) for t in (EVENTS, *DERIVED)}


@freeze_time("2026-01-05T12:00:00Z", real_asyncio=True)
def test_both_paths_give_the_same_events_tables_and_refusals(db, tmp_path, bulk_appends, monkeypatch):
    assert {row["kind"] for row in EVERY_KIND} == KINDS.keys() - RESERVED
    random, ids, history, fates = Random(f"{SEED} {db[:8] == 'postgres'}"), ["p"], [], Counter()
    with Ledger(db, create=True) as short, Ledger(tmp_path / "bulk.db", create=True) as bulk:
        for ledger in (short, bulk):
            ledger.record(*BOOKS, ORDINARY[2] | {"id": "p"})
        for n in range(120 * LONGER):
            if n % 100 in (40, 70):
                for ledger in (short, bulk):
                    ledger.close("deferral", "2025-03") if n % 100 == 40 else ledger.reopen(
                        "deferral", "2025-01", "late"
                    )
            sent = [some_row(random, ids, 0.15) for _ in range(random.choice([1] * 6 + [2, 3]))]
            if history and random.random() < 0.15:
                sent = random.choice(history) + sent[: random.choice([0, 0, 1])]
            history.append(sent)
            given, *feeds = some_feeds(random, sent)
            source = random.choice(["default"] * 4 + ["other"])
            bulk_appends.clear()
            found = outcome(short, feeds[0], source)
            fates["refused" if isinstance(found[0], str) else "bulk" if bulk_appends else found.appended > 0] += 1
            assert found == outcome(bulk, feeds[1], source), given
        assert stored(db) == stored(tmp_path / "bulk.db")
        # `verify` works small blocks out in plain Python, and would in bulk find the same.
        assert short.verify().ok
        monkeypatch.setattr(checking, "SMALL_ROWS", 0)
        assert short.verify().ok
    assert min(fates["refused"], fates["bulk"], fates[True]) > 15 and fates[False], fates


def test_ordinary_rows_take_the_short_path_from_python_and_the_command_line(ledger, run, tmp_path, bulk_appends):
    ledger.record(*BOOKS)
    for n, row in enumerate(ORDINARY):
        text = f"id,{','.join(row)}\n{{}}{n},{','.join(row.values())}\n"
        (tmp_path / "row.csv").write_text(text.format("file"))
        flags = " ".join(f"--{column} {cell}" for column, cell in row.items() if column != "kind")
        appended = [
            ledger.record(row | {"id": f"python{n}"}).appended,
            run(f"record {row['kind']} {flags} --format json")["appended"],
            run("append row.csv --format json")["appended"],
            run("append row.csv --source other --format json")["appended"],
            run("append - --format json", input=text.format("piped"))["appended"],
            run("append row.csv --format json")["duplicates"],
        ]
        assert (appended, bulk_appends) == ([1] * 6, [])


@pytest.mark.parametrize("count", [1, 2000])
def test_a_pipe_that_was_looked_into_is_still_read_whole(ledger, tmp_path, count):
    ledger.record(bill(0, "first"))
    data = b"March bills\n" + write_bills(tmp_path / "bills.csv", count).read_bytes()
    out, into = os.pipe()
    with open(out, "rb", buffering=0) as reading, open(into, "wb") as writing:
        threading.Thread(target=lambda: (writing.write(data), writing.close())).start()
        assert ledger.append(FileFeed(reading)).appended == count


def together(ledger, *sent):
    """Each is a row, or a row and its sender."""
    path = ledger.store.short_path
    pairs = [each if isinstance(each, tuple) else (each, OWNER) for each in sent]
    appends = [path.prepare(RowsFeed([row]), "default", "sender", sender) for row, sender in pairs]
    return [o and (o.code if isinstance(o, Refused) else o[:3]) for o in path.commit(appends, time.monotonic() + 60)]


def test_appends_in_one_commit_see_those_before_and_harm_no_other(db):
    with Ledger(db, create=True) as ledger:
        ledger.record(bill(1, "a"))
        ledger.close("deferral", "2024-02")
        ledger.record(bill(1, "b"))
        gone = tokens.find(ledger.store, tokens.create(ledger.store, "gone", "feed")).sender(5)
        tokens.revoke(ledger.store, "gone")
        sent = [bill(2, "c"), bill(2, "c"), bill(3, "c"), bill(4, "d", "2024-02-01"), (bill(5, "e"), gone)]
        assert together(ledger, *sent, bill(6), bill(6), bill(7, "d", "2024-04-01")) == [
            *[(1, 0, 4), (0, 1, 4), None, None, "token-revoked"],
            *[(1, 0, 5), None, (1, 0, 6)],
        ]
        assert billed(ledger) == "17.00" and ledger.verify().ok


def test_what_another_program_appends_holds_at_once(db):
    with Ledger(db, create=True) as ledger, Ledger(db) as other:
        for n in range(4):
            (ledger, other)[n % 2].record(bill(1, f"b{n}"))
        ledger.record(bill(1, "c"))
        other.close("deferral", "2024-03")
        with pytest.raises(Refused, match="closed through 2024-03"):
            ledger.record(bill(1, "d"))
        ledger.record(bill(1, "d", "2024-04-01"))
        assert billed(ledger) == "6.00" and ledger.verify().ok
        by_hand(db, "UPDATE ledger_format SET version = 99", unguarded=False)
        with pytest.raises(Refused, match="has format 99"):
            ledger.record(bill(1, "e", "2024-04-01"))


def test_a_commit_that_fails_leaves_nothing_in_the_next_ones_totals(ledger):
    db = str(ledger.store.database.path)
    for id in "abc":
        ledger.record(bill(1, id))
    by_hand(db, "CREATE TRIGGER no BEFORE INSERT ON days BEGIN SELECT RAISE(ABORT, 'no'); END", unguarded=False)
    assert together(ledger, bill(10, "d"), bill(10, "e")) == [None, None]
    by_hand(db, "DROP TRIGGER no", unguarded=False)
    assert together(ledger, bill(100, "d")) == [(1, 0, 4)]
    assert billed(ledger) == "103.00" and ledger.verify().ok


def test_a_ledger_whose_file_is_gone_acknowledges_nothing(ledger):
    ledger.record(bill(1, "a"))
    with Ledger(ledger.store.database.path) as open_one:
        open_one.record(bill(1, "b"))
        ledger.store.database.path.unlink()
        with pytest.raises(Refused, match="no ledger"):
            open_one.record(bill(1, "c"))


def spoilt_events(state):
    """An event with each part of its header changed or left out, and with each column wrong."""
    header, columns = unpack(state)
    for name in ("append", "count", "source", "digest", "shapes", "sizes"):
        yield pack({key: value for key, value in header.items() if key != name}, columns)
        yield from (pack(header | {name: value}, columns) for value in (2, "x", [], None))
    [shape] = header["shapes"]
    for name, value in [("kind", "no"), ("date", "2024-04-01"), ("month", "x"), ("target", 1), ("no", 1), ("rider", 1)]:
        yield pack(header | {"shapes": [shape | {name: value}]}, columns)
    edges = list(pairwise([0, *accumulate(header["sizes"])]))
    for n, (start, end) in enumerate(edges):
        for data in (b"", b"\xff", b"a\0b", b"\1\0\0\0", b"\1" * 8, None):
            new = b"junk" if data is None else zstandard.compress(data)
            sizes = [len(new) if at == n else size for at, size in enumerate(header["sizes"])]
            yield pack(header | {"sizes": sizes}, columns[:start] + new + columns[end:])


def test_verify_finds_in_a_small_event_all_that_it_would_in_bulk(ledger, monkeypatch):
    db, found = str(ledger.store.database.path), Counter()
    ledger.record(bill(1, "a"))
    before = ledger.store.tip()
    ledger.record(bill(2, account="77"))
    by_hand(db)

    def verdict():
        verdicts = []
        for limit in (SMALL_ROWS, 0):
            monkeypatch.setattr(checking, "SMALL_ROWS", limit)
            verdicts.append(ledger.verify())
        assert verdicts[0] == verdicts[1]
        return verdicts[0]

    with connect(db) as connection:
        for table in ("days", "months", "files", "id_keys", "account_keys"):
            connection.execute(f"UPDATE {table} SET event = 4 WHERE event = 3")
            assert verdict().first_bad_event == 3
            connection.execute(f"UPDATE {table} SET event = 3 WHERE event = 4")
        [(topic, state)] = connection.execute("SELECT topic, state FROM events WHERE number = 3")
        for spoilt in spoilt_events(state):
            # With a hash to match, as a faulty writer would leave it.
            with suppress(TypeError):
                tip = chained(before, topic, spoilt)
            change = "UPDATE events SET position = ?, hash = ?, state = ? WHERE number = 3"
            connection.execute(change, (tip.position, tip.hash, spoilt))
            found[verdict().ok] += 1
    assert found[False] > 60
