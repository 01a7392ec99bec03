"""The ledger as an `eventsourcing` application, followed with the library's own tools."""

import dataclasses
import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import get_type_hints

import pytest
from eventsourcing.domain import Aggregate
from eventsourcing.projection import ApplicationSubscription, EventSourcedProjection, EventSourcedProjectionRunner
from eventsourcing.system import Follower, NotificationLogReader
from eventsourcing.utils import get_topic

from ledger.entry import KINDS, Entry, Selection
from ledger.store.events import LEDGER
from tests.databases import by_hand
from tests.rows import bill, rows, write_bills
from tests.running import wait_until
from trueup import Ledger, Month, Refused, copies, events

ROOT = Path(__file__).parents[2]
READER, READ_MODEL = re.findall(r"```python\n(.*?)```", (ROOT / "docs/events.md").read_text("utf-8"), re.S)
# At the tariff's discount factor of 1.5%.
RECEIVABLES = """
    election 2025-01-01 supplier=Acme
    purchase 2025-03-10 id=p supplier=Acme class=residential amount=1000.00 account=77 due=2025-03-31
    dispute 2025-03-11 id=d ref=p amount=200.00
    release 2025-03-12 ref=d amount=100.00
    purchase 2025-03-13 id=q supplier=Acme class=residential amount=400.00
    reversal 2025-03-14 ref=q
    write-off 2025-03-15 class=residential amount=5.00
    purchase 2025-03-16 ref=p supplier=Acme class=residential amount=-60.00
"""


@pytest.fixture
def ledger(db):
    with Ledger(db, create=True) as ledger:
        ledger.record(*rows("nicor-17", RECEIVABLES))
        yield ledger


def all_events(app, section_size=1000):
    reader = NotificationLogReader(app.notification_log, section_size)
    return [app.mapper.to_domain_event(notification) for notification in reader.read(start=1)]


def test_every_kind_has_an_event_whose_fields_an_entry_has():
    """For a new kind, add a class to trueup/events.py."""
    assert events.EVENTS.keys() == KINDS.keys()
    for event_class in events.EVENTS.values():
        own = {field.name for field in dataclasses.fields(event_class)}
        assert own - set(Entry._fields) == {"originator_id", "originator_version", "timestamp"}


def test_the_manual_lists_each_event_and_its_fields():
    page = (ROOT / "docs/events.md").read_text("utf-8")
    for kind, event_class in events.EVENTS.items():
        is_of_account = issubclass(event_class, events.AccountEvent)
        shared = get_type_hints(events.AccountEvent if is_of_account else events.EntryEvent)
        own = [f"`{field.name}`" for field in dataclasses.fields(event_class) if field.name not in shared]
        listed = ", ".join(["*rider fields*", *own] if is_of_account else own)
        assert f"| `{kind}` | `{event_class.__name__}` | {listed} |" in page


def test_each_entry_of_the_frozen_ledger_is_an_event_with_its_values_and_their_types(db):
    copies.restore(ROOT / "tests/promises/format-1.db", db)
    with Ledger(db) as ledger, ledger.application() as app, ledger.store.reader() as reader:
        entries, found = list(reader.entries(Selection())), all_events(app)
        discounts = list(reader.entries(Selection(kinds=("discount",))))
    assert [e.amount for e in found if e.KIND == "discount"] == [entry.amount for entry in discounts]
    types = {kind: get_type_hints(event_class) for kind, event_class in events.EVENTS.items()}
    for entry, event in zip(entries, [e for e in found if e.KIND != "discount"], strict=True):
        values = entry._asdict() | {"timestamp": entry.recorded_at, "originator_id": LEDGER}
        values["originator_version"] = 2 * entry.position - 1
        assert entry.kind == event.KIND and vars(event).items() <= values.items()
        assert all(isinstance(value, types[entry.kind][name]) for name, value in vars(event).items()), event
        # Nothing that the entry says is lost, but for the service that its rider fills in.
        given = {name for name, value in entry._asdict().items() if value not in ("", None, 0)}
        assert given - vars(event).keys() <= {"kind", "month", "recorded_at", "service"}, event


