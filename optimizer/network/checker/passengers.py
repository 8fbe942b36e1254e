"""Checks and prices how the passengers of a plan travel, once its aircraft have passed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Day, WaitingForPeople
from schemas.model.itineraries import MAX_FLIGHTS_OF_GROUP, Itinerary
from schemas.model.plan import PassengerGroup
from schemas.model.problem import Flight, Problem
from schemas.values import MINUTE, span

Groups = Mapping[str, Sequence[PassengerGroup]]
_TERMS = ("passenger_minute", "rebooked", "stranded", "care", "compensation")


class WaitingForPassengers(WaitingForPeople):
    """Where there are itineraries, a frozen flight keeps its aircraft, but may be held."""

    table = "itineraries"


class _Flown(NamedTuple):
    flight: Flight
    leaves: datetime
    lands: datetime
    seats: int | None


def charges_of_passengers(problem: Problem, listed: Groups, days: Iterable[Day]) -> list[Charge]:
    """It raises `IllegalPlanError` at the first broken rule."""
    if strangers := listed.keys() - {itinerary.id for itinerary in problem.itineraries}:
        raise IllegalPlanError(f"{min(strangers)} is not an itinerary of this problem")
    flown = {
        item.id: _Flown(item, leaves, leaves + (item.arrival - item.departure), day.plane.seats)
        for day in days
        for item, leaves in day.legs
        if isinstance(item, Flight) and not item.ferry
    }
    booked, aboard, terms = {f.id: f for f in problem.flights}, Counter[str](), dict.fromkeys(_TERMS, 0.0)
    for itinerary in problem.itineraries:
        groups = listed.get(itinerary.id, (PassengerGroup(itinerary.count, itinerary.flights),))
        if sum(group.count for group in groups) != itinerary.count or any(group.count < 1 for group in groups):
            raise IllegalPlanError(f"the groups of {itinerary.id} do not add up to its {itinerary.count} passengers")
        for group in groups:
            late = _lateness(problem, itinerary, group, booked, flown) if group.flights else None
            aboard.update(dict.fromkeys(group.flights, group.count))
            for term, cost in _of_one(problem, itinerary, group, late):
                terms[term] += group.count * cost
    for name, count in aboard.items():
        if (seats := flown[name].seats) is not None and count > seats:
            raise IllegalPlanError(f"{name} carries {count} passengers on {seats} seats")
    return [(term, cost, None, 0) for term, cost in terms.items()]


def _of_one(
    problem: Problem, itinerary: Itinerary, group: PassengerGroup, late: timedelta | None
) -> Iterator[tuple[str, float]]:
    """A stranded passenger has no delay."""
    counts: dict[str, float] = {"stranded": 1}
    if late is not None:
        counts = {"passenger_minute": late / MINUTE, "rebooked": tuple(group.flights) != itinerary.flights}
    for term, count in counts.items():
        yield term, count * (getattr(problem.costs, term) if (own := getattr(itinerary, term)) is None else own)
    for term in ("care", "compensation"):
        yield from ((term, each.amount) for each in getattr(itinerary, term) if late is None or late >= span(each.late))


def _lateness(
    problem: Problem,
    itinerary: Itinerary,
    group: PassengerGroup,
    booked: Mapping[str, Flight],
    flown: Mapping[str, _Flown],
) -> timedelta:
    first, last = booked[itinerary.flights[0]], booked[itinerary.flights[-1]]
    station, ready, lands = first.origin, first.departure, last.arrival
    if len(group.flights) > MAX_FLIGHTS_OF_GROUP:
        raise IllegalPlanError(f"passengers of {itinerary.id} take more than {MAX_FLIGHTS_OF_GROUP} flights")
    for name in group.flights:
        if (leg := flown.get(name)) is None:
            raise IllegalPlanError(f"passengers of {itinerary.id} take {name}, which carries none")
        if leg.flight.origin != station or leg.leaves < ready:
            raise IllegalPlanError(f"{name} leaves before the passengers of {itinerary.id} are there")
        station, lands, ready = leg.flight.destination, leg.lands, leg.lands + span(problem.rules.min_connection)
    if station != last.destination:
        raise IllegalPlanError(f"passengers of {itinerary.id} end at {station}, not {last.destination}")
    return max(lands - last.arrival, timedelta())


CHECKS = (WaitingForPassengers,)
