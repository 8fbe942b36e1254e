"""The plan that a problem starts from, which swaps and the end balance are counted against."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter

from optimizer.network.checker.base import Item
from schemas.model.plan import Departure
from schemas.model.problem import Aircraft, Flight, Problem

Rotations = Mapping[str, Sequence[Departure]]


class Planned:
    """Each tail's planned legs, what each leg is planned to follow, and where aircraft are needed at the end."""

    def __init__(self, problem: Problem, items: Mapping[str, Item]) -> None:
        self._problem = problem
        self.rotations: dict[str, list[Item]] = self._scheduled() if problem.rotations is None else defaultdict(list)
        for tail, names in (problem.rotations or {}).items():
            self.rotations[tail] = [items[name] for name in names]
        self.follows = self._predecessors(self.rotations)
        self.scheduled_after = self._predecessors(self._scheduled()) if problem.provisional_from else {}
        self.ends = self._needed_at_the_end()

    def _needed_at_the_end(self) -> Counter[str]:
        if self._problem.ends is not None:
            return Counter(self._problem.ends)
        last = [items[-1] if (items := self.rotations[plane.tail]) else plane for plane in self._problem.aircraft]
        return Counter([item.destination if isinstance(item, Flight) else item.station for item in last])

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
