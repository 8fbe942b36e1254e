"""Turns any rotations and rosters into a plan that can be flown, with its cost."""

from collections.abc import Mapping
from typing import NamedTuple

from optimizer.network.crews.timing import Flying
from optimizer.network.data.duties import CrewDuty, CrewLeg, Crews, Rosters
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.rotations.timetable import TimedPlan, Timetable
from optimizer.network.rotations.timing import Holds
from schemas.model.plan import Disruption


class CrewedPlan(NamedTuple):
    """The aircraft's times have the waits for crews as holds."""

    aircraft: TimedPlan
    rosters: Rosters
    costs: dict[str, float]
    """By duty."""
    why: Mapping[str, Disruption]
    overruns: set[str]

    @property
    def cost(self) -> float:
        return self.aircraft.cost + sum(self.costs.values())


def departures_of(timed_plan: TimedPlan) -> dict[str, int]:
    """By leg that is flown."""
    return {leg.id: time for rotation in timed_plan.by_tail.values() for leg, time in rotation.legs}


def planned_rosters(instance: Instance, crews: Crews) -> Rosters:
    """Each duty operates what it is planned to."""
    return {d.id: tuple((name, False) for name in d.planned if name in instance.legs) for d in crews.duties.values()}


def fly(
    instance: Instance,
    crews: Crews,
    rotations: Mapping[str, Names],
    rosters: Rosters,
    holds: Holds,
    *,
    however_late: bool = False,
) -> CrewedPlan:
    """With `however_late`, as in doing nothing, flights wait past `max_delay`. No duty passes a limit even then."""
    without: set[str] = set()
    while True:
        flying = Flying(instance, crews, holds, however_late=however_late)
        flying.run(rotations, rosters, without)
        flown = {tail: tuple(plane.flown) for tail, plane in flying.aircraft.items()}
        timed_plan = Timetable(instance).fly(flown, flying.times, however_late=however_late)
        kept = departures_of(timed_plan)
        if not (dropped := {name for name, time in flying.times.items() if kept.get(name) != time}):
            break
        without |= dropped  # an aircraft has stopped at its end station
    costs = {name: _cost(crews, crew.duty, crew.legs, crew.station) for name, crew in flying.crews.items()}
    rosters = {name: tuple(crew.legs) for name, crew in flying.crews.items()}
    return CrewedPlan(timed_plan, rosters, costs, flying.why, flying.overruns)


def _cost(crews: Crews, duty: CrewDuty, legs: list[CrewLeg], end: str) -> float:
    own = sum(crews.deadhead if rides else crews.change * (name not in duty.planned) for name, rides in legs)
    return own + duty.fixed_cost * bool(legs) + crews.misplaced * (duty.end_station not in (None, end))
