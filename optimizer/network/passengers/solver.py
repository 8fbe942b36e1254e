"""Plans aircraft, crews and passengers together. The search guesses at rebookings, which each round then makes."""

from itertools import cycle
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from optimizer.network.crews.repair import from_aircraft
from optimizer.network.crews.search import JointSearch, Round
from optimizer.network.crews.solver import CrewSolver
from optimizer.network.crews.timetable import CrewedPlan, CrewTimetable
from optimizer.network.crews.timing import Way
from optimizer.network.data.instance import Instance
from optimizer.network.heuristics.arrays import NEVER
from optimizer.network.heuristics.threads import Threads
from optimizer.network.incumbent import Callback, Incumbent
from optimizer.network.passengers.allocation import Allocation, Seats
from optimizer.network.passengers.bookings import Bookings, Offered
from optimizer.network.passengers.bound import with_least_of_passengers
from optimizer.network.passengers.estimates import Guesses, guesses, rebooked_on, travel_of
from optimizer.network.search import Effort, Kept, solved_alone

_SHARE_FOR_AIRCRAFT = 0.25
_MOVES_A_LEG, _FEWEST_MOVES, _GROWTH = 150, 20_000, 3
_ENOUGH_MOVES_A_LEG, _ENOUGH_MOVES = 10_000, 100_000
_SHARE_AS_BOOKED, _WAITS, _COOL = 0.7, (1_200, 0, 2_700, 600), 0.25
_FEW_LEGS, _SHARE_AS_BOOKED_IF_SMALL, _ROUNDS_AT_RANDOM, _MOVES_AT_RANDOM = 50, 0.2, 200, 2_000
_ROUNDS_A_LEG, _ANY_WAITS, _WARMTHS = 25, (0, 0, 900, 3_600, 86_400), (1, 40, 100, 200)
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
        (began, deadline), self._threads = times, Threads(effort.threads)
        priced, constant = with_least_of_passengers(for_aircraft, bookings)
        aircraft, _ = solved_alone(priced, began + _SHARE_FOR_AIRCRAFT * (deadline - began), effort, Kept())
        self._first = from_aircraft(timetable, aircraft.best)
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
        self._consider(timetable.fly(timetable.instance.planned, timetable.planned, {}))

    def run(self) -> None:
        """Most of the effort goes to the passengers as they are booked, and the rest to them as they are rebooked."""
        incumbent, effort = self.incumbent, self._effort
        if not incumbent.goes_on():
            return
        first = self._timetable.fly(*self._first, Way.UNLIMITED)
        search, moves = JointSearch(self._timetable, first, effort.threads, effort.seed), effort.iterations or inf
        is_small, deadline = search.size <= _FEW_LEGS, incumbent.deadline
        share = _SHARE_AS_BOOKED_IF_SMALL if is_small else _SHARE_AS_BOOKED
        incumbent.deadline = perf_counter() + share * (deadline - perf_counter())
        self._as_booked(search, first, share * moves)
        incumbent.deadline = deadline
        (self._at_random if is_small else self._as_rebooked)(search, (1 - share) * moves)

    def _as_booked(self, search: JointSearch, first: CrewedPlan, left: float) -> None:
        """Each round is longer than the last, and starts from the best plan with new guesses."""
        incumbent, moves = self.incumbent, float(max(_MOVES_A_LEG * search.size, _FEWEST_MOVES))
        start, latest, known = first, self._carried(first), None
        while left > 0 and incumbent.goes_on():
            seconds, before = incumbent.deadline - perf_counter() - 2 * self._allocating, self.best.cost
            is_last = left == inf and 0 < search.moves_a_second * max(seconds, 1e-9) < (1 + _GROWTH) * moves
            moves = inf if is_last else left if left < (1 + _GROWTH) * moves else moves
            new = guesses(self._bookings, latest.offered, latest.allocation, self._threads)
            known = new if known is None else ((known[0] + new[0]) / 2, (known[1] + new[1]) / 2)
            latest = self._round(search, start, self._bookings, known, moves, 1)
            if self.best.cost >= before - 1e-6 and moves >= max(_ENOUGH_MOVES_A_LEG * search.size, _ENOUGH_MOVES):
                break
            start = first if self._timetable.instance.ferries.origins else self.best.plan
            moves, left = moves * _GROWTH, left - moves if moves < inf else 0

    def _as_rebooked(self, search: JointSearch, left: float) -> None:
        """Short, cool rounds from the best plan, in which flights may wait for those who are rebooked."""
        failures, waits = 0, cycle(_WAITS)
        while left > 0 and failures < 2 * len(_WAITS) and self.incumbent.goes_on():
            best, moves = self.best, min(_MOVES_A_LEG * search.size, left)
            longest = np.full(len(self._bookings.legs), next(waits))
            hoped = self._bookings.waiting(best.offered.departures.flights["leaves"], best.offered.seats, longest)
            self._round(
                search, best.plan, *rebooked_on(self._bookings, hoped, best.offered, self._threads), moves, _COOL
            )
            failures, left = (failures + 1) * (self.best is best), left - moves

    def _at_random(self, search: JointSearch, left: float) -> None:
        """On a small day: each flight may be hoped to wait, to leave sooner, or to have another aircraft or none."""
        rng, count = np.random.default_rng(self._effort.seed), len(self._bookings.legs)
        at_best, latest = self._bookings.at_best(self._timetable.instance.starts), self.best
        sizes = [0, *map(self._bookings.seats_of, self._timetable.instance.starts)]
        for _ in range(int(min(left / _MOVES_AT_RANDOM, _ROUNDS_A_LEG * search.size, _ROUNDS_AT_RANDOM))):
            if not self.incumbent.goes_on():
                break
            start = self.best if rng.random() < 0.5 else latest
            own, is_swapped, is_sooner = start.offered, *(rng.random((2, count)) < rng.random((2, 1)))
            leaves = np.where(is_sooner, at_best.departures.flights["leaves"], own.departures.flights["leaves"])
            seats = np.where(is_swapped | (is_sooner & (own.seats == 0)), rng.choice(sizes, count), own.seats)
            hoped = self._bookings.waiting(leaves, seats * (leaves < NEVER), rng.choice(_ANY_WAITS, count))
            rebooked = rebooked_on(self._bookings, hoped, own, self._threads)
            latest = self._round(search, start.plan, *rebooked, _MOVES_AT_RANDOM, rng.choice(_WARMTHS))

    def _round(
        self, search: JointSearch, start: CrewedPlan, bookings: Bookings, known: Guesses, moves: float, warmth: float
    ) -> Carried:
        search.carry(lambda flat: travel_of(bookings, *known, flat.numbers, flat.day.size, flat.tails, flat.origin))
        return self._consider(search.run(start, Round(moves, self.incumbent.deadline, warmth), self._is_awaited))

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
