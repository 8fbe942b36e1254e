"""The public samples give the readings that their sources state."""

from datetime import UTC, date, datetime

import msgspec
import pytest

from tailswap import InputError, Selection, load_events, load_problem, solve
from tailswap.inputs import load_fleets
from tests.support.contents import contains
from tests.support.shared import shared


def on(day, clock, month="2025-03"):
    return f"{month}-{day:02}T{clock}:00Z"


LEFT = {"off_block": on(21, "11:00"), "take_off": on(21, "11:15"), "estimated_touchdown": on(21, "15:00")}
DEPARTED = {"flight": "SD200", "tail": "PMDFG", "at": on(21, "11:00"), "leg": {"date": "2025-03-21", "origin": "CDG"}}
DEICED = DEPARTED | {
    "report": LEFT | {"delays": [{"code": "72", "minutes": 15}], "passengers": 112, "remark": "DEICING"}
}
CAUSES = {
    "delays": [{"code": "64", "minutes": 15}, {"code": "72", "minutes": 20}],
    "sub_codes": ["841", "812", "932", "652"],
}
EXPECTED = ("expected", {"arrival": on(21, "15:05"), "station": "FRA"})
SEPTEMBER = "2025-09"
READINGS = {
    ("mvt/departure.txt", 21): [("departed", DEICED), EXPECTED],
    ("mvt/departure_6digit.txt", 21): [("departed", DEICED), EXPECTED],
    ("mvt/two_delays.txt", 21): [("departed", DEPARTED | {"report": LEFT | CAUSES}), EXPECTED],
    ("mvt/correction.txt", 21): [("departed", {"at": on(21, "11:02"), "report": {"correction": True, "take_off": on(21, "11:17")}})],
    ("mvt/arrival.txt", 22): [("arrived", {"at": on(22, "15:20"), "leg": {"destination": "FRA", "leg_date": "2025-03-22"}, "report": {"touchdown": on(22, "15:15")}})],
    ("mvt/delay.txt", 22): [("delayed", {"earliest": on(22, "11:25"), "code": "72", "report": {"delays": [{"minutes": 25}]}})],
    ("mvt/next_info.txt", 22): [("held", {"next_update": on(22, "11:50"), "leg": {"origin": "CDG"}})],
    ("mvt/return_to_ramp.txt", 22): [("returned", {"at": on(22, "11:25"), "report": {"off_block": on(22, "11:15"), "delays": [{"code": "72", "minutes": 15}]}})],
    ("mvt/forced_return.txt", 22): [("returned", {"at": on(22, "12:15"), "leg": {"origin": "CDG"}, "report": {"touchdown": on(22, "12:00")}})],
    ("mvt/revised_eta.txt", 22): [("expected", {"arrival": on(22, "15:25"), "leg": {"destination": "FRA"}, "report": {"estimated_touchdown": on(22, "15:15")}})],
    ("mvt/diversion.txt", 30): [("expected", {"station": "STN", "tail": "CVBNM", "leg": {"destination": "MAN"}, "report": {"estimated_touchdown": on(30, "11:25"), "delays": [{"code": "71"}], "passengers": 112}})],
    ("asm/lh400_cnl.txt", 1): [("cancelled", {"flight": "LH400", "leg": {"date": "2025-01-12", "span": True}})],
    ("asm/at763_rpl.txt", None): [("scheduled", {"flight": "AT763", "action": "replace", "legs": [{"origin": "ORY", "departure": on(5, "18:10", SEPTEMBER), "destination": "CMN", "arrival": on(5, "21:15", SEPTEMBER), "tail": "CNRNZ", "type": "73H"}], "report": {"service": "J", "configuration": "J12Y147", "elements": {"4": "AT", "5": "AT"}}})],
    ("asm/lx544a_new.txt", 10): [("scheduled", {"flight": "LX544A", "action": "new", "legs": [{"origin": "GVA", "departure": on(12, "17:30"), "destination": "FRA", "arrival": on(12, "18:45"), "tail": "HBINM", "type": "M80"}], "report": {"reasons": ["OPER"], "service": "G", "configuration": "FCM", "onward": "LX545A/13"}})],
    ("aidx/jq255_arrival_late.xml", None): [("expected", {"flight": "JQ255", "arrival": on(10, "09:25", SEPTEMBER), "report": {"scheduled_arrival": on(10, "09:15", SEPTEMBER), "type": "320", "onward": "JQ256 WSI-OOL 2025-09-10"}})],
    ("aidx/jq256_departure_late.xml", None): [("delayed", {"flight": "JQ256", "earliest": on(10, "10:25", SEPTEMBER), "report": {"previous": "JQ255 OOL-WSI 2025-09-10"}})],
    ("aidx/qf215_departure_late.xml", None): [("delayed", {"earliest": on(10, "10:30", SEPTEMBER), "leg": {"origin": "WSI", "destination": "DXB", "departure": on(10, "10:00", SEPTEMBER)}})],
    ("aidx/qf473_cancelled.xml", None): [("cancelled", {"flight": "QF473", "leg": {"date": "2025-09-05"}, "report": {"type": "73W"}})],
    ("aidx/vs808p_landed.xml", None): [("arrived", {"flight": "VS808P", "tail": "GVFIZ", "at": on(3, "19:36", "2018-06"), "report": {"touchdown": on(3, "19:30", "2018-06"), "onward": "VS809P LGW-MAN 2018-06-07"}})],
}  # fmt: skip


