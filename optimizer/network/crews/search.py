"""Anneals aircraft and crews together, in rounds that each begin at the best plan so far."""

from collections.abc import Callable
from copy import copy
from functools import reduce
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from optimizer.highs import Ints
from optimizer.jit import new_dice
from optimizer.network.crews.annealing.annealing import Heat, anneal, lay_out
from optimizer.network.crews.annealing.arrays import BREACH, COST, Joint, Travel, new_joint, new_log
from optimizer.network.crews.crossover import crossed
from optimizer.network.crews.flattening import FlattenedCrews
from optimizer.network.crews.timetable import CrewedPlan, CrewTimetable
from optimizer.network.data.duties import Crews
from optimizer.network.data.legs import Names
from optimizer.network.heuristics.arrays import NONE
from optimizer.network.heuristics.flattening import Flattened
from optimizer.network.heuristics.threads import Threads

_TEMPERATURES = (0.5, 0.06)
"""At the start and the end of a round, as shares of the price of a change."""
_BREACHES = (0.3, 8.0)
"""Likewise the price of a breach, in cancellations. It reaches its height half way."""
_BATCH, _HOLDS = 4_000, 20


class Round(NamedTuple):
    """It ends after so many moves of each thread, or at that time."""

    moves: float
    until: float
    warmth: float = 1
    keeps_aircraft: bool = False
    focus: Names = ()
    """Flights to work on, instead of all that are disrupted."""