def test_a_discount_has_a_notification_of_its_own_after_its_purchase(ledger):
    with ledger.application() as app:
        found = all_events(app, section_size=3)
        assert app.recorder.max_notification_id() == 16
    assert [(e.originator_version, type(e).__name__, str(getattr(e, "amount", ""))) for e in found] == [
        (1, "ElectionMade", ""),
        (3, "ReceivablePurchased", "1000.00"),
        (4, "DiscountCollected", "15.00"),
        (5, "ReceivableDisputed", "200.00"),
        (6, "DiscountCollected", "-3.00"),
        (7, "ReceivableReleased", "100.00"),
        (8, "DiscountCollected", "1.50"),
        (9, "ReceivablePurchased", "400.00"),
        (10, "DiscountCollected", "6.00"),
        (11, "EntryReversed", "400.00"),
        (12, "DiscountCollected", "-6.00"),
        (13, "DebtWrittenOff", "5.00"),
        (15, "ReceivablePurchased", "-60.00"),
        (16, "DiscountCollected", "-0.90"),
    ]
    with ledger.cut() as cut:
        signs = {"purchase": 1, "dispute": -1, "release": 1}
        kept = sum(signs.get(total.key.kind, 0) * total.discount for total in cut.totals("nicor-17"))
    assert sum(e.amount for e in found if e.KIND == "discount") * 100 == kept == 1260


def test_an_event_is_typed_and_immutable_and_has_only_its_own_fields(ledger):
    with ledger.application() as app:
        [notification] = app.notification_log.select(3, 1)
        event = app.mapper.to_domain_event(notification)
        assert app.mapper.to_stored_event(event).state == notification.state
        for saved in (event, Aggregate()):
            with pytest.raises(Refused, match=r"Ledger\.append"):
                app.save(saved)
    assert notification.topic == "trueup.events:ReceivablePurchased"
    assert (
        json.loads(notification.state).items() >= {"amount": "1000.00", "month": "2025-03", "due": "2025-03-31"}.items()
    )
    assert (event.amount, event.due, event.account, event.position) == (Decimal(1000), date(2025, 3, 31), "77", 2)
    assert isinstance(event.month, Month) and not hasattr(event, "docket")
    with pytest.raises(dataclasses.FrozenInstanceError):
        event.amount = 0


def test_every_way_to_select_gives_what_filtering_the_whole_log_does(ledger):
    ledger.record(bill(1, "a"))
    ledger.record(bill(2, "b"), *rows("nicor-17", "dispute 2025-04-01 ref=p amount=1"))
    with ledger.application() as app:
        whole = app.notification_log.select(None, 100)
        for start in (0, 1, 2, 4, 15, 16, 17, 18, 22, 23):
            for stop in (None, 0, 3, 16, 17, 21, 99):
                within = [n for n in whole if n.id > start and (stop is None or n.id <= stop)]
                for topics in ((), [get_topic(events.DiscountCollected), get_topic(events.RevenueBilled)]):
                    wanted = [n for n in within if not topics or n.topic in topics][:3]
                    assert app.notification_log.select(start, 3, stop, topics, inclusive_of_start=False) == wanted
                    assert app.notification_log.select(start + 1, 3, stop, topics) == wanted
                assert app.recorder.select_events(LEDGER, gt=start, lte=stop, desc=True, limit=2) == within[::-1][:2]
        assert list(app.events.get(LEDGER)) == all_events(app) and len(whole) == 18


def test_the_log_runs_on_across_full_blocks(ledger, tmp_path):
    ledger.append(write_bills(tmp_path / "bills.csv", 50_003))
    with ledger.application() as app:
        found = map(app.mapper.to_domain_event, app.notification_log.select(2 * 50_007 - 1, 100))
        assert [(event.position, event.id) for event in found] == [(n + 9, f"b{n}") for n in range(49_998, 50_003)]


def test_a_subscription_waits_for_new_entries_of_its_topics_until_it_is_stopped(ledger):
    topics = [get_topic(events.DebtWrittenOff), get_topic(events.RevenueBilled)]
    with ThreadPoolExecutor(1) as pool, ApplicationSubscription(ledger.application(), gt=4, topics=topics) as following:
        assert next(following)[1].notification_id == 13
        waiting = pool.submit(next, following)
        ledger.record(*rows("nicor-17", "dispute 2025-04-01 ref=p amount=1"))
        ledger.record(bill(7, "later"))
        event, tracking = waiting.result(60)
        assert (event.id, tracking.application_name, tracking.notification_id) == ("later", "Trueup", 19)
        waiting = pool.submit(list, following)
        following.stop()
        assert waiting.result(60) == []


