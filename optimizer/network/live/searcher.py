"""Searches a stream's problems in rounds, each on the latest, and hands what it finds to the answers."""

from collections.abc import Sequence
from enum import StrEnum, auto
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

from optimizer.cores import cores
from optimizer.network import loading
from optimizer.network.decisions import Offer
from optimizer.network.incumbent import Callback, Effort, Incumbent
from optimizer.network.live.leads import Lead, Prices, beats
from optimizer.network.planning.aircraft import AircraftPlanner, Limits
from optimizer.network.planning.people import PeoplePlanner
from optimizer.network.rules.timetables import Timetables
from optimizer.network.schedule.carried import Carried, carried, taken_up
from optimizer.network.schedule.solution import Solution
from optimizer.network.schedule.timetable import Timetable
from optimizer.network.solver import collector_paused
from schemas.model.problem import Problem

if TYPE_CHECKING:
    from optimizer.network.live.kept_prices import Bounds


class Task(StrEnum):
    """What a round does."""

    COLD = auto()
    """It searches from a plan of the aircraft alone, which owes nothing to the plan in force."""
    WARM = auto()
    """It searches on from the best plan."""
    PRICES = auto()
    """It moves the prices of the bound."""


class Round(NamedTuple):
    """It ends after so many seconds, or else after so many moves."""

    task: Task
    seconds: float | None
    iterations: int | None = None
    least_gain: float = 0
    """What a plan must gain to be handed on."""


class Searcher:
    """It keeps its timetable, its model of the aircraft and its prices from round to round."""

    def __init__(self, threads: int | None = None, seed: int = 0) -> None:
        self._timetables, self._aircraft = Timetables(), AircraftPlanner()
        self._threads, self._seed = threads or cores(), seed
        self._bounds: Bounds | None = None

    def run(self, problem: Problem, own: Round, start: Carried | None = None, callback: Callback | None = None) -> Lead:
        """The best plan so far is the `start`, or else the plan in force. The `callback` can end the round early."""
        with collector_paused():
            began, self._seed = perf_counter(), self._seed + 1
            limits = Limits(began, inf if own.seconds is None else began + own.seconds, 0, callback)
            effort = Effort(1 if own.iterations else self._threads, self._seed, own.iterations)
            compiled, timetable = self._timetables.of(problem)
            if not timetable.has_people:
                incumbent = self._aircraft.solve(compiled.instance, effort, limits, timetable.aircraft)
                lead = _lead_of(timetable, timetable.standing(), incumbent, own.least_gain, ())
                return lead._replace(prices=Prices(aircraft=self._aircraft.prices()))
            first = timetable.fly(taken_up(timetable, start)) if start else timetable.standing()
            incumbent = Incumbent(first, compiled.instance.frozen_cost, *limits)
            incumbent.leave_out(loading.load(loading.SEARCH, loading.PEOPLE))
            if own.task is Task.PRICES:
                from optimizer.network.live.kept_prices import Bounds

                self._bounds = self._bounds or Bounds()
                self._bounds.improve(timetable, compiled.for_aircraft, incumbent, effort)
                is_of_use = incumbent.bound > compiled.for_aircraft.simple_bound()
                return Lead(prices=self._bounds.prices if is_of_use else None, bound=incumbent.bound)
            planner = PeoplePlanner(timetable, compiled.for_aircraft, incumbent, self._aircraft)
            if own.task is Task.COLD:
                self._bounds = None
                offers = planner.plan(effort, proves=False)
            else:
                offers = planner.search(effort, first.decided, needs_crews=False)
            return _lead_of(timetable, first, incumbent, own.least_gain, offers)


def _lead_of(
    timetable: Timetable, first: Solution, incumbent: Incumbent, least_gain: float, offers: Sequence[Offer]
) -> Lead:
    best = incumbent.best
    bound = best.cost if incumbent.is_proved() else incumbent.bound
    if beats(best.rank, first.rank, least_gain):
        return Lead(carried(timetable, best), tuple(offers), bound=bound)
    return Lead(bound=bound)
