"""Says whether a bound that was proved for one problem of a stream still holds for a later one."""

from datetime import timedelta

from optimizer.network import settings
from schemas.model.itineraries import Itinerary
from schemas.model.manifest import changes_between
from schemas.model.problem import Flight, Problem
from schemas.values import unchecked


def only_delays(before: Problem, after: Problem) -> bool:
    """Whether an answer's lasting bound holds for the problem `after` too.

    That bound lets every flight leave later than it may, and leaves out crews, holds, the freeze and passengers'
    hurdles. So the problems may differ in those, and in delays that keep each flight within that time.
    """
    later = timedelta(seconds=settings.LATER_NEWS)
    apart = {name: getattr(after, name) for name in ("duties", "open_time", "holds", "flights", "itineraries")}
    if unchecked(before, now=after.now, provisional_from=after.provisional_from, **apart) != after:
        return False
    if before.now is None or after.now is None or not before.now <= after.now <= before.now + later:
        return False
    if before.provisional_from != after.provisional_from:
        horizons = sorted(filter(None, (before.provisional_from, after.provisional_from)))
        if len(horizons) < 2 or any(horizons[0] <= flight.departure < horizons[1] for flight in after.flights):
            return False
    if len(before.flights) != len(after.flights) or not all(map(_is_delayed, before.flights, after.flights)):
        return False
    one, other = (
        changes_between(*pair)
        for pair in ((before.itineraries, after.itineraries), (after.itineraries, before.itineraries))
    )
    return all(_is_alike(own, other[name]) for name, own in one.items())


def _is_delayed(before: Flight, after: Flight) -> bool:
    if before is after or before == after:
        return True
    first, second = (max(own.departure, own.earliest or own.departure) for own in (before, after))
    is_within = first <= second <= first + timedelta(seconds=settings.LATER_NEWS)
    return is_within and unchecked(before, earliest=after.earliest) == after


def _is_alike(one: Itinerary | None, other: Itinerary | None) -> bool:
    return one is not None and other is not None and unchecked(one, hurdle=other.hurdle) == other
