"""The plan that a problem starts from: what swaps are counted against, and what is frozen."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from operator import attrgetter

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.rulebook import Rulebook
from schemas.model.plan import Departure
from schemas.model.problem import Aircraft, Flight, Problem
from schemas.rules import Maintenance
from schemas.values import span

Rotations = Mapping[str, Sequence[Departure]]
Item = Flight | Maintenance


class Planned:
    def __init__(self, problem: Problem, items: Mapping[str, Item]) -> None:
        self._problem = problem
        self._rotations: dict[str, list[Item]] = self._scheduled() if problem.rotations is None else defaultdict(list)
        for tail, names in (problem.rotations or {}).items():
            self._rotations[tail] = [items[name] for name in names]
        self.follows = self._predecessors(self._rotations)
        self.scheduled_after = self._predecessors(self._scheduled()) if problem.provisional_from else {}
        self.checks: dict[str, str] = {}
        """Each tail's first slot."""
        for slot in sorted(problem.maintenance, key=attrgetter("start", "id")):
            self.checks.setdefault(slot.tail, slot.id)
        self.ends = self._needed_at_the_end()

    def _needed_at_the_end(self) -> Counter[str]:
        if self._problem.ends is not None:
            return Counter(self._problem.ends)
        last = [items[-1] if (items := self._rotations[plane.tail]) else plane for plane in self._problem.aircraft]
        return Counter([item.destination if isinstance(item, Flight) else item.station for item in last])

    def frozen_legs_stay(self, rotations: Rotations, book: Rulebook, items: Mapping[str, Item]) -> set[str]:
        """Raise if one does not, and return the tails that have any."""
        problem = self._problem
        if problem.now is None or not problem.rules.freeze:
            return set()
        called_away = {
            flight.assigned
            for flight in problem.flights
            if flight.assigned is not None and all(flight.id != item.id for item in self._rotations[flight.assigned])
        }
        horizon, frozen = problem.now + span(problem.rules.freeze), set()
        for plane in problem.aircraft:
            planned = (items[item.id] for item in self._rotations[plane.tail])
            legs = [] if plane.tail in called_away else list(self._frozen(plane, planned, horizon, rotations, book))
            for leg, flown in zip(legs, [*rotations.get(plane.tail, ()), None], strict=False):
                frozen.add(plane.tail)
                if leg != flown:
                    raise IllegalPlanError(f"{leg.id} is frozen on {plane.tail}, but was moved")
        return frozen

    def _frozen(
        self, plane: Aircraft, planned: Iterable[Item], horizon: datetime, rotations: Rotations, book: Rulebook
    ) -> Iterator[Departure]:
        station, ready, before = plane.station, plane.ready, None
        left = timedelta.max if plane.minutes_left is None else span(plane.minutes_left)
        for item in planned:
            if isinstance(item, Maintenance):
                leaves, ends_in_time = item.start, plane.until is None or item.end <= plane.until
                if (item.tail, item.station) != (plane.tail, station) or not (
                    ready <= leaves <= horizon and ends_in_time
                ):
                    return
                ready, left = item.end, timedelta.max if item.id == self.checks[plane.tail] else left
            else:
                leaves, duration = max(ready, book.first(item), item.fixed or ready), item.arrival - item.departure
                while leaves <= horizon and (wait := book.closed_for(item, leaves)):
                    leaves += wait
                if leaves > horizon or leaves > book.last(item) or item.origin != station or duration > left:
                    return
                if book.bar(item, plane, leaves) or item.continues not in (None, before):
                    return
                if book.places(item, leaves):
                    if any(
                        entry.id == item.id for tail in rotations.keys() - {plane.tail} for entry in rotations[tail]
                    ):
                        raise IllegalPlanError(f"{item.id} is frozen on {plane.tail}, but was moved")
                    return
                station, ready, left = item.destination, leaves + duration + book.turn(item, plane), left - duration
            yield Departure(item.id, leaves)
            before = item.id

    def _scheduled(self) -> dict[str, list[Item]]:
        """Where there is a plan in force, ferries are part of that and not of the schedule."""
        problem = self._problem
        rotations: dict[str, list[Item]] = defaultdict(list)
        for flight in sorted(problem.flights, key=attrgetter("departure")):
            if not flight.ferry or problem.rotations is None:
                rotations[flight.tail].append(flight)
        for slot in problem.maintenance:
            rotations[slot.tail].append(slot)
            rotations[slot.tail].sort(key=lambda item: item.departure if isinstance(item, Flight) else item.start)
        return rotations

    def _predecessors(self, rotations: dict[str, list[Item]]) -> dict[str, Aircraft | str]:
        follows: dict[str, Aircraft | str] = {}
        for plane in self._problem.aircraft:
            before: Aircraft | str = plane
            for item in rotations[plane.tail]:
                follows[item.id], before = before, item.id
        return follows
