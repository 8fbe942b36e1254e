"""Prices what ties crews to aircraft: that a flight which flies has its duties, and leaves no sooner than they can.

Under any such prices the optimum of the aircraft, plus the cheapest route of each duty, is a lower bound. A route keeps
only the longest period of its duty, takes the shortest sit, and may ride any flight at any time, so none is too dear.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from math import inf
from time import perf_counter

import numpy as np
from msgspec.structs import replace

from optimizer.highs import Floats
from optimizer.network import settings
from optimizer.network.bounds import duty_routes as routes
from optimizer.network.bounds.duty_routes import ANY, NOT_NEEDED, Network, Prices, Work
from optimizer.network.data.duties import Crews
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Kind
from optimizer.network.incumbent import Incumbent
from optimizer.network.search.model.day import NONE
from optimizer.network.search.threads import Threads

KeptCrewPrices = Mapping[tuple[str, str], tuple[float, float]]
"""By role and flight: the prices of its cover and of a second's wait."""


class CrewPrices:
    """Raises the bound by subgradient steps. The aircraft are solved again only after a few of them."""

    def __init__(self, instance: Instance, crews: Crews, threads: int) -> None:
        self._instance, self._threads = instance, Threads(threads)
        flights = (leg for leg in instance.legs.values() if leg.kind is not Kind.MAINTENANCE and leg.first <= leg.last)
        self._legs = legs = sorted(flights, key=lambda leg: (leg.origin, leg.last, leg.id))
        duties = [duty for duty in crews.duties.values() if duty.available]
        places = {
            at
            for own in (*((g.origin, g.destination) for g in legs), *((d.station, d.end_station) for d in duties))
            for at in own
            if at
        }
        stations, numbers = ({name: n for n, name in enumerate(names)} for names in (sorted(places), crews.duties))
        roles = sorted({duty.role for duty in duties}.union(role for own in crews.needs.values() for role, _ in own))
        self._roles = roles
        places_of = [[[d for own, d in crews.needs.get(g.id, ()) if own == role] for g in legs] for role in roles]
        back = {name for duty in duties for name in duty.rostered or () if (name, False) not in duty.planned}
        planned = [
            [_planned(own, numbers, g.id in back) for g, own in zip(legs, row, strict=True)] for row in places_of
        ]
        self._counts = np.array([list(map(len, row)) for row in places_of], float).reshape(len(roles), len(legs))
        """By role and leg, how many duties it needs."""
        by_type = any(profile.turns for profile in instance.profiles.values())
        rows = np.array(
            [
                (
                    stations[g.destination],
                    g.first,
                    0,
                    g.duration,
                    g.duration if by_type else min(g.busy, g.duration + crews.sit),
                )
                for g in legs
            ],
            routes.LEG,
        )
        edges = np.searchsorted([stations[leg.origin] for leg in legs], np.arange(len(stations) + 1))
        for first, end in pairwise(edges):
            rows["soonest"][first:end] = np.minimum.accumulate(rows["first"][first:end][::-1])[::-1]
        terms = map(float, (crews.change + crews.hurdle, crews.deadhead, crews.misplaced))
        table = np.array(planned, np.int64).reshape(len(roles), len(legs))
        self._network = Network(rows, np.array([leg.last for leg in legs], np.int64), edges, table, *terms)
        self._duties = np.array(
            [
                (
                    numbers[d.id],
                    roles.index(d.role),
                    NONE if d.before else stations[d.station],
                    d.ready,
                    d.last_deadline,
                    stations.get(d.end_station or "", NONE),
                    d.fixed_cost,
                )
                for d in duties
            ],
            routes.DUTY,
        )
        self._rates = np.array([leg.rate for leg in legs], float)
        self._prices = Prices(np.zeros(table.shape), np.zeros(table.shape))
        self._scale = max(crews.change + crews.hurdle, crews.misplaced / 15, 1)

    def start_at(self, kept: KeptCrewPrices) -> None:
        """A leg or a role that is new has no price."""
        rows = [[kept.get((role, leg.id), (0, 0)) for leg in self._legs] for role in self._roles]
        cover, wait = np.moveaxis(np.array(rows, float).reshape(*self._counts.shape, 2), 2, 0) * (self._counts > 0)
        self._prices = Prices(cover.copy(), self._within_rates(wait))

    def kept(self) -> KeptCrewPrices:
        """The prices as they stand."""
        cover, wait = self._prices
        return {
            (self._roles[role], self._legs[leg].id): (float(cover[role, leg]), float(wait[role, leg]))
            for role, leg in zip(*np.nonzero(cover + wait), strict=True)
        }

    def bound(self, solve: Callable[[Instance], Incumbent]) -> float:
        """At the prices as they stand. `solve` finds the best plan for the aircraft alone."""
        return self.route()[0] + _least_cost(solve(self._priced()))

    def raise_bound(
        self,
        incumbent: Incumbent,
        solve: Callable[[Instance], Incumbent],
        until: float,
        steps: int | None,
        goes_on: Callable[[], bool],
    ) -> None:
        """It ends after so many `steps`, or else by that time.

        The `incumbent` has the best plan for the aircraft alone, and `solve` finds that at other prices.
        """
        began, counts, needed = perf_counter(), self._counts, self._counts > 0
        flown, waits = self._times_of(incumbent)
        to_cover, to_wait, solving, routing = np.zeros(needed.shape), np.zeros(needed.shape), 0.0, 0.0
        for step in range(1, (most := min(steps or settings.MOST_CREW_STEPS, settings.MOST_CREW_STEPS)) + 1):
            start = perf_counter()
            cost, covered, waited = self.route()
            routing = perf_counter() - start
            is_last = (
                step == most or not goes_on() or (steps is None and perf_counter() + routing + 2 * solving > until)
            )
            fewest, often = settings.CREW_STEPS_A_SOLVE
            if is_last or step % (fewest if steps or solving < 2 * routing else often) == 0:
                start = perf_counter()
                aircraft = solve(self._priced())
                incumbent.raise_bound(cost + _least_cost(aircraft) - self._instance.frozen_cost)
                (flown, waits), solving = self._times_of(aircraft), perf_counter() - start
            if is_last or cost == -inf:
                break
            size = settings.LAST_CREW_STEP ** max(
                step / most, 0 if steps else (perf_counter() - began) / (until - began)
            )
            to_cover = (to_cover + np.clip(flown * counts - covered, -3, 1) * needed) / 2
            to_wait = (to_wait + np.clip((waited - waits * counts) / settings.WAIT_SCALE, -2, 2) * needed) / 2
            cover = np.maximum(self._prices.cover + size * settings.COVER_STEP * self._scale * to_cover, 0)
            wait = np.maximum(self._prices.wait + size * settings.WAIT_STEP * self._rates * to_wait, 0)
            self._prices = Prices(cover, self._within_rates(wait))

    def _within_rates(self, wait: Floats) -> Floats:
        """A flight's crews take over less than its own price of delay, or it would gain by waiting."""
        taken = np.maximum((wait * self._counts).sum(axis=0), 1e-12)
        return np.ascontiguousarray(wait * np.minimum(settings.MOST_OF_RATE * self._rates / taken, 1))

    def route(self) -> tuple[float, Floats, Floats]:
        """What the duties' cheapest routes cost, how often they operate each leg, and how long they have it wait."""
        count, shape, stations = self._threads.count, self._network.planned.shape, len(self._network.stations) - 1
        size = routes.MOST_LABELS + stations
        works = [
            Work(
                np.empty(size, routes.LABEL),
                np.empty(size, np.int64),
                np.empty(stations, np.int64),
                np.zeros(shape),
                np.zeros(shape),
            )
            for _ in range(count)
        ]
        calls = [(self._network, self._duties[n::count].copy(), self._prices, work) for n, work in enumerate(works)]
        cost = sum(self._threads.run(routes.route_all, calls))
        return cost, np.sum([work.covered for work in works], axis=0), np.sum([work.waited for work in works], axis=0)

    def _priced(self) -> Instance:
        """The aircraft, whose flights pay their duties, and are paid for waiting."""
        covers, waits = ((prices * self._counts).sum(axis=0).tolist() for prices in self._prices)
        priced = {
            g.id: replace(g, rate=g.rate - wait, flying_cost=g.flying_cost + cover + wait * (g.first - g.scheduled))
            for g, cover, wait in zip(self._legs, covers, waits, strict=True)
            if cover or wait
        }
        return self._instance.repriced(priced)

    def _times_of(self, incumbent: Incumbent) -> tuple[Floats, Floats]:
        """By leg: whether it is flown, and how long it waits."""
        times = incumbent.best.times
        flown = np.array([leg.id in times for leg in self._legs], float)
        return flown, np.array([times.get(leg.id, leg.first) - leg.first for leg in self._legs], float)


def _least_cost(aircraft: Incumbent) -> float:
    return (aircraft.best.cost if aircraft.is_proved() else aircraft.bound) - 1e-5


def _planned(places: Sequence[str], numbers: Mapping[str, int], may_go_back: bool) -> int:
    """Any duty is taken to be one of a team, or the one that the flight may go back to. That only lowers the bound."""
    if len(places) == 1 and not may_go_back:
        return numbers.get(places[0], NONE)
    return ANY if places else NOT_NEEDED
