"""A recovery plan, with the proof of how good it is."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

Status = Literal["optimal", "feasible"]


class Departure(Struct, frozen=True, gc=False):
    id: str
    departure: datetime


class Totals(Struct, frozen=True):
    """What a plan is charged for."""

    delay_minutes: float = 0
    swaps: int = 0
    cancellations: int = 0
    missing_aircraft: int = 0
    provisional_swaps: int = 0
    """Swaps of the plan in force that could have been undone for nothing, and were kept."""


class Plan(Struct, frozen=True):
    status: Status
    cost: float
    lower_bound: float
    hold_cost: float
    solve_seconds: float
    rotations: dict[str, tuple[Departure, ...]]
    cancelled: tuple[str, ...]
    totals: Totals = Totals()
    warm: bool = False
    """Whether a kept-alive model produced it."""


def gap(cost: float, lower_bound: float) -> float:
    """The largest share of the cost that a better plan could still save."""
    return (cost - lower_bound) / cost if cost > 0 else 0.0
