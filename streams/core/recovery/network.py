"""The solve request of a group of fleets on a route network, and its result."""

from msgspec import Struct

from optimizer import Decisions
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.recovery.passengers import booked_flights
from streams.core.recovery.problems import problem_of
from streams.core.state.groups import Group
from streams.core.state.solves import NetworkResult, StateVersion


class NetworkRequest(Struct, frozen=True, tag_field="kind", tag="network"):
    """A problem, and the version of the state that it was made from."""

    state_version: StateVersion
    problem: Problem
    least_gain: float = 0
    """What a plan that no event has asked for must gain."""
    is_restricted: bool = False
    """Whether an airport has been closed or limited since the last result."""
    is_relieved: bool = False
    """Whether an airport's limit has been lifted since the last result."""
    booked: dict[str, tuple[str, ...]] = {}
    """If it `is_relieved`: for each group of passengers that has been rebooked, its itinerary's own flights."""
    is_proposal: bool = False
    follow_up: bool = False
    """Whether no event has asked for it, and it only brings in what the search has found."""
    tied: tuple[StateVersion, ...] = ()
    """Of the other fleets, where it has several."""
    cold: bool = False
    """Whether to drop the warm model first."""

    @property
    def versions(self) -> tuple[StateVersion, ...]:
        """Of all its fleets."""
        return (self.state_version, *self.tied)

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
    is_relieved = any(fleet.relieved is not None for fleet in group.fleets)
    return NetworkRequest(
        versions[0],
        latest.problem,
        least_gain(group, policy),
        is_restricted=any(fleet.restricted is not None for fleet in group.fleets),
        is_relieved=is_relieved,
        booked=booked_flights(group.passengers) if is_relieved and group.passengers else {},
        is_proposal=any(fleet.advises(policy) for fleet in group.fleets),
        follow_up=not any(fleet.solve_due for fleet in group.fleets),
        tied=versions[1:],
    )


def least_gain(group: Group, policy: Policy) -> float:
    """As much as one swap must save."""
    costs = group.first.terms.costs
    return costs.swap + costs.hurdle if costs.hurdle else policy.hurdle * costs.swap


def result_of(request: NetworkRequest, decisions: Decisions) -> NetworkResult:
    """The other times follow from it, for the state as it is when the result arrives."""
    return NetworkResult(
        state_version=request.state_version,
        tied=request.tied,
        follow_up=request.follow_up,
        **decisions._asdict(),
    )
