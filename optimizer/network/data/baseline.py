"""Who is meant to fly what, which swaps and the end balance are counted against."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from operator import itemgetter

from optimizer.network.data.airports import seconds
from optimizer.network.data.legs import Next, Start
from schemas.model.problem import PROVISIONAL_SHARE, Problem


class PlanInForce:
    def __init__(self, problem: Problem) -> None:
        legs = [
            (flight.departure, flight.tail, flight.id)
            for flight in problem.flights
            if not flight.ferry or problem.rotations is None
        ]
        legs += [(slot.start, slot.tail, slot.id) for slot in problem.maintenance]
        scheduled = defaultdict(list)
        for _, tail, name in sorted(legs, key=itemgetter(0)):
            scheduled[tail].append(name)
        given: Mapping[str, Sequence[str]] = scheduled if problem.rotations is None else problem.rotations
        self.rotations = {plane.tail: tuple(given.get(plane.tail, ())) for plane in problem.aircraft}
        self.next: dict[str, Next] = {}
        self.starts: dict[str, Start] = {}
        for plane, names in zip(problem.aircraft, self.rotations.values(), strict=True):
            toll = problem.costs.spare if plane.spare else 0
            self.starts[plane.tail] = Start(plane.station, seconds(plane.ready), dict.fromkeys(names[:1], 0), toll)
            self.next.update([(before, {after: 0}) for before, after in pairwise(names)])
        if problem.provisional_from is not None:
            self._open_the_way_back(problem, problem.provisional_from, scheduled)
        for flight in problem.flights:
            if flight.continues is not None:
                self.next.setdefault(flight.continues, {}).setdefault(
                    flight.id, 0 if flight.ferry else problem.costs.swap
                )
        self.ends = problem.ends if problem.ends is not None else self._planned_ends(problem)

    def _open_the_way_back(self, problem: Problem, horizon: datetime, scheduled: Mapping[str, list[str]]) -> None:
        """From the horizon on, the schedule's connections are free, and the other planned ones are not."""
        far = {flight.id for flight in problem.flights if flight.departure >= horizon and not flight.ferry}
        for following in (*self.next.values(), *(start.next for start in self.starts.values())):
            for name in following:
                if name in far:
                    following[name] = problem.costs.swap * PROVISIONAL_SHARE
        for tail, names in scheduled.items():
            if names[0] in far:
                self.starts[tail].next[names[0]] = 0
            for before, after in pairwise(names):
                if after in far:
                    self.next.setdefault(before, {})[after] = 0

    def _planned_ends(self, problem: Problem) -> dict[str, int]:
        destination = {flight.id: flight.destination for flight in problem.flights}
        destination.update([(slot.id, slot.station) for slot in problem.maintenance])
        return Counter(
            destination[names[-1]] if names else plane.station
            for plane, names in zip(problem.aircraft, self.rotations.values(), strict=True)
        )
