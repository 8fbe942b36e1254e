"""A schedule in one format and messages in another meet on the same leg."""

from datetime import UTC, date, datetime

import pytest

from schemas.model.problem import Aircraft
from tests.schemas.formats.test_messages import aidx, time
from tests.support.events import Desk, changes, delay, event, schedule
from tests.support.messages import Feed, leg_record, ssim, two_lines
from tests.support.problems import DAY, at, two_aircraft
from tests.support.ruled import with_tail

TABLE = """Date;Flight;From;To;STD UTC;STA UTC;Reg
01.05.2030;ZZ 0101;DUB;AMS;08:00;09:40;EI-ZZA
01.05.2030;ZZ 0102;AMS;DUB;10:20;12:00;EI-ZZA
01.05.2030;ZZ 0201;SNN;AMS;07:30;09:20;EI-ZZB
01.05.2030;ZZ 0202;AMS;SNN;11:45;13:35;EI-ZZB
"""
SWAPPED = {"ZZ102-AMS": "EI-ZZB 10:20", "ZZ202-AMS": "EI-ZZA 11:45"}
THROUGH = ssim(
    leg_record(7, "DUB-AMS", "2200-2340", days=3),
    leg_record(7, "AMS-VIE", "0030-0220", days=3, first=at("24:00"), sequence=2, more=[(193, "11")]),
    leg_record(8, "VIE-DUB", "0600-0900", days=3, first=at("24:00")),
)


def mvt(station, *lines, flight="ZZ101/01", tail="EIZZA", kind="MVT"):
    return "\n".join([kind, f"{flight}.{tail}.{station}", *lines])


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        (mvt("DUB", "ED010920"), "07:00"),
        (mvt("DUB", "ED0920"), None),
        (mvt("DUB", "ED0920"), datetime(2026, 12, 21, tzinfo=UTC)),
        (mvt("DUB", "NI010920"), "07:00"),
        (mvt("DUB", "DL41/0120"), "07:00"),
        (mvt("DUB", "AD0800/0812 EA1055 AMS"), "08:15"),
        (mvt("AMS", "EB1100"), "09:00"),
        (mvt("AMS", "AA1055/1100"), "09:55"),
        (mvt("DUB", "AD0800 RR0850"), "08:50"),
        (aidx(time("OFB", "EST", "09:20")), None),
        (aidx(time("ONB", "EST", "11:00")), None),
        ("Flight,Date,Delay\nzz101,2030-05-01,80", "07:00"),
        ("ASM\nLT\nTIM\nZZ101/01\nDUB1020 AMS1300", "07:00"),
    ],
)
def test_every_way_to_say_that_an_aircraft_is_late_leads_to_the_swap(text, sent):
    feed = Feed(TABLE)
    assert len(feed.tell(text, sent)) == 1
    assert feed.plan().items() >= SWAPPED.items()
    assert (feed.tell(text, sent), feed.rejected) == ([], [])


def test_a_placeholder_gives_way_to_the_registration():
    feed = Feed(two_lines())
    (revision,) = feed.tell(mvt("DUB", "ED010920"))
    assert {(c.flight[:5], c.previous_tail, c.tail) for c in revision.changes} == {
        ("ZZ101", "TBA-320-002", "EIZZA"),
        ("ZZ102", "TBA-320-002", "TBA-320-001"),
        ("ZZ202", "TBA-320-001", "EIZZA"),
    }
    feed.tell(mvt("SNN", "AD0730", flight="ZZ201/01", tail="EIZZB"), "07:31")
    assert set(feed.fleet.tails) == {"EIZZA", "EIZZB"}
    before = feed.plan()
    feed.tell(two_lines(days=2), "07:40")
    assert (set(feed.fleet.tails), feed.rejected) == ({"EIZZA", "EIZZB"}, [])
    assert feed.state("ZZ102-AMS-2030-05-01").published.tail == before["ZZ102-AMS"].split()[0]
    assert feed.state("ZZ101-DUB-2030-05-02").published.tail == "EIZZB"


def test_the_next_day_goes_to_the_aircraft_that_are_there():
    feed = Feed(two_lines())
    feed.tell(mvt("DUB", "AD0800"), "08:00")
    assert feed.tell(two_lines(days=5), "09:00", day=date(2030, 5, 2)) == []
    assert len(feed.fleet.tails) == 2
    assert feed.state("ZZ102-AMS-2030-05-02").published.tail == "EIZZA"


def test_a_later_leg_is_named_by_the_day_of_the_first():
    feed = Feed(THROUGH)
    feed.tell(mvt("AMS", "ED030100", flight="ZZ007/02"), "47:00")
    late = [name for name, state in feed.fleet.flights.items() if state.flight.earliest]
    assert late == ["ZZ7-AMS-2030-05-03"]
    feed.tell("ASM\nCNL\nZZ007/03MAY30", "48:00")
    assert [name for name, s in feed.fleet.flights.items() if s.cancelled] == [
        "ZZ7-DUB-2030-05-03",
        "ZZ7-AMS-2030-05-04",
    ]


def test_a_suffix_makes_another_flight():
    feed = Feed(ssim(leg_record(5, "DUB-AMS", "0800-0940"), leg_record(5, "DUB-AMS", "0900-1040", more=[(2, "A")])))
    feed.tell(mvt("DUB", "ED1000", flight="ZZ005A/01"))
    assert (feed.state("ZZ5A-").flight.earliest, feed.state("ZZ5-").flight.earliest) == (at("10:00"), None)


