"""Flies one aircraft's rotation: each leg leaves as soon as it can, or is left out."""

from collections import Counter
from collections.abc import Generator, Mapping
from datetime import timedelta

from msgspec import Struct

from optimizer.network.data.airports import Period
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import FERRY, NO_NEXT, Kind, Leg, Names
from optimizer.network.data.profiles import Profile
from schemas.model.plan import Departure
from schemas.values import LONG_AGO

Holds = Mapping[str, int]
"""Times before which flights are not to leave, so that others get their places in periods of limited capacity."""


class Run(Struct, frozen=True, gc=False):
    """One aircraft's flying, after its frozen legs."""

    names: Names
    """What it was asked to fly."""
    timed: tuple[tuple[Leg, int], ...]
    departures: tuple[Departure, ...]
    cost: float
    """Less what it would cost to leave its legs out."""
    end: str
    illegal: bool
    """Whether a flight waited past `max_delay`, or the aircraft ends where it must not."""
    whole: bool
    """Whether it flew all that it was asked to."""


def fly(
    instance: Instance, tail: str, names: Names, holds: Holds, taken: Counter[Period] | None, *, patient: bool
) -> Generator[int, None, Run]:
    """With `taken`, it yields each time at which it wants a place, so that all aircraft can queue in order of time.

    A patient aircraft waits however long, and ends wherever its legs leave it.
    """
    start, profile, legs, following = instance.starts[tail], instance.profiles.get(tail), instance.legs, instance.next
    station, ready, after = start.station, start.ready, start.after
    left = profile.seconds_left if profile else None
    timed: list[tuple[Leg, int]] = []
    illegal = False
    for name in names:
        leg = legs.get(name)
        if leg is None and not (after or "").startswith(FERRY):
            leg = instance.maker.ferry(station, name.removeprefix(FERRY))
        if leg is not None and profile is not None:
            leg = instance.fitter.fitted(leg, profile)
        if leg is None or leg.origin != station or leg.assigned not in (None, tail) or leg.follows not in (None, after):
            continue
        if left is not None and leg.kind is not Kind.SLOT and leg.duration > left:
            continue
        time = leg.leaves(max(ready, holds.get(name, 0)) if holds else ready)
        if taken is not None:
            time = yield from _queue(instance, leg, time, taken, patient=patient)
        if time > leg.last:
            if (
                not patient
                or leg.rigid
                or (profile and profile.until is not None and time + leg.duration > profile.until)
            ):
                continue
            illegal = True
        if taken is not None:
            taken.update(leg.periods(instance.airports, time).keys())
        if left is not None and profile is not None:
            left = None if name == profile.check else left - leg.duration * (leg.kind is not Kind.SLOT)
        timed.append((leg, time))
        station, ready, after = leg.destination, time + leg.busy, name
    if profile and profile.end_station not in (None, station) and not profile.underway:
        illegal |= patient and bool(timed)
        while not patient and timed and timed[-1][0].destination != profile.end_station:
            leg, time = timed.pop()
            if taken is not None:
                taken.subtract(leg.periods(instance.airports, time).keys())
        station = timed[-1][0].destination if timed else start.station
    cost, expected = start.toll if timed else 0.0, start.next
    for leg, time in timed:
        cost += leg.cost(time) + expected.get(leg.id, leg.swap) - leg.cancel
        expected = following.get(leg.id, NO_NEXT)
    if profile and is_stranded(profile, station):
        cost += instance.costs.broken_rule
    departures = tuple([departure_of(instance, tail, leg, time) for leg, time in timed])
    return Run(names, tuple(timed), departures, cost, station, illegal, len(timed) == len(names))


def is_stranded(profile: Profile, station: str) -> bool:
    return profile.underway and profile.end_station != station


def _queue(
    instance: Instance, leg: Leg, time: int, taken: Counter[Period], *, patient: bool
) -> Generator[int, None, int]:
    while patient or time <= leg.last:
        yield time
        full = [period for period, most in leg.periods(instance.airports, time).items() if taken[period] >= most]
        if not full:
            break
        time = leg.leaves(max(period.end - leg.duration * period.gate[1] for period in full))
    return time


def departure_of(instance: Instance, tail: str, leg: Leg, time: int) -> Departure:
    if time == leg.scheduled and (flight := instance.flights.get(leg.id)):
        return Departure(leg.id, flight.departure)
    leaves, name = LONG_AGO + timedelta(0, time), leg.id
    if name not in instance.all_legs:
        name = f"ferry-{tail[:80]}-{leg.origin[:40]}-{leg.destination[:40]}-{leaves:%Y%m%d-%H%M}"
        while name in instance.all_legs or name in instance.spent_names:
            name += "a"
    return Departure(name, leaves)
