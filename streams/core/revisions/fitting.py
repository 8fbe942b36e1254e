"""Makes a checked plan of a result, for the problem of a group of fleets as it is by now."""

from collections.abc import Mapping
from itertools import starmap

from msgspec.structs import replace

from optimizer.network.checker import Auditor
from optimizer.network.crews.repair import Decided, imposed
from optimizer.network.crews.timetable import CrewedPlan, CrewTimetable
from optimizer.network.data.itineraries import Group as PassengerGroup
from optimizer.network.data.legs import Names
from optimizer.network.passengers.explanation import Travelled
from optimizer.network.passengers.timetable import Carried, PassengerTimetable
from optimizer.network.plans import PlanMaker
from optimizer.network.rotations.holds import all_held_on_purpose, still_possible
from optimizer.network.rotations.repair import in_place_of_planned, refit
from optimizer.network.rotations.timetable import TimedPlan, Timetable
from optimizer.network.rotations.timing import Holds
from optimizer.network.rules.compiler import Compiled
from optimizer.network.rules.crews import CrewCompiler
from optimizer.network.rules.passengers import PassengerCompiler
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.state.groups import Group
from streams.core.state.solves import NetworkResult


class Fitting:
    """A group's latest problem, compiled, and what doing nothing makes of it."""

    def __init__(self) -> None:
        self.auditor = Auditor()
        self.compiled: Compiled
        self.timed_plan: TimedPlan
        self.held: Names = ()
        """With `timed_plan`: of the last plan, the flights that wait on purpose."""
        self._timetable: Timetable
        self._do_nothing: TimedPlan
        self._compiler = CrewCompiler()
        self._crews: tuple[CrewTimetable, CrewedPlan] | None = None
        self._passenger_compiler = PassengerCompiler()
        self._passengers: tuple[PassengerTimetable, Carried] | None = None
        self._problem: Problem | None = None

    def take(self, problem: Problem) -> None:
        """Most of it is taken over from the problem before."""
        known, self._problem = self._problem, None  # what an error leaves half changed is not kept
        if problem is not known:
            self.compiled = Compiled(problem, self.compiled if known else None)
            instance, crews, self._crews = self.compiled.instance, self._crews if known else None, None
            self._passengers = None
            if problem.duties or problem.itineraries:
                timetable = CrewTimetable(instance, self._compiler.crews_of(problem), crews[0] if crews else None)
                if problem.itineraries:
                    self._passenger_compiler = self._passenger_compiler if known else PassengerCompiler()
                    passengers = self._passenger_compiler.timetable_of(problem)
                    self._passengers = (passengers, passengers.do_nothing(timetable))
                self._crews = (timetable, self._passengers[1].plan if self._passengers else timetable.do_nothing())
            else:
                self._timetable = Timetable(instance, self._timetable if known and not crews else None)
                self._do_nothing = self._timetable.do_nothing()
        self._problem = problem

    def plan_of(self, result: NetworkResult, *, fresh: bool, as_given: bool = False) -> Plan:
        """The result as a checked plan. Unless `as_given`, doing nothing may beat it."""
        if self._crews:
            return self._with_people(*self._crews, result, fresh=fresh, as_given=as_given)
        instance, timetable = self.compiled.instance, self._timetable
        holds = still_possible(instance, result.holds)
        if as_given:
            timed_plan = timetable.fly(in_place_of_planned(instance, result.rotations), holds)
        else:
            timed_plan = refit(instance, timetable, result.rotations, result.cancelled, holds)
            if not (fresh and holds):
                # A hold pays for something that this cost may not know of, so the planned rotations get it too.
                held = result.held
                planned = timetable.fly(instance.planned, holds) if held else timetable.within_limits(self._do_nothing)
                timed_plan = min(planned, timed_plan, key=lambda timed_plan: round(timed_plan.cost, 6))
        self.timed_plan, self.held, bound = timed_plan, result.held, self._bound(result, timed_plan.cost, fresh=fresh)
        return PlanMaker(auditor=self.auditor).make(self.compiled, timetable, self._do_nothing, timed_plan, bound)

    def cost_in_force(self, times: Mapping[str, int]) -> float:
        """Of the plan in force, if no flight leaves before these times."""
        instance = self.compiled.instance
        if self._crews:
            plan = self._crews[0].fly(instance.planned, self._crews[0].planned, still_possible(instance, times))
            return self._passengers[0].carry(plan, {}).cost if self._passengers else plan.cost
        return self._timetable.fly(instance.planned, still_possible(instance, times)).cost

    def holds_in_force(self) -> Holds:
        """Those for passengers."""
        return self._passengers[1].plan.holds if self._passengers else {}

    def _with_people(
        self, timetable: CrewTimetable, waiting: CrewedPlan, result: NetworkResult, *, fresh: bool, as_given: bool
    ) -> Plan:
        instance, travelled = self.compiled.instance, None
        holds = still_possible(instance, result.holds)
        found = (
            []
            if fresh or as_given
            else [timetable.fly(instance.planned, timetable.planned, {**self.holds_in_force(), **holds})]
        )
        found.append(timetable.fly(*imposed(timetable, Decided(result.rotations, result.duties, holds))))
        best = min(found, key=lambda plan: round(plan.cost, 6))
        if self._passengers:
            passengers, left_alone = self._passengers
            wishes = {name: tuple(starmap(PassengerGroup, own)) for name, own in result.passengers.items()}
            carried = min((passengers.carry(plan, wishes) for plan in found), key=lambda own: round(own.cost, 6))
            best, travelled = carried.plan, Travelled(instance, passengers, left_alone, carried)
        self.timed_plan, self.held = best.aircraft, all_held_on_purpose(instance, best.aircraft.by_tail)
        bound = self._bound(result, best.cost + (travelled.cost if travelled else 0), fresh=fresh)
        plan = PlanMaker(auditor=self.auditor).with_crews(self.compiled, timetable, waiting, best, bound, travelled)
        return replace(plan, conflicts=(*plan.conflicts, *result.offers)) if plan.cancelled else plan

    def _bound(self, result: NetworkResult, cost: float, *, fresh: bool) -> float:
        """The solver's was for the problem that it was given."""
        instance, bound = self.compiled.instance, result.lower_bound if fresh else 0
        is_enough = bound >= cost - 1e-6 or (bound > 0 and self._crews is not None)
        return bound if is_enough else max(bound, instance.frozen_cost + instance.simple_bound())


def fitting_for(group: Group, problem: Problem) -> Fitting:
    """Ready for a result."""
    fitting = group.kept(Fitting)
    fitting.take(problem)
    fitting.compiled.instance.spent_names = group.flights()
    return fitting
