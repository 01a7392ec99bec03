"""A mapping's date-format: its zone, and the parts that it must have."""

import pytest

from ledger.feed.dates import parse_date
from ledger.feed.options import FeedOptions
from tests.feed.reading import WRITE_OFFS, read
from trueup import Refused


def read_date(date_format, text):
    return read(f"date,amount\n{text},1\n", f'{WRITE_OFFS}date-format = "{date_format}"')


@pytest.mark.parametrize(
    ("date_format", "text", "day"),
    [
        ("%Y-%m-%dT%H:%M:%SZ", "2025-01-01T05:59:59Z", "2024-12-31"),
        ("%Y-%m-%dT%H:%M:%SZ", "2025-01-01T06:00:00Z", "2025-01-01"),
        ("%Y-%m-%dT%H:%M:%S.%fZ", "2025-07-01T04:59:59.999Z", "2025-06-30"),
        ("%Y%m%dT%H%M%SZ", "20250101T030000Z", "2024-12-31"),
        ("%d %b %Y %H:%M GMT", "01 Jan 2025 03:00 GMT", "2024-12-31"),
        ("%Y-%m-%d %H:%M:%S+00:00", "2025-01-01 03:00:00+00:00", "2024-12-31"),
        ("%Y-%m-%d %H:%M +0530", "2025-01-01 11:29 +0530", "2024-12-31"),
        ("%Y-%m-%d %H:%M GMT-8", "2024-12-31 22:00 GMT-8", "2025-01-01"),
        ("%Y-%m-%d %H-%M-00", "2025-01-01 03-00-00", "2025-01-01"),
        ("%Y-%m-%d %H:%M:%S %Z", "2025-01-01 03:00:00 UTC", "2024-12-31"),
        ("%a %b %d %H:%M:%S %Z %Y", "Wed Jan 01 03:00:00 GMT 2025", "2024-12-31"),
        ("%Y-%m-%d %H:%M:%S %Z", "2025-01-01 03:00:00 CST", "2025-01-01"),
        ("%Y-%m-%d %H:%M %z (%Z)", "2025-01-01 00:30 -0500 (EST)", "2024-12-31"),
        ("%Y-%m-%dT%H:%M:%S", "2025-01-01T03:00:00", "2025-01-01"),
        ("%Y%j", "2025186", "2025-07-05"),
        ("%G-W%V-%u", "2025-W27-6", "2025-07-05"),
    ],
)
def test_the_day_in_illinois(date_format, text, day):
    assert read_date(date_format, text).column("date") == [day]
    assert str(parse_date(text, FeedOptions(date_format=date_format))) == day


@pytest.mark.parametrize(
    ("date_format", "text", "cause"),
    [
        ("%Y-%m-%d %H:%M:%S %Z", "2025-01-01 00:30:00 EST", "zone 'EST' cannot be placed"),
        ("%Y-%m-%d %H:%M %Z", "2025-01-01 00:30 Asia/Tokyo", "zone 'Asia/Tokyo' cannot be placed"),
        ("%Y-%m-%d %H:%M CET", "2025-01-01 00:30 CET", "zone 'CET' cannot be placed"),
        ("%d.%M.%Y", "05.07.2025", "has no month"),
        ("%Y-%W", "2025-27", "has no month"),
        ("%d.%m", "05.07", "has no year"),
    ],
)
def test_what_a_format_cannot_place_is_refused(date_format, text, cause):
    with pytest.raises(Refused, match=cause):
        read_date(date_format, text)


def test_midnight_utc_is_a_plain_date_only_where_the_format_spells_it_out():
    timed = read_date("%Y-%m-%dT%H:%M:%SZ", "2025-01-01T00:00:00Z")
    assert timed.column("date") == ["2024-12-31"] and "midnight UTC" in timed.warnings
    plain = read_date("%Y-%m-%dT00:00:00Z", "2025-01-01T00:00:00Z")
    assert (plain.column("date"), plain.warnings) == (["2025-01-01"], "")
