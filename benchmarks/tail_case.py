"""An invented airline of several days, in which every tail has rules of its own. It is shaped like a Sabre scenario."""

from datetime import UTC, datetime, timedelta
from random import Random

from msgspec.structs import replace

from schemas.values import MINUTE
from tailswap import Aircraft, Closure, Costs, Flight, Maintenance, Problem, Rules

_START = datetime(2030, 5, 1, tzinfo=UTC)
_HUBS = ("HUB", "HUB", "TWO", "TRI")
_DAY_BEGINS, _LAST_DEPARTURE = timedelta(hours=6), timedelta(hours=21, minutes=30)


def tail_case(seed: int, flights: int = 640, aircraft: int = 44, slots: int = 29) -> Problem:
    """Aircraft fly out and back from three hubs. The main one closes for three hours on the first afternoon."""
    rng = Random(seed)
    stations = [*dict.fromkeys(_HUBS), *(f"S{number:02}" for number in range(27))]
    minutes = {frozenset((a, b)): rng.randrange(70, 220, 5) for a in stations for b in stations}
    planes, legs, checks = [], [], []
    for number in range(aircraft):
        tail, station = f"T{number:02}", rng.choice(_HUBS)
        start, ready = station, _START + _DAY_BEGINS + rng.randrange(0, 180, 5) * MINUTE
        nights = []
        for _ in range(flights // aircraft + (number < flights % aircraft)):
            midnight = ready.replace(hour=0, minute=0)
            if not _DAY_BEGINS <= ready - midnight <= _LAST_DEPARTURE:
                morning = midnight + timedelta(days=ready - midnight > _LAST_DEPARTURE) + _DAY_BEGINS
                morning += rng.randrange(0, 180, 5) * MINUTE
                nights.append(Maintenance(f"check-{tail}", tail, station, ready, morning))
                ready = morning
            onward = rng.choice([other for other in (stations if station in _HUBS else _HUBS) if other != station])
            arrival = ready + minutes[frozenset((station, onward))] * MINUTE
            legs.append(Flight(f"F{len(legs)}", station, onward, ready, arrival, tail))
            station, ready = onward, arrival + rng.randrange(35, 100, 5) * MINUTE
        planes.append(Aircraft(tail, start, _START, station, ready + timedelta(hours=6)))
        checks += rng.sample(nights, min(len(nights), 1))
    return Problem(
        rules=Rules(30, 180),
        costs=Costs(delay_minute=10, swap=0, cancel=800, end_balance=0, missed_maintenance=1_000, tail_change=1),
        aircraft=tuple(planes),
        flights=tuple(legs),
        closures=(Closure("HUB", _START + timedelta(hours=13), _START + timedelta(hours=16)),),
        maintenance=tuple(rng.sample(checks, slots)),
    )


def tight_case(seed: int, closed_hours: int = 0, trades: int = 40) -> Problem:
    """Tails have traded the rest of their days, but not their slots or end stations, so most slots are out of reach.

    Without a closure, trading back keeps every slot with no delay.
    """
    day, rng = tail_case(seed), Random(seed)
    lines = {plane.tail: [f for f in day.flights if f.tail == plane.tail] for plane in day.aircraft}
    while trades:
        one, other = rng.sample(list(lines.values()), 2)
        cuts = [(i, j) for i in range(1, len(one)) for j in range(1, len(other)) if _can_trade(one, i, other, j)]
        for i, j in rng.sample(cuts, min(len(cuts), 1)):
            one[i:], other[j:], trades = other[j:], one[i:], trades - 1
    flights = tuple(replace(flight, tail=tail) for tail, line in lines.items() for flight in line)
    closure = Closure("TWO", _START + timedelta(hours=10), _START + timedelta(hours=10 + max(closed_hours, 1)))
    return replace(day, flights=flights, closures=(closure,) * bool(closed_hours))


def _can_trade(one: list[Flight], i: int, other: list[Flight], j: int) -> bool:
    landed, leaves = max(one[i - 1].arrival, other[j - 1].arrival), min(one[i].departure, other[j].departure)
    return one[i].origin == other[j].origin and landed + 30 * MINUTE <= leaves
