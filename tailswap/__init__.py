"""Airline disruption recovery. Library users import from here only; each name is loaded when first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optimizer.errors import IllegalPlanError
    from optimizer.hub.checker import check_assignment
    from optimizer.hub.solver import assign
    from optimizer.network.checker import check
    from optimizer.network.solver import Solver, solve
    from schemas.errors import InputError
    from schemas.events.envelope import Event
    from schemas.events.outgoing import PlanProposed, PlanRevised
    from schemas.hub.generator import generate_trips
    from schemas.hub.problem import Assignment, HubProblem, Trip
    from schemas.model.plan import Departure, Ferry, Move, Plan
    from schemas.model.presets import with_eurocontrol_costs
    from schemas.model.problem import Aircraft, Flight, Problem
    from schemas.parsers.selection import Selection
    from schemas.rules import (
        Capacity,
        Closure,
        Costs,
        Curfew,
        DelayStep,
        FerryTime,
        Maintenance,
        Position,
        Rules,
        Substitution,
        Turn,
    )
    from streams.core.policy import Policy
    from streams.replay import Replay
    from tailswap.inputs import load_events, load_hub_problem, load_problem
    from tailswap.outputs import save_plan

_HOMES = {
    "optimizer.errors": ("IllegalPlanError",),
    "optimizer.hub.checker": ("check_assignment",),
    "optimizer.hub.solver": ("assign",),
    "optimizer.network.checker": ("check",),
    "optimizer.network.solver": ("Solver", "solve"),
    "schemas.events.envelope": ("Event",),
    "schemas.errors": ("InputError",),
    "schemas.hub.generator": ("generate_trips",),
    "schemas.hub.problem": ("Assignment", "HubProblem", "Trip"),
    "schemas.events.outgoing": ("PlanProposed", "PlanRevised"),
    "schemas.model.plan": ("Departure", "Ferry", "Move", "Plan"),
    "schemas.model.problem": ("Aircraft", "Flight", "Problem"),
    "schemas.model.presets": ("with_eurocontrol_costs",),
    "schemas.rules": (
        "Capacity",
        "Closure",
        "Costs",
        "Curfew",
        "DelayStep",
        "FerryTime",
        "Maintenance",
        "Position",
        "Rules",
        "Substitution",
        "Turn",
    ),
    "streams.core.policy": ("Policy",),
    "streams.replay": ("Replay",),
    "schemas.parsers.selection": ("Selection",),
    "tailswap.outputs": ("save_plan",),
    "tailswap.inputs": ("load_events", "load_hub_problem", "load_problem"),
}

__all__ = [
    "Aircraft",
    "Assignment",
    "Capacity",
    "Closure",
    "Costs",
    "Curfew",
    "DelayStep",
    "Departure",
    "Event",
    "Ferry",
    "FerryTime",
    "Flight",
    "HubProblem",
    "IllegalPlanError",
    "InputError",
    "Maintenance",
    "Move",
    "Plan",
    "PlanProposed",
    "PlanRevised",
    "Policy",
    "Position",
    "Problem",
    "Replay",
    "Rules",
    "Selection",
    "Solver",
    "Substitution",
    "Trip",
    "Turn",
    "assign",
    "check",
    "check_assignment",
    "generate_trips",
    "load_events",
    "load_hub_problem",
    "load_problem",
    "save_plan",
    "solve",
    "with_eurocontrol_costs",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'tailswap' has no attribute {name!r}")
