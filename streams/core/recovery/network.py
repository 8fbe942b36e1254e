"""The solve request of a group of fleets on a route network, and the result that a plan makes."""

from operator import attrgetter

from msgspec import Struct

from optimizer.network.data.legs import FERRY
from optimizer.network.rotations.holds import ChosenTimes
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.recovery.problems import problem_of
from streams.core.state.groups import Group
from streams.core.state.solves import NetworkResult, StateVersion

_ID = attrgetter("id")


class NetworkRequest(Struct, frozen=True, tag_field="kind", tag="network"):
    """A problem, and the version of the state that it was made from."""

    state_version: StateVersion
    problem: Problem
    first_answer: bool = False
    """Whether a search should end with its first good plan."""
    follow_up: float | None = None
    """For a search that goes on after that plan is published: the seconds that it has left."""
    tied: tuple[StateVersion, ...] = ()
    """Of the other fleets, where it has several."""

    @property
    def names(self) -> tuple[str, ...]:
        """Of its carrier, and then of its fleets."""
        return (self.state_version.carrier, self.state_version.fleet, *(each.fleet for each in self.tied))


class _Latest:
    key: object = None
    problem: Problem


def request_of(group: Group, versions: tuple[StateVersion, ...], policy: Policy) -> NetworkRequest:
    """The problem is made once for each version of the state."""
    latest, key = group.kept(_Latest), (versions, policy)
    if latest.key != key:
        latest.problem, latest.key = problem_of(group, versions[0].now, policy), key
    return NetworkRequest(versions[0], latest.problem, tied=versions[1:])


def result_of(request: NetworkRequest, plan: Plan, times: ChosenTimes) -> NetworkResult:
    """All that the solver decided. The other times follow from that, for the state as it is when the result arrives."""
    ferries, planned = {ferry.id: FERRY + ferry.destination for ferry in plan.ferries}, request.problem.rotations or {}
    rotations = {tail: tuple(map(_ID, flown)) for tail, flown in plan.rotations.items()}
    return NetworkResult(
        state_version=request.state_version,
        tied=request.tied,
        status=plan.status,
        lower_bound=plan.lower_bound,
        solve_seconds=plan.solve_seconds,
        warm=plan.warm,
        rotations={
            tail: tuple(map(ferries.get, names, names))
            for tail, names in rotations.items()
            if names != planned.get(tail)
        },
        cancelled=plan.cancelled,
        holds=times.holds,
        held=times.held,
        follow_up=request.follow_up is not None,
    )
