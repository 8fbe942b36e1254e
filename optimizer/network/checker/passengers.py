"""Checks and prices how the passengers of a plan travel, once its aircraft have passed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Day, WaitingForPeople
from schemas.model.itineraries import MAX_FLIGHTS_OF_GROUP, Itinerary, Journey
from schemas.model.manifest import changes_between
from schemas.model.plan import PassengerGroup
from schemas.model.problem import Aircraft, Flight, Problem
from schemas.values import CABINS, MINUTE, Cabin, span

Groups = Mapping[str, Sequence[PassengerGroup]]
_TERMS = ("passenger_minute", "rebooked", "stranded", "care", "compensation", "downgrade", "hurdle")
_PARTS = 10**9
"""Costs are kept in whole parts of a unit, so that their sum does not depend on what was added and taken off before."""


class WaitingForPassengers(WaitingForPeople):
    """Where there are itineraries, a frozen flight keeps its aircraft, but may be held."""

    table = "itineraries"


class _Flown(NamedTuple):
    flight: Flight
    leaves: datetime
    plane: Aircraft

    @property
    def lands(self) -> datetime:
        return self.leaves + (self.flight.arrival - self.flight.departure)


class _Checked(NamedTuple):
    """One itinerary's travel."""

    flights: set[str]
    """All that the check rested on."""
    aboard: list[tuple[str, Cabin, int]]
    costs: list[tuple[str, int]]


class PassengerAuditor:
    """It checks again only the itineraries for which anything differs from the last plan."""

    def __init__(self) -> None:
        self._last: _Audit | None = None

    def charges(self, problem: Problem, listed: Groups, days: Iterable[Day]) -> list[Charge]:
        """It raises `IllegalPlanError` at the first broken rule."""
        audit, self._last = self._last, None  # what an error leaves half changed is not kept
        if audit is None or (audit.problem.rules, audit.problem.costs) != (problem.rules, problem.costs):
            audit = _Audit(Problem(aircraft=(), flights=()))
        audit.go_on_to(problem, listed, days)
        self._last = audit
        return [(term, audit.costs[term] / _PARTS, None, 0) for term in _TERMS]


