"""Follows one aircraft through a plan."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Before, Charge, Day, Item
from optimizer.network.checker.checks import AIRCRAFT_VALUES, FLIGHT_VALUES, PLAIN_AIRCRAFT, PLAIN_FLIGHT, Asked, Checks
from optimizer.network.checker.flights import delay_cost
from optimizer.network.checker.maintenance import can_keep
from optimizer.network.checker.planned import Planned
from schemas.model.plan import Departure
from schemas.model.problem import PROVISIONAL_SHARE, Flight
from schemas.values import LONG_AGO, MINUTE, span


class Follower:
    """Checks that an aircraft's legs join up in place and time, and puts each to the checks of the rules."""

    def __init__(self, checks: Checks, planned: Planned, of_tail: "Callable[[str], Follower]") -> None:
        """It is for the aircraft of one fleet, and `of_tail` gives that of any."""
        problem, self._of_tail = checks.problem, of_tail
        self._problem, self._costs, self._checks, self._planned = problem, problem.costs, checks, planned
        self._now = problem.now or LONG_AGO
        self._min_turn, self._max_delay = span(problem.rules.min_turn), span(problem.rules.max_delay)

    def follow(self, day: Day, rotation: Sequence[Departure], items: Mapping[str, Item]) -> list[Charge]:
        """Take the day through the rotation, and return what it is charged for."""
        every, charges = self._checks.all, list[Charge]()
        asked = self._checks.general if AIRCRAFT_VALUES(day.plane) == PLAIN_AIRCRAFT else every
        for entry in rotation:
            item, leaves = items[entry.id], entry.departure
            if leaves < day.ready:
                raise IllegalPlanError(f"{item.id} leaves before {day.plane.tail} is ready")
            if isinstance(item, Flight):
                if item.origin != day.station:
                    raise IllegalPlanError(f"{item.id} leaves {item.origin}, but {day.plane.tail} is at {day.station}")
                if leaves < item.departure or leaves < self._now or (item.earliest and leaves < item.earliest):
                    raise IllegalPlanError(f"{item.id} leaves too early")
                if item.tail != day.plane.tail and (other := self._of_tail(item.tail)) is not self:
                    other._put_to_terms(day, item, leaves, charges, other._checks.all)
                    self._fly(day, item, leaves, charges, every)
                else:
                    own = asked if FLIGHT_VALUES(item) == PLAIN_FLIGHT else every
                    self._put_to_terms(day, item, leaves, charges, own)
                    self._fly(day, item, leaves, charges, own)
            elif can_keep(day, item, leaves):
                day.ready = leaves + (item.end - item.start)
            else:
                raise IllegalPlanError(f"the slot {item.id} is not done by its tail, at its place and time")
            day.legs.append((item, leaves))
            day.before = item.id
        for check in asked.of_day:
            charges += check.of_day(day)
        return charges

    def _put_to_terms(self, day: Day, flight: Flight, leaves: datetime, charges: list[Charge], asked: Asked) -> None:
        """What the flight's own fleet says of it."""
        if asked.objection or asked.closed_for or asked.charges:
            _put_to_checks(asked, day, flight, leaves, charges)
        if leaves != flight.departure:
            charges.append(self._delay(flight, leaves, leaves - flight.departure))
        if self._problem.provisional_from or self._planned.follows.get(flight.id) != day.before:
            charges += self._swap(flight, day.before)

    def _fly(self, day: Day, flight: Flight, leaves: datetime, charges: list[Charge], asked: Asked) -> None:
        """What the aircraft's fleet says."""
        turn = self._checks.turn(flight, day.plane) if asked.turn or flight.turn is not None else self._min_turn
        day.station, day.ready = flight.destination, flight.arrival + turn + (leaves - flight.departure)
        if flight.tail != day.plane.tail and not flight.ferry:
            charges.append(("tail_change", self._costs.tail_change, "tail_changes", 1))

    def _delay(self, flight: Flight, leaves: datetime, late: timedelta) -> Charge:
        if late > self._max_delay and leaves > self._checks.last(flight):
            raise IllegalPlanError(f"{flight.id} leaves too late")
        return "delay", delay_cost(self._costs, flight, late), "delay_minutes", 0 if flight.ferry else late / MINUTE

    def _swap(self, flight: Flight, before: Before) -> list[Charge]:
        as_planned, horizon = self._planned.follows.get(flight.id) == before, self._problem.provisional_from
        provisional = horizon is not None and flight.departure >= horizon
        if flight.ferry or (self._planned.scheduled_after[flight.id] == before if provisional else as_planned):
            return []
        if as_planned:
            return [("swap", self._costs.swap * PROVISIONAL_SHARE, "provisional_swaps", 1)]
        hurdle: list[Charge] = [("hurdle", self._costs.hurdle, "swaps", 0)] if self._costs.hurdle else []
        return [("swap", self._costs.swap, "swaps", 1), *hurdle]


def _put_to_checks(asked: Asked, day: Day, flight: Flight, leaves: datetime, charges: list[Charge]) -> None:
    for check in asked.objection:
        if objection := check.objection(day, flight, leaves):
            raise IllegalPlanError(objection)
    for check in asked.closed_for:
        if check.closed_for(flight, leaves):
            raise IllegalPlanError(f"{flight.id} leaves from or lands at a closed station")
    for check in asked.charges:
        charges += check.charges(day.plane, flight)
