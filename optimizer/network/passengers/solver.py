"""Plans aircraft, crews and passengers together. The search guesses at rebookings, which each round then makes."""

from math import inf
from time import perf_counter
from typing import NamedTuple

from optimizer.highs import Floats
from optimizer.network.crews.annealing.arrays import Travel
from optimizer.network.crews.repair import within_freeze
from optimizer.network.crews.search import JointSearch, Round
from optimizer.network.crews.solver import CrewSolver
from optimizer.network.crews.timetable import CrewedPlan, CrewTimetable
from optimizer.network.crews.timing import Way
from optimizer.network.data.instance import Instance
from optimizer.network.heuristics.flattening import Flattened
from optimizer.network.heuristics.threads import Threads
from optimizer.network.incumbent import Callback, Incumbent
from optimizer.network.passengers.allocation import Allocation, Seats
from optimizer.network.passengers.bookings import Bookings, Offered
from optimizer.network.passengers.bound import with_least_of_passengers
from optimizer.network.passengers.estimates import guesses, travel_of
from optimizer.network.rotations.timetable import holds_of
from optimizer.network.search import Effort, Kept, solved_alone

_SHARE_FOR_AIRCRAFT = 0.25
_MOVES_A_LEG, _FEWEST_MOVES, _GROWTH = 150, 20_000, 3
_ENOUGH_MOVES_A_LEG, _ENOUGH_MOVES = 10_000, 100_000
_FEW_LEGS, _RESTARTS = 50, (1, 200, 40, 100) * 2
_ALLOCATIONS_AT_THE_END = 5
"""What is left to do after the search takes about as long as so many allocations of seats."""


class Carried(NamedTuple):
    """A plan with its passengers."""

    plan: CrewedPlan
    offered: Offered
    seats: Seats
    allocation: Allocation

    @property
    def cost(self) -> float:
        return self.plan.cost + self.allocation.cost


class PassengerSolver:
    """Making one solves the aircraft, with the least that their passengers can cost."""

    def __init__(
        self,
        timetable: CrewTimetable,
        for_aircraft: Instance,
        bookings: Bookings,
        effort: Effort,
        times: tuple[float, float],
        gap: float,
        callback: Callback | None,
    ) -> None:
        """`times` are when the solve began and must end."""
        self._timetable, self._bookings, self._effort = timetable, bookings, effort
        began, deadline = times
        priced, constant = with_least_of_passengers(for_aircraft, bookings)
        aircraft, _ = solved_alone(priced, began + _SHARE_FOR_AIRCRAFT * (deadline - began), effort, Kept())
        by_tail, instance = aircraft.best.by_tail, timetable.instance
        flown = {tail: tuple(leg.id for leg, _ in own.legs) for tail, own in by_tail.items()}
        self._first = (within_freeze(instance, flown), timetable.planned, holds_of(instance, by_tail))
        if timetable.crews.duties:
            aircraft.deadline = deadline
            CrewSolver(timetable, aircraft).raise_bound(priced, effort.threads, effort.iterations)
        self.incumbent = Incumbent(aircraft.best, 0, began, deadline, gap, callback)
        self.incumbent.raise_bound(aircraft.bound + constant - 1e-6)
        start = perf_counter()
        self.best = self._carried(timetable.fly(*self._first))
        self._allocating = perf_counter() - start
        self.incumbent.deadline -= _ALLOCATIONS_AT_THE_END * self._allocating
        self.incumbent.start_over(self.best.cost)
        self._consider(timetable.fly(instance.planned, timetable.planned, {}))

    def run(self) -> None:
        """Each round is longer than the last, and starts from the best plan with new guesses."""
        incumbent, timetable, effort = self.incumbent, self._timetable, self._effort
        if not incumbent.goes_on():
            return
        first = start = timetable.fly(*self._first, Way.UNLIMITED)
        search, threads = JointSearch(timetable, start, effort.threads, effort.seed), Threads(effort.threads)
        moves, left = float(max(_MOVES_A_LEG * search.size, _FEWEST_MOVES)), effort.iterations or inf
        latest, known = self._carried(start), None

        def round_from(start: CrewedPlan, moves: float, warmth: float) -> Carried:
            nonlocal known
            new = guesses(self._bookings, latest.offered, latest.allocation, threads)
            known = new if known is None else ((known[0] + new[0]) / 2, (known[1] + new[1]) / 2)
            search.carry(lambda flat: self._travel(flat, *(known or new)))
            return self._consider(search.run(start, Round(moves, incumbent.deadline, warmth), self._is_awaited))

        for warmth in _RESTARTS if search.size <= _FEW_LEGS else ():
            if left > 2 * _FEWEST_MOVES and incumbent.goes_on():
                latest, left = round_from(first, _FEWEST_MOVES, warmth), left - _FEWEST_MOVES
        while left > 0 and incumbent.goes_on():
            seconds, before = incumbent.deadline - perf_counter() - 2 * self._allocating, self.best.cost
            is_last = (
                effort.iterations is None and 0 < search.moves_a_second * max(seconds, 1e-9) < (1 + _GROWTH) * moves
            )
            moves = inf if is_last else left if left < (1 + _GROWTH) * moves else moves
            latest = round_from(start, moves, 1)
            if self.best.cost >= before - 1e-6 and moves >= max(_ENOUGH_MOVES_A_LEG * search.size, _ENOUGH_MOVES):
                break
            start = first if timetable.instance.ferries.origins else self.best.plan
            moves, left = moves * _GROWTH, left - moves if moves < inf else 0

    def _travel(self, flat: Flattened, cancelled: Floats, missed: Floats) -> Travel:
        return travel_of(self._bookings, cancelled, missed, flat.numbers, flat.day.size, flat.tails, flat.origin)

    def _carried(self, plan: CrewedPlan) -> Carried:
        seats = Seats(self._bookings, offered := self._bookings.under(plan.aircraft))
        return Carried(plan, offered, seats, seats.relaxed())

    def _consider(self, plan: CrewedPlan) -> Carried:
        if (found := self._carried(plan)).cost < self.best.cost - 1e-6:
            self.best = found
            self.incumbent.expect(found.cost)
        return found

    def _is_awaited(self, _: float) -> bool:
        return not self.incumbent.is_stopped()
