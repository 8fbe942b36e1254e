"""Asks for a solve of a fleet of either kind."""

from collections.abc import Iterable

from streams.core.policy import Policy
from streams.core.projection.ties import group_of
from streams.core.recovery import hub, network
from streams.core.recovery.hub import HubRequest
from streams.core.recovery.network import NetworkRequest
from streams.core.state.carrier import Carrier
from streams.core.state.fleet import Fleet
from streams.core.state.hub import HubFleet
from streams.core.state.solves import StateVersion

AnyRequest = NetworkRequest | HubRequest


def request_solve(carrier: Carrier, name: str, policy: Policy) -> AnyRequest:
    """What is left to decide in the fleet and in those that are tied to it, as the state stands."""
    fleet = carrier.fleets[name]
    if isinstance(fleet, HubFleet):
        return hub.request_of(fleet, state_version_of(carrier, fleet))
    group = group_of(carrier, [name], policy)
    return network.request_of(group, versions_of(carrier, group.fleets), policy)


def versions_of(carrier: Carrier, fleets: Iterable[Fleet]) -> tuple[StateVersion, ...]:
    """As they are now."""
    return tuple(state_version_of(carrier, fleet) for fleet in fleets)


def state_version_of(carrier: Carrier, fleet: Fleet) -> StateVersion:
    """The fleet's version as it is now."""
    return StateVersion(carrier.name, fleet.name, fleet.solves, fleet.version, carrier.clock.now)
