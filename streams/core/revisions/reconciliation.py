"""Fits a result to a fleet of either kind."""

from collections.abc import Sequence
from copy import deepcopy

from msgspec.structs import replace

from schemas.events.outgoing import Change, ProposedMove
from streams.core.policy import Policy
from streams.core.revisions import hub, network
from streams.core.revisions.changes import ReconciledPlan
from streams.core.state.carrier import AnyFleet
from streams.core.state.hub import HubFleet
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import AnyResult, HubResult, NetworkResult, StateVersion


def reconcile(
    fleet: AnyFleet, result: AnyResult, state_version: StateVersion, policy: Policy, *, bind: bool
) -> ReconciledPlan | None:
    """`state_version` is for the state as it is now. None means that the next result is worth the wait."""
    if isinstance(fleet, HubFleet) and isinstance(result, HubResult):
        return hub.reconcile(fleet if bind else deepcopy(fleet), result, state_version)
    if isinstance(fleet, NetworkFleet) and isinstance(result, NetworkResult):
        return network.reconcile(fleet, result, state_version, policy, bind=bind)
    return None


def commit_moves(
    fleet: AnyFleet,
    result: AnyResult,
    moves: Sequence[ProposedMove],
    proposed: Sequence[Change],
    state_version: StateVersion,
    policy: Policy,
    *,
    whole: bool,
) -> ReconciledPlan | None:
    """Publish the accepted moves of a result. None, with nothing changed, if they no longer come out as proposed."""
    if isinstance(fleet, NetworkFleet) and isinstance(result, NetworkResult):
        return network.commit_moves(fleet, result, moves, proposed, state_version, policy, whole=whole)
    state_version = replace(state_version, solves=result.state_version.solves)
    trial = reconcile(fleet, result, state_version, policy, bind=False)
    tails = [
        {(c.flight, c.tail) for c in changes if c.tail != c.previous_tail}
        for changes in (proposed, trial.changes if trial else ())
    ]
    return reconcile(fleet, result, state_version, policy, bind=True) if trial and tails[0] == tails[1] else None
