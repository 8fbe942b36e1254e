"""Gives out the seats of a plan at the least cost, by a linear program whose columns are generated.

A column moves people of a trip off their booked flights, or out of being stranded if those cannot be travelled. So only
the trips that might do better are in the program, and the prices of the seats say which those are.
"""

from math import inf
from typing import NamedTuple

import highspy
import numpy as np

from optimizer.highs import Floats, Ints, add_empty_rows, has_solution, quiet_highs
from optimizer.network.heuristics.arrays import NONE
from optimizer.network.passengers.bookings import Bookings, Offered
from optimizer.network.passengers.rebooking.routes import MOST_FLIGHTS, new_work, route_all
from optimizer.network.passengers.rebooking.seats import rebook_in_turn

_MOST_ROUNDS, _LEAST_GAIN, _MOST_NODES = 40, 1e-4, 50


class Allocation(NamedTuple):
    """Groups, in order of trip. A stranded one has no flight."""

    trips: Ints
    routes: Ints
    people: Floats
    costs: Floats
    """For each person."""

    @property
    def cost(self) -> float:
        return float(self.people @ self.costs)

    def by_trip(self, count: int) -> Floats:
        """What each of so many costs."""
        return np.bincount(self.trips, self.people * self.costs, count).astype(float)


class Seats:
    """Making one solves the linear program."""

    def __init__(self, bookings: Bookings, offered: Offered) -> None:
        self._bookings, self._offered, self._highs = bookings, offered, quiet_highs()
        is_made, self._stranded = np.isfinite(offered.booked), bookings.trips["stranded"]
        self._base = np.where(is_made[:, None], bookings.routes, NONE)
        self._base_costs = np.where(is_made, offered.booked, self._stranded)
        self._rows = np.full(len(is_made), NONE)
        self._trips, self._routes, self._costs = (
            np.zeros(0, np.int64),
            np.zeros((0, MOST_FLIGHTS), np.int64),
            np.zeros(0),
        )
        self.prices, self._work = np.zeros(len(offered.seats)), new_work(offered.departures)
        room = np.minimum(offered.seats - bookings.loads(self._base, bookings.people), bookings.people.sum())
        add_empty_rows(self._highs, np.full(len(room), -inf), room)
        crowded = np.flatnonzero((np.append(room, 0)[self._base] < 0).any(axis=1))
        self._add(crowded, np.full((len(crowded), MOST_FLIGHTS), NONE), self._stranded[crowded])
        for _ in range(_MOST_ROUNDS):
            if not self._add(*self._cheaper(self._solve())):
                break
        else:
            self._solve()

    def priced(self, routes: Ints) -> Floats:
        """What their seats are worth."""
        found: Floats = np.append(self.prices, 0)[routes].sum(axis=1)
        return found

    def others(self, limits: Floats) -> tuple[Floats, Ints]:
        """By trip, the cheapest way but as booked with the seats' prices, or its limit. No route is to be stranded."""
        day, seats = self._offered.departures, self._offered.seats
        costs, routes = np.minimum(limits, self._stranded), np.full((len(limits), MOST_FLIGHTS), NONE)
        route_all(day, self._bookings.trips, self.prices, seats, self._work, costs, routes)
        return costs, routes

    @property
    def is_exhaustive(self) -> bool:
        """Whether no search for a route was cut short."""
        return not self._work.is_cut_short[0]

    def _solve(self) -> Floats:
        """Returns what one more person of each trip would gain by moving."""
        if not len(self._trips):
            return np.zeros(len(self._rows))
        self._highs.run()
        duals = -np.array(self._highs.getSolution().row_dual)
        self.prices = np.maximum(duals[: len(self.prices)], 0)
        return np.where(self._rows == NONE, 0, duals[self._rows])

    def _cheaper(self, gains: Floats) -> tuple[Ints, Ints, Floats]:
        limits = self._base_costs + self.priced(self._base) - gains - _LEAST_GAIN
        costs, routes = self.others(limits)
        trips = np.flatnonzero(costs < limits)
        return trips, routes[trips], costs[trips] - self.priced(routes[trips])

    def _add(self, trips: Ints, routes: Ints, costs: Floats) -> bool:
        if not len(trips):
            return False
        new = trips[self._rows[trips] == NONE]
        self._rows[new] = self._highs.getNumRow() + np.arange(len(new))
        add_empty_rows(self._highs, np.full(len(new), -inf), self._bookings.people[new].astype(float))
        base = self._base[trips]
        is_both = routes[:, :, None] == base[:, None, :]
        taken, freed = np.where(is_both.any(axis=2), NONE, routes), np.where(is_both.any(axis=1), NONE, base)
        rows = np.column_stack([self._rows[trips], taken, freed])
        signs = np.broadcast_to([1.0] * (1 + MOST_FLIGHTS) + [-1.0] * MOST_FLIGHTS, rows.shape)[rows != NONE]
        starts = np.append(0, (rows != NONE).sum(axis=1).cumsum()[:-1]).astype(np.int32)
        lowest, highest = np.zeros(len(trips)), np.full(len(trips), inf)
        entries = (len(signs), starts, rows[rows != NONE].astype(np.int32), signs)
        self._highs.addCols(len(trips), costs - self._base_costs[trips], lowest, highest, *entries)
        self._trips, self._routes = np.append(self._trips, trips), np.vstack([self._routes, routes])
        self._costs = np.append(self._costs, costs)
        return True

    def relaxed(self) -> Allocation:
        """It may split a person."""
        return self._allocation(np.array(self._highs.getSolution().col_value) if len(self._trips) else np.zeros(0))

    def whole(self) -> Allocation:
        """Whole people. Only the trips that share a flight with a split one are solved again."""
        highs, found = self._highs, self.relaxed()
        if np.abs(found.people - found.people.round()).max(initial=0) < 1e-6:
            return found._replace(people=found.people.round())
        values = np.array(highs.getSolution().col_value)
        is_split = np.abs(values - values.round()) > 1e-6
        flights = np.setdiff1d(np.append(self._routes[is_split], self._base[self._trips[is_split]]), [NONE])
        near = self._trips[
            np.isin(self._routes, flights).any(axis=1) | np.isin(self._base[self._trips], flights).any(axis=1)
        ]
        fixed = np.flatnonzero(~np.isin(self._trips, near) & ~is_split).astype(np.int32)
        highs.changeColsBounds(len(fixed), fixed, values[fixed].round(), values[fixed].round())
        every = np.arange(len(values), dtype=np.int32)
        highs.changeColsIntegrality(len(every), every, np.full(len(every), highspy.HighsVarType.kInteger))
        highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        highs.setOptionValue("mip_rel_gap", 1e-3)
        highs.run()
        if has_solution(highs):
            return self._allocation(np.array(highs.getSolution().col_value).round())
        return self._rounded_down(found)

    def _rounded_down(self, split: Allocation) -> Allocation:
        """Whoever is left over is stranded."""
        people, count = np.floor(split.people + 1e-6), len(self._rows)
        left = (self._bookings.people - np.bincount(split.trips, people, count)).astype(float)
        nowhere = np.full((count, MOST_FLIGHTS), NONE)
        return _together(split._replace(people=people), Allocation(np.arange(count), nowhere, left, self._stranded))

    def _allocation(self, moved: Floats) -> Allocation:
        count = len(self._rows)
        staying = (self._bookings.people - np.bincount(self._trips, moved, count)).astype(float)
        stay = Allocation(np.arange(count), self._base, staying, self._base_costs)
        return _together(stay, Allocation(self._trips, self._routes, moved, self._costs))


def _together(*parts: Allocation) -> Allocation:
    trips, routes, people, costs = map(np.concatenate, zip(*parts, strict=True))
    order = np.flatnonzero(people > 1e-7)
    order = order[np.argsort(trips[order], kind="stable")]
    return Allocation(trips[order], routes[order], people[order], costs[order])


def rebooked_plainly(bookings: Bookings, offered: Offered) -> Floats:
    """By trip, its cost if whoever can travels as booked, and the others take the quickest free seats in turn."""
    staying, free = np.where(np.isfinite(offered.booked), bookings.people, 0), offered.seats.copy()
    free -= bookings.loads(bookings.routes, staying).astype(np.int64)
    for trip in np.flatnonzero((np.append(free, 0)[bookings.routes] < 0).any(axis=1))[::-1]:
        flights = bookings.routes[trip][bookings.routes[trip] != NONE]
        bumped = min(max(-free[flights].min(), 0), staying[trip])
        staying[trip], free[flights] = staying[trip] - bumped, free[flights] + bumped
    costs = staying * np.where(staying > 0, offered.booked, 0)
    day, zeros = offered.departures, np.zeros(len(free))
    rebook_in_turn(day, bookings.trips, bookings.people - staying, zeros, free, new_work(day), costs)
    return costs
