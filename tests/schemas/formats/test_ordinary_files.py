"""Each invented file in `files/` gives its right result, through the command."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from schemas.errors import InputError
from tailswap.cli import tailswap as command
from tests.support.commands import tailswap

FILES = Path(__file__).with_name("files")
DAY, AT = "--date=2030-05-14", "--at=2030-05-14T08:00Z"
CLEAN = [
    "ZZ311 DUB BRU 14T07:00 08:40 EI-ZKA",
    "ZZ312 BRU DUB 14T09:30 11:10 EI-ZKA",
    "ZZ411 ORK MAN 14T07:30 08:45 EI-ZKB",
    "ZZ412 MAN ORK 14T09:40 10:55 EI-ZKB",
]
UNTAILED = [line[:-6] + f"TBA-00{1 + number // 2}" for number, line in enumerate(CLEAN)]
EVENING = [
    "ZZ311 SEA SFO 14T20:00 22:10 N901ZZ",
    "ZZ312 SFO SEA 14T23:00 01:10 N901ZZ",
    "ZZ313 SEA LAX 15T02:00 04:45 N901ZZ",
]
WEST = [
    "ZZ311 SEA SFO 14T14:00 16:10 N901ZZ",
    "ZZ312 SFO SEA 14T17:40 19:50 N901ZZ",
    "ZZ411 PDX LAX 14T15:00 17:20 N902ZZ",
]


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def converted(file, *flags):
    done = run("convert", file, *flags)
    return [json.loads(line)["data"] for line in done.stdout.splitlines()], done.stderr


def flights_of(events):
    return sorted(
        f"{f['id'].partition('-')[0]} {f['origin']} {f['destination']} {f['departure'][8:16]} {f['arrival'][11:16]} {f['tail']}"
        for data in events
        for f in data.get("flights", ())
    )


@pytest.mark.parametrize(
    ("name", "flags", "flights", "note"),
    [
        ("00-clean.csv", "", CLEAN, ""),
        ("01-placeholder-tail.csv", "", UNTAILED, "line 2 and 3 more: its registration names no aircraft"),
        ("02-bts-with-columns.csv", "--columns=carrier=Marketer --zone=local", WEST, ""),
        ("03-several-airlines.csv", "--carrier=ZZ", CLEAN[:2], "left out: 2 of other carriers"),
        ("04-status-words.csv", "--statuses=withdrawn=cancelled", CLEAN[:2], "left out: 3 cancelled"),
        ("05-timestamp-as-date.csv", "", EVENING, ""),
        ("05-timestamp-as-date.csv", DAY, EVENING, ""),
        ("06-airport-names.csv", "", CLEAN[:3], ""),
        ("07-operating-periods.csv", DAY, UNTAILED[:2], "left out: 2 of other days"),
        ("08-footer-note.csv", "", CLEAN, "left out: 1 as a note (line 6)"),
        ("08-footer-total.csv", "", CLEAN, "left out: 1 as a total (line 6)"),
        ("09-near-miss-headings.csv", "", CLEAN, ""),
        ("09-near-miss-optional.csv", "", CLEAN[:2], "left out: 2 cancelled"),
        ("10-bts-carrier-heading.csv", "", WEST, ""),
        (
            "10-bts-without-tails.csv",
            "",
            [line[:-6] + f"TBA-00{1 + n // 2}" for n, line in enumerate(WEST)],
            "no tails",
        ),
        ("11-empty-times-other-day.csv", DAY, CLEAN, "left out: 1 of other days"),
        ("12-year-month-day.csv", "--zone=local", WEST, ""),
        ("13-unix-times.csv", "", CLEAN, ""),
        ("15-parquet.parquet", "", CLEAN, ""),
        ("19-code-fence.txt", "", CLEAN, ""),
        ("19-markdown-table.txt", "", CLEAN, ""),
        ("19-units-row.csv", "", CLEAN, "left out: 1 as a row of units (line 2)"),
        ("20-type-under-aircraft.csv", "", [x.replace("TBA-", "TBA-320-") for x in UNTAILED], "'Aircraft' holds types"),
        ("21-airline-name.csv", "", CLEAN, ""),
        ("22-midnight-for-no-arrival.csv", "", CLEAN[:3], "line 2: an arrival at 00:00 stands for none"),
        ("23-repeated-then-cancelled.csv", "", CLEAN[:3], "1 that another row cancels (line 5)"),
        ("24-dotted-times.csv", "", CLEAN, ""),
        ("25-harmless-headings.csv", DAY, CLEAN, "columns not used: 'Gate'"),
        ("26-ground-block.csv", "", CLEAN[:2], "line 4: it stays at one station, so it is read as a maintenance slot"),
        ("27-dates-under-from-to.csv", f"{DAY} --zone=UTC", UNTAILED[:3], ""),
        ("28-evening-flights-lost.csv", DAY, EVENING, ""),
    ],
)
def test_a_schedule_gives_its_flights_and_says_what_it_left_out(name, flags, flights, note):
    events, notes = converted(FILES / name, *flags.split())
    assert flights_of(events) == flights
    assert {data["carrier"] for data in events} == {"ZZ"}
    assert note in notes if note else not notes
    if flights[0][6:9] == "SEA" and flights is not EVENING:
        assert '"earliest": "2030-05-14T14:45:00Z"' in json.dumps(events)


def test_an_unknown_status_is_refused_by_name():
    with pytest.raises(InputError, match=r"line 6, Status: 'Withdrawn' does not .* --statuses 'Withdrawn=cancelled'"):
        converted(FILES / "04-status-words.csv")


@pytest.mark.parametrize(
    "name", ["01-placeholder-tail.csv", "20-type-under-aircraft.csv", "22-midnight-for-no-arrival.csv"]
)
def test_a_day_without_trouble_costs_nothing(name):
    assert json.loads(run("solve", FILES / name, "--json").stdout)["cost"] == 0


def test_a_flight_that_has_left_late_keeps_the_next_one_waiting():
    plan = json.loads(run("solve", FILES / "16-actual-departure.csv", "--json").stdout)
    assert [entry["departure"][11:16] for entry in plan["rotations"]["EI-ZKA"]] == ["08:30", "10:40"]
    last = json.loads(run("replay", FILES / "16-actual-departure.csv", "--json").stdout.splitlines()[-1])["data"]
    assert [(change["flight"][:5], change["departure"][11:16]) for change in last["changes"]] == [
        ("ZZ311", "08:30"),
        ("ZZ312", "10:40"),
    ]


def test_a_placeholder_in_a_movement_changes_no_tail():
    done = run("replay", FILES / "00-clean.csv", FILES / "01-placeholder-tail.mvt")
    assert (done.stdout, done.stderr) == ("", "")
    assert [data.get("tail") for data in converted(FILES / "01-placeholder-tail.mvt", AT)[0]] == [None] * 4


@pytest.mark.parametrize(("name", "unread"), [("14-digit-after-date.mvt", ["1"]), ("14-no-kind-line.mvt", None)])
def test_a_movement_that_is_a_little_off_is_read(name, unread):
    left = converted(FILES / name, AT)[0][0]
    assert (left["flight"], left["leg"]["date"], left["at"]) == ("ZZ311", "2030-05-14", "2030-05-14T07:40:00Z")
    assert left["report"].get("unread") == unread


def test_a_name_that_the_terminal_cannot_show_ends_no_command():
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert r"Z\xfcrich-1" in tailswap("solve", FILES / "18-accented-ids.csv", **plain).stdout
