"""The solver's bound as it is, and not cut down to the cost of a plan, which would hide a false one."""

from math import inf
from unittest.mock import patch

from optimizer.network.incumbent import Effort, Incumbent
from optimizer.network.planning.aircraft import AircraftPlanner
from optimizer.network.planning.people import PeoplePlanner
from optimizer.network.rules.timetables import Timetables


def bound_of_whole(problem, iterations):
    compiled, timetable = Timetables().of(problem)
    incumbent = Incumbent(timetable.standing(), compiled.instance.frozen_cost, 0, inf, 0, None)
    planner = PeoplePlanner(timetable, compiled.for_aircraft, incumbent, AircraftPlanner())
    with patch.object(planner, "search", return_value=[]), patch.object(incumbent, "is_done", return_value=False):
        planner.plan(Effort(1, 0, iterations))
    return incumbent.bound
