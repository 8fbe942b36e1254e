"""Invents a hub-and-spoke day. The airports are real; the airline, its schedule and its delays are not."""

from datetime import UTC, date, datetime, time, timedelta
from itertools import count
from random import Random
from typing import NamedTuple

from schemas.formats.schedules.day import FleetDay
from schemas.model.problem import Aircraft, Flight, Problem
from schemas.values import MINUTE

CARRIER = "ZZ"
FIRST_DAY = date(2030, 5, 1)


class _Fleet(NamedTuple):
    name: str
    aircraft: int
    ground: int
    """The shortest scheduled turn."""
    routes: dict[str, dict[str, int]]
    """Block minutes from each hub to its spokes."""


_FLEETS = (
    _Fleet(
        "E175",
        14,
        30,
        {"DEN": {"COS": 45, "ASE": 55, "ABQ": 80, "SLC": 90, "OMA": 95, "BZN": 105, "OKC": 100, "BOI": 120}},
    ),
    _Fleet(
        "A320",
        30,
        40,
        {
            "DEN": {"PHX": 115, "LAS": 120, "MSP": 120, "DFW": 125, "LAX": 150, "SEA": 170, "SFO": 165},
            "ORD": {"DTW": 80, "MSP": 90, "BNA": 95, "DCA": 115, "ATL": 120, "LGA": 130, "BOS": 140},
        },
    ),
    _Fleet("B738", 14, 45, {"ORD": {"EWR": 130, "DFW": 150, "DEN": 160, "IAH": 165, "MCO": 165, "MIA": 190}}),
)
_DAWN, _LAST_LANDING = timedelta(hours=11), timedelta(hours=29)  # in UTC: 06:00 and midnight in Chicago


def generate_day(seed: int = 1, day: date = FIRST_DAY, scale: float = 1) -> list[FleetDay]:
    """Every aircraft ends where it began, so one day can follow another. `scale` multiplies the fleets."""
    rng = Random(f"{seed} {day}")
    midnight = datetime.combine(day, time(), UTC)
    numbers = count(100)
    fleets = []
    for series, fleet in enumerate(_FLEETS, 1):
        aircraft: list[Aircraft] = []
        flights: list[Flight] = []
        for index in range(max(round(fleet.aircraft * scale), 2)):
            hub = list(fleet.routes)[index % len(fleet.routes)]
            spokes = list(fleet.routes[hub])
            base = spokes[index // 3 % len(spokes)] if index % 3 == 2 else hub
            plane = Aircraft(f"N{series}{index + 1:02}ZZ", base, midnight + _DAWN - 30 * MINUTE)
            aircraft.append(plane)
            for origin, destination, departure, block in _rotation(rng, fleet, hub, base, midnight):
                name = f"{CARRIER}{next(numbers)}" + (f"-{day}" if day != FIRST_DAY else "")
                delay = _own_delay(rng, departure - midnight)
                earliest = departure + delay * MINUTE if delay else None
                flights.append(
                    Flight(name, origin, destination, departure, departure + block * MINUTE, plane.tail, earliest)
                )
        fleets.append(FleetDay(CARRIER, fleet.name, Problem(aircraft=tuple(aircraft), flights=tuple(flights))))
    return fleets


def _rotation(
    rng: Random, fleet: _Fleet, hub: str, base: str, midnight: datetime
) -> list[tuple[str, str, datetime, int]]:
    """Out and back from the hub for as long as the day lasts, with a longer rest there now and then."""
    blocks = fleet.routes[hub]
    clock = midnight + _DAWN + rng.randrange(0, 150, 5) * MINUTE
    legs = []

    def fly(origin: str, destination: str) -> None:
        nonlocal clock
        block = blocks[destination if origin == hub else origin]
        legs.append((origin, destination, clock, block))
        rest = rng.choice((5, 10, 15, 25, 40, 70, 110) if destination == hub else (0, 5, 5, 10, 15))
        clock += (block + fleet.ground + rest) * MINUTE

    if base != hub:
        fly(base, hub)
    homeward = 0 if base == hub else blocks[base] + fleet.ground + 60
    while spokes := [
        spoke
        for spoke, block in blocks.items()
        if clock + (2 * block + fleet.ground + homeward) * MINUTE <= midnight + _LAST_LANDING
    ]:
        spoke = rng.choice(spokes)
        fly(hub, spoke)
        fly(spoke, hub)
    if base != hub:
        fly(hub, base)
    return legs


def _own_delay(rng: Random, time_of_day: timedelta) -> int:
    """Most delays are short, a few are very long, and afternoons are worse."""
    chance = 0.34 if timedelta(hours=19) <= time_of_day <= timedelta(hours=24) else 0.22
    return min(round(rng.lognormvariate(3.1, 1.0)), 220) if rng.random() < chance else 0
