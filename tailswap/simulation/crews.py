"""What crews make of a day: flights wait for them, and stay on the ground if one may not fly."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from optimizer.network.crews.repair import Decided, imposed
from optimizer.network.crews.timetable import CrewTimetable
from optimizer.network.data.times import seconds
from optimizer.network.plans import PlanMaker
from optimizer.network.rules.compiler import Compiled
from optimizer.network.rules.crews import CrewCompiler
from schemas.model.plan import Departure, DutyLeg, Plan
from schemas.model.problem import Problem


def flown_with_crews(
    problem: Problem, rotations: Mapping[str, Sequence[Departure]], duties: Mapping[str, Sequence[DutyLeg]]
) -> Plan:
    """No flight leaves before its time in the `rotations`. A tail or a duty that is left out keeps to the schedule."""
    problem = replace(problem, itineraries=())
    compiled = Compiled(problem)
    timetable = CrewTimetable(compiled.instance, CrewCompiler().crews_of(problem))
    orders = Decided(
        {tail: tuple(leg.id for leg in legs) for tail, legs in rotations.items()},
        {duty: tuple((leg.id, leg.deadhead) for leg in legs) for duty, legs in duties.items()},
        {leg.id: seconds(leg.departure) for legs in rotations.values() for leg in legs},
    )
    flown = timetable.fly(*imposed(timetable, orders))
    return PlanMaker(explain=False).with_crews(compiled, timetable, flown, flown, 0)
