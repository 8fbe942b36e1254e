"""Airline disruption recovery. Library users import from here only; each name is loaded when first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optimizer.errors import IllegalPlanError
    from optimizer.hub.checker import check_assignment
    from optimizer.hub.solver import assign
    from optimizer.network.checker import check
    from optimizer.network.solver import Solver, solve
    from schemas.envelope import Event
    from schemas.errors import InputError
    from schemas.hub.generator import generate_trips
    from schemas.hub.problem import Assignment, HubProblem, Trip
    from schemas.plan import Departure, Plan
    from schemas.problem import Aircraft, Closure, Costs, Flight, Problem, Rules
    from streams.core.policy import Policy
    from streams.replay import Replay
    from tailswap.inputs import Selection, load_events, load_hub_problem, load_problem

_HOMES = {
    "optimizer.errors": ("IllegalPlanError",),
    "optimizer.hub.checker": ("check_assignment",),
    "optimizer.hub.solver": ("assign",),
    "optimizer.network.checker": ("check",),
    "optimizer.network.solver": ("Solver", "solve"),
    "schemas.envelope": ("Event",),
    "schemas.errors": ("InputError",),
    "schemas.hub.generator": ("generate_trips",),
    "schemas.hub.problem": ("Assignment", "HubProblem", "Trip"),
    "schemas.plan": ("Departure", "Plan"),
    "schemas.problem": ("Aircraft", "Closure", "Costs", "Flight", "Problem", "Rules"),
    "streams.core.policy": ("Policy",),
    "streams.replay": ("Replay",),
    "tailswap.inputs": ("Selection", "load_events", "load_hub_problem", "load_problem"),
}

__all__ = [
    "Aircraft",
    "Assignment",
    "Closure",
    "Costs",
    "Departure",
    "Event",
    "Flight",
    "HubProblem",
    "IllegalPlanError",
    "InputError",
    "Plan",
    "Policy",
    "Problem",
    "Replay",
    "Rules",
    "Selection",
    "Solver",
    "Trip",
    "assign",
    "check",
    "check_assignment",
    "generate_trips",
    "load_events",
    "load_hub_problem",
    "load_problem",
    "solve",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'tailswap' has no attribute {name!r}")
