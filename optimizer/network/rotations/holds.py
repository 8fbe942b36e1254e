"""The departure times of a plan that do not follow from its rotations."""

from collections.abc import Mapping
from typing import NamedTuple

from optimizer.network.data.aircraft import AircraftState
from optimizer.network.data.airports import Airports
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import FERRY, Leg, Names
from optimizer.network.data.times import seconds
from optimizer.network.rotations.timing import Holds, TimedRotation
from schemas.model.plan import Plan


class ChosenTimes(NamedTuple):
    """With its rotations, these make a plan again."""

    holds: dict[str, int]
    """The times of the held flights. Where places are limited, of all legs, since their order matters."""
    held: Names
    """The flights that wait on purpose: longer than their aircraft, a closed time or a limit asks."""


def chosen_times(instance: Instance, plan: Plan, timed: Mapping[str, TimedRotation]) -> ChosenTimes:
    """It takes any legal plan for the instance. A tail that flies as `timed`, without a hold, needs no second look."""
    legs, airports, frozen = instance.all_legs, instance.airports, instance.frozen
    rotations = {
        tail: entries
        for tail, entries in plan.rotations.items()
        if airports.limited or timed[tail].held or entries[len(frozen.get(tail, ())) :] != timed[tail].departures
    }
    times = {entry.id: seconds(entry.departure) for entries in rotations.values() for entry in entries}
    ferries = {ferry.id: FERRY + ferry.destination for ferry in plan.ferries}
    held = []
    for tail, entries in rotations.items():
        names = [entry.id for entry in entries[len(instance.frozen.get(tail, ())) :]]
        if any(name in ferries or times[name] > legs[name].first for name in names):
            aircraft = AircraftState(instance, tail)
            for name in names:
                leg = aircraft.next_leg(ferries.get(name, name))
                assert leg is not None, "the plan has passed the checker"
                if _could_leave_before(times[name], leg, aircraft.ready, airports):
                    held.append(name)
                aircraft.fly(leg, times[name])
    kept = times if airports.limited else held
    return ChosenTimes({name: times[name] for name in kept if name in legs}, tuple(filter(legs.__contains__, held)))


def _could_leave_before(time: int, leg: Leg, ready: int, airports: Airports) -> bool:
    """Whether an earlier time is open, and in no period with a limit."""
    sooner = leg.leaves(ready)
    while sooner < time and (periods := leg.periods(airports, sooner)):
        sooner = leg.leaves(min(period.end - leg.duration * period.direction[1] for period in periods))
    return sooner < time


def still_possible(instance: Instance, holds: Holds) -> Holds:
    """Without those that would now keep a leg past its last time."""
    legs = instance.legs
    return {name: time for name, time in holds.items() if name in legs and legs[name].leaves(time) <= legs[name].last}
