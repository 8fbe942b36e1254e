"""Care and compensation under EU261 and UK261."""

import json
from itertools import pairwise

import msgspec
import pytest
from msgspec.structs import replace

from schemas.stations import kilometres_between
from tailswap import Aircraft, Costs, InputError, Itinerary, Payment, Problem, Rules, solve, with_passenger_rights
from tests.support.commands import tailswap
from tests.support.problems import at, flight, minutes, with_flight


def journey(*stations, count=1):
    legs = pairwise(stations)
    flights = tuple(
        flight(f"F{n}", "-".join(leg), f"{8 + 3 * n}:00", f"{9 + 3 * n}:00", "A") for n, leg in enumerate(legs)
    )
    itineraries = (Itinerary("P", tuple(f.id for f in flights), count),)
    return Problem(aircraft=(Aircraft("A", stations[0], at("06:00")),), flights=flights, itineraries=itineraries)


def owed(problem, *more, **named):
    (own,) = with_passenger_rights(problem, *more, **named).itineraries
    return [each.late for each in own.care], [(each.late, each.amount) for each in own.compensation]


def test_a_distance_is_the_great_circle():
    assert kilometres_between("LHR", "KJFK") == pytest.approx(5_540, abs=5)
    assert kilometres_between("ISN", "XWA") < 20, "a code that has been given up is placed too"


@pytest.mark.parametrize(
    ("stations", "rights", "expected"),
    [
        ("DUB AMS", "eu261", ([120], [(180, 250)])),
        ("DUB AMS ATH", "eu261", ([180], [(180, 400)])),
        ("MAD HEL LIS", "eu261", ([120], [(180, 250)])),
        ("JFK AMS", "eu261", ([240], [(180, 300), (240, 300)])),
        ("CDG RUN", "eu261", ([180], [(180, 400)])),
        ("LHR EDI", "uk261", ([120], [(180, 220)])),
        ("LHR JFK", "uk261", ([240], [(180, 260), (240, 260)])),
        ("JFK BOS", "eu261", ([], [])),
    ],
)
def test_the_band_goes_by_the_ends_of_the_journey(stations, rights, expected):
    assert owed(journey(*stations.split()), rights) == expected


def test_only_extraordinary_causes_waive_compensation_and_none_waives_care():
    problem = journey("DUB", "AMS", "ATH")
    assert owed(problem, delay_codes={"F0": "72A"}) == ([180], [])
    for more in ({"delay_codes": {"F0": "72", "F1": "41"}}, {"delay_codes": {"F0": "72"}, "extraordinary": ("81",)}):
        assert owed(problem, **more) == owed(problem)


def test_an_itinerary_keeps_its_own_payments():
    problem = journey("DUB", "AMS")
    own = replace(problem.itineraries[0], compensation=(Payment(60, 10),))
    assert owed(replace(problem, itineraries=(own,))) == ([120], [(60, 10)])


@pytest.mark.parametrize(
    ("stations", "codes", "message"),
    [
        (("DUB", "NOWHERE"), {}, "itinerary .P.: .NOWHERE. is not an airport"),
        (("DUB", "AMS"), {"F7": "72"}, "F7.*not among the flights"),
        (("DUB", "AMS"), {"F0": "fog"}, "fog.*not a delay code"),
    ],
)
def test_what_cannot_be_priced_is_named(stations, codes, message):
    with pytest.raises(InputError, match=message):
        with_passenger_rights(journey(*stations), delay_codes=codes)


@pytest.mark.parametrize(("late", "compensation"), [(179, None), (180, 25_000)])
def test_the_step_is_at_three_hours(late, compensation):
    problem = with_flight(journey("DUB", "AMS", count=100), "F0", earliest=at("08:00") + minutes(late))
    terms = solve(with_passenger_rights(problem), iterations=2_000).cost_by_term
    assert (terms["care"], terms.get("compensation")) == (1_500, compensation)


def test_an_aircraft_is_swapped_to_keep_a_flight_under_three_hours(tmp_path):
    problem = journey("DUB", "AMS", count=100)
    aircraft = (Aircraft("A", "DUB", at("11:05")), Aircraft("B", "DUB", at("10:55")))
    problem = replace(problem, aircraft=aircraft, rules=Rules(max_delay=240), costs=Costs(swap=5_000, end_balance=0))
    (file := tmp_path / "day.json").write_bytes(msgspec.json.encode(problem))
    for flags, tail in (
        ((), "B"),
        (("--delay-codes", "F0=72"), "A"),
        (("--delay-codes=F0=72", "--extraordinary=none"), "B"),
    ):
        plan = json.loads(tailswap("solve", file, "--json", "--iterations", 2_000, "--rights", "eu261", *flags).stdout)
        assert [leg["id"] for leg in plan["rotations"][tail]] == ["F0"]
