"""The solve request of a fleet on a route network, and the result that a plan makes."""

from msgspec import Struct

from optimizer.network.data.legs import FERRY
from optimizer.network.rotations.holds import ChosenTimes
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.recovery.problems import problem_of
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import NetworkResult, StateVersion


class NetworkRequest(Struct, frozen=True, tag_field="kind", tag="network"):
    """A problem, and the version of the state that it was made from."""

    state_version: StateVersion
    problem: Problem
    first_answer: bool = False
    """Whether a search should end with its first good plan."""
    follow_up: float | None = None
    """For a search that goes on after that plan is published: the seconds that it has left."""


def request_of(fleet: NetworkFleet, state_version: StateVersion, policy: Policy) -> NetworkRequest:
    """The problem is made once for each version of the state."""
    memo, key = fleet.memo, (state_version, policy)
    if memo.problem is None or memo.key != key:
        memo.problem, memo.key = problem_of(fleet, state_version.now, policy), key
    return NetworkRequest(state_version, memo.problem)


def result_of(request: NetworkRequest, plan: Plan, times: ChosenTimes) -> NetworkResult:
    """All that the solver decided. The other times follow from that, for the state as it is when the result arrives."""
    ferries = {ferry.id: FERRY + ferry.destination for ferry in plan.ferries}
    return NetworkResult(
        state_version=request.state_version,
        status=plan.status,
        lower_bound=plan.lower_bound,
        solve_seconds=plan.solve_seconds,
        warm=plan.warm,
        rotations={tail: tuple([ferries.get(e.id, e.id) for e in flown]) for tail, flown in plan.rotations.items()},
        cancelled=plan.cancelled,
        holds=times.holds,
        held=times.held,
        follow_up=request.follow_up is not None,
    )
