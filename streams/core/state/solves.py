"""A solve as the state knows it: the version of the state that it was for, and its result."""

from datetime import datetime
from typing import ClassVar

from msgspec import Struct

from schemas.model.plan import Status


class StateVersion(Struct, frozen=True):
    """Says which state a solve request was made from."""

    carrier: str
    fleet: str
    solves: int
    version: int
    now: datetime


class SolveResult(Struct, frozen=True, tag_field="kind", kw_only=True):
    """The solver's plan. It comes back as an event, so a replay applies it at the same place."""

    state_version: StateVersion
    status: Status = "feasible"
    lower_bound: float = 0
    solve_seconds: float = 0
    warm: bool = False
    tied: tuple[StateVersion, ...] = ()
    """Of the other fleets, where several were solved together."""

    @property
    def versions(self) -> tuple[StateVersion, ...]:
        """Of all its fleets."""
        return (self.state_version, *self.tied)


class NetworkResult(SolveResult, frozen=True, tag="network", kw_only=True):
    """Each tail's legs in order, and the times that do not follow from those."""

    kind: ClassVar[str] = "network"
    rotations: dict[str, tuple[str, ...]] = {}
    """A tail that is left out keeps its planned rotation, made legal as it stands. So do all if the solver failed."""
    cancelled: tuple[str, ...] = ()
    holds: dict[str, int] = {}
    """The departure times that the solver chose, in Unix seconds. No flight leaves before its own."""
    held: tuple[str, ...] = ()
    """The flights among those that wait on purpose, and not for a place at an airport."""
    follow_up: bool = False
    """No event asked for it, so it counts only if it beats the published plan by the hurdle."""
    bound_for: tuple[StateVersion, ...] = ()
    """Later versions of the state for which its bound is known to hold too."""
    duties: dict[str, tuple[tuple[str, bool], ...]] = {}
    """For each that differs from the plan in force: its flights, and whether it only rides them."""
    offers: tuple[str, ...] = ()
    """Extensions that would save a flight."""
    passengers: dict[str, tuple[tuple[int, tuple[str, ...], tuple[int, ...]], ...]] = {}
    """For each of the problem's itineraries that does not travel as planned: people, flights and cabins."""


class HubResult(SolveResult, frozen=True, tag="hub", kw_only=True):
    """The bound is in seconds after the request's origin."""

    kind: ClassVar[str] = "hub"
    rotations: tuple[tuple[str, ...], ...] = ()
    """By the number of the tail. Empty if the solver failed: the planned rotations then stand."""


AnyResult = NetworkResult | HubResult