def test_followers_that_know_nothing_of_our_types(ledger):
    seen = defaultdict(list)

    class Pulling(Follower):
        def policy(self, event, processing):
            seen["pulled"].append(event)

    class Running(EventSourcedProjection):
        def policy(self, event, processing):
            seen["run"].append(event)

    with ledger.application() as app:
        follower = Pulling()
        follower.follow(app.name, app.notification_log)
        for _ in range(2):
            follower.pull_and_process(app.name)
        with EventSourcedProjectionRunner(application_class=type(app), projection_class=Running, env=app.env) as runner:
            runner.wait(app.recorder.max_notification_id(), timeout=60)
        assert seen["pulled"] == seen["run"] == all_events(app)


def test_a_missing_ledger_and_a_changed_block_are_refused(ledger, db, tmp_path):
    with pytest.raises(Refused, match="There is no ledger"):
        Ledger(tmp_path / "none.db").application()
    ledger.record(bill(1, "a"))
    by_hand(db, "UPDATE events SET recorded_at = '2020' WHERE number = 3")
    with ledger.application() as app, pytest.raises(Refused, match=r"Event 3.*has been changed"):
        all_events(app)


def test_the_manuals_reader(demo, tmp_path):
    done = subprocess.run([sys.executable, "-c", READER], cwd=tmp_path, capture_output=True, text=True, check=True)
    with demo.store.reader() as reader:
        orders = [entry for entry in reader.entries(Selection(kinds=("order",))) if entry.kind == "order"]
    assert orders and done.stdout == "".join(f"{e.date} {e.rider} {e.docket} {e.amount}\n" for e in orders)


def test_the_manuals_read_model_is_stopped_and_killed_and_loses_and_doubles_nothing(ledger, db, tmp_path):
    expected = Counter({("nicor-17", "2025-03"): 500})

    def write_off(batch, count):
        """Every amount is different, so that no loss can make up for a double."""
        sent = []
        for n in range(count):
            cents, month, kind = 100_000 * batch + n + 1, f"2024-{n % 12 + 1:02}", ("write-off", "recovery")[n % 3 == 0]
            row = {"id": f"{batch}-{n}", "kind": kind, "date": f"{month}-15", "rider": "nicor-26", "class": "1"}
            sent += [row | {"amount": Decimal(cents) / 100}, bill(1, f"bill {batch}-{n}")]
            if n % 7 == 0:
                sent += [{"kind": "reversal", "date": "2025-01-01", "ref": ref} for ref in (row["id"], sent[-1]["id"])]
            else:
                expected["nicor-26", month] += cents if kind == "write-off" else -cents
        return 2 * ledger.record(*sent).position - 1

    def query(sql):
        with closing(sqlite3.connect(tmp_path / "bad-debt.db", timeout=60)) as view:
            return view.execute(sql).fetchall()

    def tracked():
        try:
            return query("SELECT max(notification_id) FROM tracking WHERE application_name = 'Trueup'")[0][0] or 0
        except sqlite3.OperationalError:
            return 0

    @contextmanager
    def running(ended_by):
        default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
        options = {"cwd": tmp_path, "env": os.environ | {"TRUEUP_DB": db}, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([sys.executable, "-c", READ_MODEL], preexec_fn=default, **options) as process:
            try:
                yield
            finally:
                process.send_signal(ended_by)

    for batch, ended_by in enumerate((signal.SIGKILL, signal.SIGINT, signal.SIGKILL)):
        before = tracked()
        write_off(batch, 400)
        with running(ended_by):
            wait_until(lambda before=before: tracked() > before)
    with running(signal.SIGINT):
        # The last of these rows is a reversal, which the read model tracks.
        last = write_off(3, 8)
        wait_until(lambda: tracked() == last)
    assert {(rider, month): cents for rider, month, cents in query("SELECT * FROM bad_debt")} == expected
