"""A harder day, more like a real feed: estimates that creep, late notice, groundings and a closure. It is seeded."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from random import Random

from msgspec.structs import replace

from schemas.events.envelope import Event
from schemas.events.incoming import AircraftGrounded, AirportClosed, FlightDelayed, Incoming
from schemas.formats.schedules.day import FleetDay, schedules_of, time_of
from schemas.model.problem import Problem
from schemas.rules import Closure
from schemas.values import LONG_AGO, MINUTE

_SOURCE = "tailswap/hard-day"
_GROUNDED_SHARE = 0.02
_Told = tuple[datetime, Incoming]


def harder(days: Sequence[FleetDay], notice: float, seed: int) -> tuple[list[FleetDay], list[Event[Incoming]]]:
    """The days as they truly go, and the news of them."""
    truths, told = [], list[_Told]()
    closures = {carrier: _closure(days, carrier, Random(f"{seed} {carrier}")) for carrier in {d.carrier for d in days}}
    for carrier, (known, closure) in sorted(closures.items()):
        told.append((known, AirportClosed(carrier, closure.station, closure.start, closure.end)))
    for day in days:
        rng, problem = Random(f"{seed} {day.carrier} {day.fleet}"), day.problem
        for flight in problem.flights:
            for known, estimate in _creeping(rng, flight.departure, flight.earliest or flight.departure, notice):
                told.append((known, FlightDelayed(day.carrier, flight.id, estimate)))
        ready = {}
        for tail, due, until in _groundings(rng, problem):
            ready[tail] = until
            told += [
                (known, AircraftGrounded(day.carrier, tail, end)) for known, end in _creeping(rng, due, until, notice)
            ]
        aircraft = tuple(
            replace(plane, ready=max(plane.ready, ready.get(plane.tail, LONG_AGO))) for plane in problem.aircraft
        )
        truth = replace(problem, aircraft=aircraft, closures=(*problem.closures, closures[day.carrier][1]))
        truths.append(replace(day, problem=truth))
    schedules = schedules_of(days, notice)
    loaded = max(map(time_of, schedules), default=LONG_AGO)
    news = [Event(f"news-{number}", _SOURCE, max(known, loaded), data) for number, (known, data) in enumerate(told)]
    return truths, schedules + sorted(news, key=time_of)


def _creeping(rng: Random, due: datetime, truth: datetime, notice: float) -> Iterator[tuple[datetime, datetime]]:
    """Up to four estimates that rise to the truth, each with when it is told: shortly before the last runs out."""
    minutes = (truth - due) // MINUTE
    if truth > due:
        steps = sorted(rng.sample(range(10, minutes, 5), min(rng.randint(0, 3), minutes // 20)))
        known = due - rng.randint(0, round(notice)) * MINUTE
        for estimate in (*(due + step * MINUTE for step in steps), truth):
            yield known, estimate
            known = estimate - rng.randint(0, 4) * MINUTE


def _groundings(rng: Random, problem: Problem) -> Iterator[tuple[str, datetime, datetime]]:
    """Aircraft that fail before their first flight, for one to six hours. Each is told of before the fleet flies."""
    first: dict[str, datetime] = {}
    for flight in sorted(problem.flights, key=lambda flight: flight.departure):
        first.setdefault(flight.tail, flight.departure)
    early = sorted(first, key=first.__getitem__)[: (len(first) + 1) // 2]
    for tail in rng.sample(early, min(int(_GROUNDED_SHARE * len(first) + rng.random()), len(early))):
        yield tail, first[early[0]], first[tail] + rng.randrange(60, 361, 5) * MINUTE


def _closure(days: Sequence[FleetDay], carrier: str, rng: Random) -> tuple[datetime, Closure]:
    """Of the carrier's busiest airport, for about an hour. It is known before any flight to it then has left."""
    flights = [flight for day in days if day.carrier == carrier for flight in day.problem.flights]
    ((station, _),) = Counter(flight.origin for flight in flights).most_common(1)
    times = sorted(flight.departure for flight in flights if flight.origin == station)
    start = times[int(rng.uniform(0.3, 0.7) * len(times))]
    longest = max((f.arrival - f.departure for f in flights if f.destination == station), default=timedelta())
    return start - longest - MINUTE, Closure(station, start, start + rng.randrange(45, 91, 5) * MINUTE)