@pytest.mark.parametrize(("name", "day"), READINGS)
def test_a_message(name, day):
    events = load_events(shared(f"samples/{name}"), at=day and datetime(2025, 3, day, 12, tzinfo=UTC))
    for event, (kind, reading) in zip(events, READINGS[name, day], strict=True):
        assert event.type == f"tailswap.flight.{kind}"
        assert contains(msgspec.json.decode(msgspec.json.encode(event.data)), reading)


def legs(name):
    flights = [flight for day in load_fleets(shared(f"samples/ssim/{name}")) for flight in day.problem.flights]
    return {f.id: (f"{f.departure:%H:%M} {f.destination} {f.arrival:%d %H:%M}", f.tail) for f in flights}


def test_ssim_periods_and_onward_flights():
    found = legs("me_rotations.ssim")
    assert len(found) == 168
    assert sum(name.startswith("ME501") and times.startswith("03:00 HRG") for name, (times, _) in found.items()) == 17
    assert found["ME502-HRG-2022-07-03"] == ("07:20 EVN 03 10:35", found["ME501-EVN-2022-07-03"][1])
    assert found["ME502-HRG-2022-07-06"][1] == found["ME503-EVN-2022-07-09"][1]
    assert found["ME504-SSH-2022-07-13"][0] == "18:00 EVN 13 21:00"


def test_ssim_with_faults():
    found = legs("xx_season.ssim")
    assert len(found) == 3070
    assert found["XX41-RUN-2005-06-09"][0] == "17:30 DZA 09 19:40"
    assert found["XX42-DZA-2005-06-09"] == ("20:30 RUN 09 22:30", found["XX41-RUN-2005-06-09"][1])
    found = legs("xx_duplicates.ssim")
    assert len(found) == 4
    assert (found["XX9974-CDG-2005-09-07"][0], found["XX9975-RUN-2005-08-08"][0]) == (
        "06:00 RUN 07 16:55",
        "19:55 CDG 09 07:10",
    )


def test_a_week_of_ssim_can_be_flown_as_it_stands():
    week = Selection(first_day=date(2005, 7, 4), last_day=date(2005, 7, 10))
    assert {solve(day.problem).cost for day in load_fleets(shared("samples/ssim/xx_season.ssim"), week)} == {0}


def test_on_time_records_without_arrivals_are_a_delay_list():
    file = shared("data/bts-dialects/download-form-WN-2021-02-15.csv")
    assert sum(event.type.endswith("cancelled") for event in load_events(file)) == 8
    with pytest.raises(InputError, match="no column for: arrival"):
        load_problem(file)