class JointSearch:
    """Each thread has a chain of its own."""

    def __init__(self, timetable: CrewTimetable, start: CrewedPlan, threads: int, seed: int) -> None:
        self._timetable, self._threads = timetable, Threads(threads)
        instance, crews = timetable.instance, timetable.crews
        self._flat = flat = FlattenedCrews(instance, crews, start.aircraft)
        self.size = flat.day.size
        self._dice = [new_dice(seed, stream) for stream in range(threads)]
        cancels = flat.day.legs["cancel"]
        self._cancel = max(
            float(np.median(cancels)) if self.size else 0, instance.prices.end_balance, crews.misplaced, 1
        )
        self._change = max(
            (instance.prices.swap + crews.change + crews.hurdle) / 2, instance.prices.delay_minute, self._cancel / 100
        )
        self.moves_a_second = 0.0

    def under(self, crews: Crews) -> "JointSearch":
        """The same search, for duties with other deadlines."""
        other, flat = copy(self), self._flat
        other._timetable, other._flat = CrewTimetable(self._timetable.instance, crews), copy(flat)
        other._flat.crews = flat.crews._replace(deadlines=flat.deadlines_of(crews))
        return other

    def carry(self, travel_for: Callable[[Flattened], Travel]) -> None:
        """From now on it prices passengers too, and holds flights for them."""
        self._flat.crews = self._flat.crews._replace(travel=travel_for(self._flat.flat))

    def run(self, start: CrewedPlan, length: Round, goes_on: Callable[[float], bool]) -> CrewedPlan:
        """The best plan that it finds. `start` may pass crews' limits. `goes_on` is told the best cost as it goes."""
        joint = self._laid_out(start)
        if joint is None:
            return self._timetable.fly(start.rotations, start.rosters, start.holds)
        began, flat, done = perf_counter(), self._flat, 0
        chains = [(_copy(joint), new_log(joint), _copy(joint), dice) for dice in self._dice]
        for _, _, best, _ in chains:
            best.totals[COST] = inf
        batch = int(min(_BATCH * 8, max(length.moves / 50, 400), 20 * self.size + _BATCH))
        focus = np.array([flat.flat.numbers[name] for name in length.focus if name in flat.flat.numbers], np.int64)
        while True:
            share = min(max(done / length.moves, (perf_counter() - began) / max(length.until - began, 1e-9)), 1)
            heat = self._heat(share, length)
            calls = [
                (flat.day, flat.crews, own, log, best, heat, focus if len(focus) else self._focus(own), batch, dice)
                for own, log, best, dice in chains
            ]
            self._threads.run(anneal, calls)
            done += batch
            if share >= 1 or not goes_on(flat.constant + min(best.totals[COST] for _, _, best, _ in chains)):
                break
        self.moves_a_second = done / (perf_counter() - began)
        found = [best for _, _, best, _ in chains if best.totals[COST] < inf]
        if found and len(flat.crews.travel.bookings):  # a timetable cannot price a mix of them
            return self._with_needed_holds(min(found, key=lambda best: best.totals[COST]))
        found = found or [min((own for own, _, _, _ in chains), key=lambda own: own.totals[BREACH])]
        plans = [self._timetable.fly(*flat.decisions(joint)) for joint in found]
        return reduce(lambda best, plan: crossed(self._timetable, best, plan, inf), plans)

    def _with_needed_holds(self, best: Joint) -> CrewedPlan:
        """A flight may still wait for passengers who by now come sooner."""
        flat = self._flat
        plan = self._timetable.fly(*flat.decisions(best))
        if (joint := self._laid_out(plan)) is None or not len(held := np.flatnonzero(joint.legs["hold"])):
            return plan
        heat, trimmed = Heat(0.0, float(self._cancel * _BREACHES[1]), False, 100), _copy(joint)
        anneal(flat.day, flat.crews, joint, new_log(joint), trimmed, heat, held, 40 * len(held), self._dice[0])
        return self._timetable.fly(*flat.decisions(trimmed))

    def _laid_out(self, start: CrewedPlan) -> Joint | None:
        flat = self._flat
        if (found := flat.routes_of(start)) is None:
            return None
        routes, lengths, times = found
        joint = new_joint(flat.day, flat.crews, flat.longest)
        joint.legs["time"] = times
        if flat.day.periods.shape[1]:
            pieces = flat.day.pieces["first"]
            ranges = flat.day.legs[["pieces", "pieces_end"]].tolist()
            joint.legs["hold"] = [
                pieces[a:b][pieces[a:b] <= time].max(initial=0) for (a, b), time in zip(ranges, times, strict=True)
            ]
        for name, time in start.holds.items() if len(flat.crews.travel.bookings) else ():
            if name in flat.flat.numbers:
                joint.legs["hold"][flat.flat.numbers[name]] = max(time - flat.flat.origin, 0)
        return joint if self.size and lay_out(flat.day, flat.crews, joint, new_log(joint), routes, lengths) else None

    def _heat(self, share: float, length: Round) -> Heat:
        high, low = _TEMPERATURES[0] * length.warmth, _TEMPERATURES[1] * max(length.warmth, 1)
        temperature = 0 if share >= 1 else self._change * high * (low / high) ** share
        breach = self._cancel * _BREACHES[0] * (_BREACHES[1] / _BREACHES[0]) ** min(2 * share, 1)
        holds = _HOLDS * bool(len(self._flat.crews.travel.bookings))
        return Heat(float(temperature), float(breach), length.keeps_aircraft, holds)

    def _focus(self, joint: Joint) -> Ints:
        """The legs that wait, are cancelled or have another crew, and many times over those that are in breach."""
        day, planned, users = self._flat.day, self._flat.crews.planned[:, 1:], joint.users
        crews = users[:, 1 : planned.shape[1] + 1]
        wrong = (joint.legs["breach"] > 0) | ((joint.resources["breach"][crews] > 0) & (crews != NONE)).any(axis=1)
        late = (joint.legs["time"] > day.legs["first"]) | (users[:, 0] == NONE)
        changed = (crews != planned).any(axis=1) | (joint.resources["cost"][users[:, 0]] > 0)
        return np.concatenate([np.flatnonzero(legs) for legs in (*[wrong] * 8, *[late] * 3, changed)])


def _copy(joint: Joint) -> Joint:
    return Joint(*map(np.copy, joint))