def test_ambiguity_lists_the_candidates():
    feed = Feed(THROUGH)
    feed.tell("Flight,Delay\nZZ8,30")
    feed.send(delay("ZZ7", 30, leg={"date": DAY.date()}))
    assert "'ZZ8-VIE-2030-05-02', 'ZZ8-VIE-2030-05-03', 'ZZ8-VIE-2030-05-04'" in feed.rejected[0]
    assert "could be any of 'ZZ7-DUB-2030-05-01', 'ZZ7-AMS-2030-05-02'" in feed.rejected[1]
    assert not any(state.flight.earliest for state in feed.fleet.flights.values())


def test_a_message_waits_for_its_schedule_and_another_code_finds_its_carrier():
    feed = Feed()
    feed.tell(mvt("DUB", "ED0920", flight="ZZZ101/01"), None, aliases={"ZZZ": "ZZ"})
    feed.tell(TABLE, None)
    assert feed.plan().items() >= SWAPPED.items()


def test_a_diversion_that_flies_on():
    feed = Feed(TABLE)
    feed.tell(mvt("AMS", "EA0950 BRU", kind="DIV"), "09:10")
    assert list(feed.plan().values()).count(None) == 1
    feed.tell(mvt("BRU", "AA0950/0955"), "09:56")
    feed.tell(mvt("BRU", "AD1030/1040 EA1110 AMS"), "10:41")
    state = feed.state("ZZ101")
    assert (state.diverted_to, state.expected, feed.rejected) == (None, at("11:15"), [])
    assert feed.fleet.holder(state.flight.id) == "EI-ZZA"


def test_a_diversion_that_ends_the_flight_cancels_its_later_legs():
    feed = Feed(THROUGH)
    feed.tell(mvt("AMS", "EA2350 BRU", "TERM", flight="ZZ7/01", kind="DIV"), "23:20")
    assert [name for name, state in feed.fleet.flights.items() if state.cancelled] == ["ZZ7-AMS-2030-05-02"]


def test_a_repeated_registration_undoes_no_swap_and_a_new_one_binds():
    feed = Feed(TABLE)
    feed.tell(mvt("DUB", "ED0920"))
    assert feed.tell(mvt("AMS", "ED1020", flight="ZZ102/01"), "07:05") == []
    feed.tell(mvt("AMS", "ED1145", flight="ZZ202/01"), "07:06")
    assert feed.state("ZZ202").flight.assigned == "EI-ZZA"
    feed.send(event("aircraft.grounded", "07:10", tail="eizza", until=at("07:30")))
    assert (feed.rejected, feed.carrier.waiting) == ([], {})


def test_every_asm_action():
    feed = Feed(TABLE)

    def asm(*lines):
        return [changes(revision) for revision in feed.tell("\n".join(["ASM", *lines]), "06:00")]

    assert asm("CNL", "ZZ202/01") == [{"ZZ202-AMS-2030-05-01": "cancelled"}]
    assert asm("RIN", "ZZ202/01") == [{"ZZ202-AMS-2030-05-01": "EI-ZZB 11:45"}]
    asm("EQT", "ZZ102/01", "J 320 Y EIZZB")
    assert feed.plan().items() >= SWAPPED.items()
    asm("NEW", "ZZ300/01", "J 320 Y", "DUB1400 LHR1520", "LHR1600 DUB1720")
    assert (feed.plan()["ZZ300-DUB"], feed.plan()["ZZ300-LHR"]) == ("EI-ZZB 14:00", "EI-ZZB 16:00")
    asm("RRT", "ZZ300/01", "DUB1400 MAN1500", "MAN1600 DUB1700")
    assert [s.flight.origin + s.flight.destination for s in feed.fleet.flights.values() if s.cancelled] == [
        "DUBLHR",
        "LHRDUB",
    ]
    assert feed.plan()["ZZ300-MAN"] == "EI-ZZB 16:00"
    asm("FLT", "ZZ201/01 ZZ901/01")
    asm("RPL", "ZZ901/01", "J 320 Y EIZZB", "SNN0740 AMS0930")
    asm("NEW", "ZZ400/01", "J 320 Y EIZZC", "ORK0900 DUB0950")
    feed.tell(TABLE + "01.05.2030;ZZ 0500;DUB;ORK;19:00;20:00;EI-ZZB\n", "06:10")
    assert (feed.plan()["ZZ201-SNN"], feed.plan()["ZZ400-ORK"]) == ("EI-ZZB 07:40", "EIZZC 09:00")
    assert (feed.rejected, feed.carrier.waiting) == ([], {})


def test_a_date_that_could_be_local_or_utc_is_not_guessed():
    feed = Feed(ssim(leg_record(1, "LAX-SEA", "0300-0530", days=3)))
    feed.tell("Flight,Date,Delay\nZZ1,2030-05-01,30", "00:00")
    assert "could be any of 'ZZ1-LAX-2030-05-01', 'ZZ1-LAX-2030-05-02'" in feed.rejected[0]
    feed.tell("Flight,Date,Delay\nZZ1,2030-05-01,30", "00:00", zone="local")
    assert feed.state("ZZ1-LAX-2030-05-02").flight.earliest == at("27:30")


def test_the_arrival_of_a_leg_that_the_schedule_lacks_is_no_diversion_of_the_next():
    feed = Feed(TABLE)
    feed.tell(mvt("DUB", "AA0650/0655"))
    assert (feed.state("ZZ101").arrived, len(feed.carrier.waiting)) == (None, 1)


def test_a_change_of_type_and_registration_moves_the_flight_to_that_tails_fleet():
    other = event("schedule.loaded", "05:00", fleet="G", aircraft=[Aircraft("C", "HUB", at("06:00"), type="321")])
    desk = Desk(schedule(with_tail(two_aircraft(), "A", type="320")), other)
    revisions = desk.send(event("flight.amended", flight="A2", tail="C", type="321"))
    assert ([changes(revision) for revision in revisions], desk.rejected) == ([{"A2": "C 09:40"}], [])
