"""SSM messages on a week that is loaded in part."""

from datetime import UTC, datetime

import pytest

from schemas.formats.registry import Contents
from schemas.parsers.selection import Selection
from streams.core.policy import Policy
from streams.replay import Replay
from tests.schemas.formats.test_ordinary_files import FILES

HEADER, *ROWS = (FILES / "00-clean.csv").read_text().splitlines()
SENT = datetime(2030, 5, 13, 12, tzinfo=UTC)


def after(*messages, days=("05-14", "05-15", "05-16"), sent=SENT):
    """The flights that are not cancelled, and the reasons of what was refused."""
    refused = []
    run = Replay(Policy(), on_rejected=lambda _, reason: refused.append(reason))
    for text in ("\n".join([HEADER, *(row.replace("05-14", day) for day in days for row in ROWS)]), *messages):
        for item in Contents(text.replace("|", "\n"), Selection()).items(sent):
            list(run.feed_item(item, sent, {}, "file"))
    run.finish()
    states = [state for fleet in run.carriers["ZZ"].fleets.values() for state in fleet.flights.values()]
    return sorted((state.flight for state in states if not state.cancelled), key=lambda f: f.departure), refused


def times(number, *messages, **how):
    flights, refused = after(*messages, **how)
    assert refused == []
    return [f"{f.departure:%d %H%M}-{f.arrival:%H%M}" for f in flights if (f.number or f.id[:5]) == number]


def test_new_times_hold_on_the_days_of_the_period_that_are_loaded():
    assert times("ZZ311", (FILES / "17-schedule-change.ssm").read_text()) == [f"{d} 0720-0900" for d in (14, 15, 16)]
    changed = times("ZZ311", "SSM|TIM|ZZ311|01APR30 00XXX00 3|16MAY 16MAY 4|DUB2320 BRU0100/1")
    assert changed == ["14 0700-0840", "15 2320-0100", "16 2320-0100"]


def test_every_other_week_counts_from_the_first_day():
    assert times("ZZ311", "SSM|CNL|ZZ311|01MAY30 30JUN30 3/W2") == [
        "14 0700-0840",
        "16 0700-0840",
    ]


def test_local_times_stay_on_the_clock_when_summer_ends():
    message, sent = "SSM|LT|TIM|ZZ311|01OCT30 30NOV30 1234567|DUB0800 BRU1030", datetime(2030, 10, 25, tzinfo=UTC)
    assert times("ZZ311", message, days=("10-26", "10-27"), sent=sent) == ["26 0700-0830", "27 0800-0930"]


def test_a_new_flight_is_added_on_the_loaded_days_and_not_for_the_season():
    message = "SSM|UTC|13MAY00001E001|NEW XASM|ZZ0500 3/ZZ|01APR30 26OCT30 124 6/ZZ501|J 320 Y180"
    message += "|DUB1800 EDI1910|DUBEDI 10/YY1"
    assert times("ZZ500", message) == ["14 1800-1910", "16 1800-1910"]


def test_a_schedule_update_cancels_all_but_what_follows_it():
    message = "SSM|SKD|ZZ411|15MAY30|//|NEW|ZZ411|16MAY30 26OCT30 4|J 320 Y180|ORK0735 MAN0850"
    assert times("ZZ411", message) == ["14 0730-0845", "16 0735-0850"]


def test_a_revised_period_cancels_the_days_that_it_drops():
    assert times("ZZ412", "SSM|REV|ZZ412 01MAY30 31MAY30 234|01MAY30 31MAY30 3") == ["15 0940-1055"]


def test_a_new_number():
    assert times("ZZ911", "SSM|FLT|ZZ311|15MAY30 15MAY30 3|ZZ911") == ["15 0700-0840"]


@pytest.mark.parametrize(("action", "on_the_14th"), [("TIM", "14 0710-0850"), ("TIM XASM", "14 0720-0900")])
def test_an_ad_hoc_change_stays_unless_it_is_withdrawn(action, on_the_14th):
    messages = ("ASM|TIM|ZZ311/14MAY30|DUB0710 BRU0850", f"SSM|{action}|ZZ311|14MAY30 15MAY30 23|DUB0720 BRU0900")
    assert times("ZZ311", *messages) == [on_the_14th, "15 0720-0900", "16 0700-0840"]


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        ("CNL|ZZ311|01NOV30 30NOV30 1234567", "no schedule of 'ZZ' has a day of 'ZZ311' from 2030-11-01 to 2030-11-30"),
        ("CNL|ZZ311|14MAY30", "'14MAY30' is not a period like"),
        ("CNL|ZZ311|14MAY30 15MAY30 67", "has no day"),
        ("TIM|ZZ311|DUB0720 BRU0900", "is not a period like"),
        ("REV|ZZ311 01MAY30 15MAY30 2|01MAY30 31MAY30 2", "the REV adds 2030-05-21"),
        ("ACK", "'ACK' is not an action"),
    ],
)
def test_what_cannot_be_applied_changes_nothing_and_says_why(message, reason):
    flights, (refused,) = after(f"SSM|{message}")
    assert reason in refused and len(flights) == 12