class _Audit:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.costs = problem, Counter[str]()
        self._itineraries: dict[str, Itinerary] = {}
        self._listed: Groups = {}
        self._flights: dict[str, Flight] = {}
        self._flown: dict[str, _Flown] = {}
        self._checked: dict[str, _Checked] = {}
        self._resting_on: dict[str, set[str]] = defaultdict(set)
        self._aboard = Counter[tuple[str, Cabin]]()

    def go_on_to(self, problem: Problem, listed: Groups, days: Iterable[Day]) -> None:
        changes = changes_between(self.problem.itineraries, problem.itineraries)
        for name, itinerary in changes.items():
            self._itineraries.pop(name) if itinerary is None else self._itineraries.update({name: itinerary})
        if strangers := [name for name in listed if name not in self._itineraries]:
            raise IllegalPlanError(f"{min(strangers)} is not an itinerary of this problem")
        moved = self._take_flights(problem, days)
        again = {*changes, *listed, *self._listed}.union(*(self._resting_on.get(name, ()) for name in moved))
        self.problem, self._listed = problem, dict(listed)
        for name in sorted(again):
            if name in self._checked:
                self._count(name, self._checked.pop(name), -1)
            if name in self._itineraries:
                self._checked[name] = checked = self._check(self._itineraries[name])
                self._count(name, checked, 1)
                moved |= checked.flights
        for name in sorted(moved & self._flown.keys()):
            self._check_seats(name)

    def _take_flights(self, problem: Problem, days: Iterable[Day]) -> set[str]:
        """Returns those that differ, in the schedule or in the plan."""
        flights = {flight.id: flight for flight in problem.flights}
        flown = {
            item.id: _Flown(item, leaves, day.plane)
            for day in days
            for item, leaves in day.legs
            if isinstance(item, Flight) and not item.ferry
        }
        moved = (flights.keys() ^ self._flights.keys()) | (flown.keys() ^ self._flown.keys())
        moved.update([name for name, flight in flights.items() if self._flights.get(name) != flight])
        moved.update([name for name, leg in flown.items() if self._flown.get(name) != leg])
        self._flights, self._flown = flights, flown
        return moved

    def _count(self, name: str, checked: _Checked, sign: int) -> None:
        for flight, cabin, count in checked.aboard:
            self._aboard[flight, cabin] += sign * count
            if not self._aboard[flight, cabin]:
                del self._aboard[flight, cabin]
        for term, cost in checked.costs:
            self.costs[term] += sign * cost
        for flight in checked.flights:
            (self._resting_on[flight].add if sign > 0 else self._resting_on[flight].discard)(name)
            if not self._resting_on[flight]:
                del self._resting_on[flight]

    def _check_seats(self, name: str) -> None:
        plane = self._flown[name].plane
        premium = plane.first_seats + plane.business_seats
        rest = None if plane.seats is None else plane.seats - premium
        for cabin, seats in zip(CABINS, (plane.first_seats, plane.business_seats, rest), strict=True):
            if seats is not None and (count := self._aboard[name, cabin]) > seats:
                where = f" in {cabin}" * (bool(premium) or cabin != "economy")
                raise IllegalPlanError(f"{name} carries {count} passengers on {seats} seats{where}")

    def _check(self, itinerary: Itinerary) -> _Checked:
        groups = self._listed.get(itinerary.id, (PassengerGroup(itinerary.count, itinerary.flights),))
        if sum(group.count for group in groups) != itinerary.count or any(group.count < 1 for group in groups):
            raise IllegalPlanError(f"the groups of {itinerary.id} do not add up to its {itinerary.count} passengers")
        checked = _Checked(set(itinerary.flights), [], [])
        for group in groups:
            late = self._lateness(itinerary, group) if group.flights else None
            seats = list(zip(group.flights, _cabins(itinerary, group), strict=True))
            checked.flights.update(group.flights)
            checked.aboard.extend([(flight, cabin, group.count) for flight, cabin in seats])
            costs = [*_of_one(self.problem, itinerary, group, late), *self._downgrades(itinerary, seats)]
            checked.costs.extend([(term, round(group.count * cost * _PARTS)) for term, cost in costs if cost])
        return checked

    def _downgrades(self, itinerary: Itinerary, seats: Iterable[tuple[str, Cabin]]) -> Iterator[tuple[str, float]]:
        best = itinerary.travel_class
        for flight, cabin in seats if best != "economy" else ():
            steps = CABINS.index(cabin) - CABINS.index(best)
            if steps > 0 and (flight, cabin) not in zip(itinerary.flights, itinerary.booked_cabins, strict=True):
                own = self._flights[flight].downgrades
                yield "downgrade", getattr(own, f"{best}_to_{cabin}") if own else steps * self.problem.costs.downgrade

    def _lateness(self, itinerary: Itinerary, group: PassengerGroup) -> timedelta:
        if (journey := itinerary.journey) is None:
            first, last = self._flights[itinerary.flights[0]], self._flights[itinerary.flights[-1]]
            journey = Journey(first.origin, first.departure, last.destination, last.arrival)
        station, ready, lands, who = journey.origin, journey.ready, journey.due, f"passengers of {itinerary.id}"
        if journey.flown + len(group.flights) > MAX_FLIGHTS_OF_GROUP:
            raise IllegalPlanError(f"{who} take more than {MAX_FLIGHTS_OF_GROUP} flights")
        for name in group.flights:
            if (leg := self._flown.get(name)) is None:
                raise IllegalPlanError(f"{who} take {name}, which carries none")
            if leg.flight.origin != station or leg.leaves < ready:
                raise IllegalPlanError(f"{name} leaves before the {who} are there")
            station, lands = leg.flight.destination, leg.lands
            ready = lands + span(self.problem.rules.min_connection)
        if station != journey.destination:
            raise IllegalPlanError(f"{who} end at {station}, not {journey.destination}")
        if itinerary.latest and lands > itinerary.latest:
            raise IllegalPlanError(f"{who} arrive after their latest time")
        return max(lands - journey.due, timedelta())


def _cabins(itinerary: Itinerary, group: PassengerGroup) -> Sequence[Cabin]:
    if not group.cabins:
        booked = dict(zip(itinerary.flights, itinerary.booked_cabins, strict=True))
        return [booked.get(name, itinerary.travel_class) for name in group.flights]
    if len(group.cabins) != len(group.flights):
        raise IllegalPlanError(f"passengers of {itinerary.id} do not have one cabin for each flight")
    return group.cabins


def _of_one(
    problem: Problem, itinerary: Itinerary, group: PassengerGroup, late: timedelta | None
) -> Iterator[tuple[str, float]]:
    """A stranded passenger has no delay."""
    is_moved = tuple(group.flights) != itinerary.flights
    counts: dict[str, float] = {"stranded": 1}
    if late is not None:
        counts = {"passenger_minute": late / MINUTE, "rebooked": is_moved}
    for term, count in counts.items():
        yield term, count * (getattr(problem.costs, term) if (own := getattr(itinerary, term)) is None else own)
    for term in ("care", "compensation"):
        yield from ((term, each.amount) for each in getattr(itinerary, term) if late is None or late >= span(each.late))
    yield "hurdle", itinerary.hurdle * is_moved


CHECKS = (WaitingForPassengers,)
