"""Airline disruption recovery. Library users import from here only; each name is loaded when first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optimizer.errors import IllegalPlanError as IllegalPlanError
    from optimizer.hub.checker import check_assignment as check_assignment
    from optimizer.hub.solver import assign as assign
    from optimizer.network.checker import check as check
    from optimizer.network.incumbent import Progress as Progress
    from optimizer.network.solver import Solver as Solver
    from optimizer.network.solver import solve as solve
    from schemas.errors import InputError as InputError
    from schemas.events.envelope import Event as Event
    from schemas.events.outgoing import PlanProposed as PlanProposed
    from schemas.events.outgoing import PlanRevised as PlanRevised
    from schemas.hub.generator import generate_trips as generate_trips
    from schemas.hub.problem import Assignment as Assignment
    from schemas.hub.problem import HubProblem as HubProblem
    from schemas.hub.problem import Trip as Trip
    from schemas.model.duties import Duty as Duty
    from schemas.model.itineraries import Downgrades as Downgrades
    from schemas.model.itineraries import Itinerary as Itinerary
    from schemas.model.itineraries import Journey as Journey
    from schemas.model.itineraries import Payment as Payment
    from schemas.model.plan import Departure as Departure
    from schemas.model.plan import DutyLeg as DutyLeg
    from schemas.model.plan import Ferry as Ferry
    from schemas.model.plan import Move as Move
    from schemas.model.plan import PassengerGroup as PassengerGroup
    from schemas.model.plan import Plan as Plan
    from schemas.model.presets import with_eurocontrol_costs as with_eurocontrol_costs
    from schemas.model.problem import Aircraft as Aircraft
    from schemas.model.problem import Costs as Costs
    from schemas.model.problem import FleetTerms as FleetTerms
    from schemas.model.problem import Flight as Flight
    from schemas.model.problem import Problem as Problem
    from schemas.model.problem import Rules as Rules
    from schemas.model.rights import with_passenger_rights as with_passenger_rights
    from schemas.parsers.selection import Selection as Selection
    from schemas.rules import *  # noqa: F403
    from streams.core.policy import Policy as Policy
    from streams.replay import Replay as Replay
    from tailswap.inputs import load_events as load_events
    from tailswap.inputs import load_hub_problem as load_hub_problem
    from tailswap.inputs import load_problem as load_problem
    from tailswap.outputs import save_crew_plan as save_crew_plan
    from tailswap.outputs import save_passenger_plan as save_passenger_plan
    from tailswap.outputs import save_plan as save_plan

_HOMES = {
    "optimizer.errors": ("IllegalPlanError",),
    "optimizer.hub.checker": ("check_assignment",),
    "optimizer.hub.solver": ("assign",),
    "optimizer.network.checker": ("check",),
    "optimizer.network.incumbent": ("Progress",),
    "optimizer.network.solver": ("Solver", "solve"),
    "schemas.errors": ("InputError",),
    "schemas.events.envelope": ("Event",),
    "schemas.events.outgoing": ("PlanProposed", "PlanRevised"),
    "schemas.hub.generator": ("generate_trips",),
    "schemas.hub.problem": ("Assignment", "HubProblem", "Trip"),
    "schemas.model.duties": ("Duty",),
    "schemas.model.itineraries": ("Downgrades", "Itinerary", "Journey", "Payment"),
    "schemas.model.rights": ("with_passenger_rights",),
    "schemas.model.plan": ("Departure", "DutyLeg", "Ferry", "Move", "PassengerGroup", "Plan"),
    "schemas.model.presets": ("with_eurocontrol_costs",),
    "schemas.model.problem": ("Aircraft", "Costs", "FleetTerms", "Flight", "Problem", "Rules"),
    "schemas.parsers.selection": ("Selection",),
    "streams.core.policy": ("Policy",),
    "streams.replay": ("Replay",),
    "tailswap.inputs": ("load_events", "load_hub_problem", "load_problem"),
    "tailswap.outputs": ("save_crew_plan", "save_passenger_plan", "save_plan"),
}


def _rule_types() -> list[str]:
    return [name for name, value in vars(import_module("schemas.rules")).items() if isinstance(value, type)]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return sorted([*_rule_types(), *(name for names in _HOMES.values() for name in names)])
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        if name[:1].isupper() and name in _rule_types():
            return getattr(import_module("schemas.rules"), name)
        raise AttributeError(f"module 'tailswap' has no attribute {name!r}")
