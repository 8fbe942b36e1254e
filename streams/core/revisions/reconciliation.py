"""Fits a result to a fleet of either kind."""

from collections.abc import Sequence
from copy import deepcopy

from msgspec.structs import replace

from schemas.events.outgoing import Change, ProposedMove
from streams.core.policy import Policy
from streams.core.revisions import hub, network
from streams.core.revisions.changes import Settled
from streams.core.state.carrier import AnyFleet
from streams.core.state.hub import HubFleet
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import AnyAnswer, HubAnswer, NetworkAnswer, Ticket


def settle(fleet: AnyFleet, answer: AnyAnswer, ticket: Ticket, policy: Policy, *, bind: bool) -> Settled | None:
    """`ticket` is for the state as it is now. None means that the next answer is worth the wait."""
    if isinstance(fleet, HubFleet) and isinstance(answer, HubAnswer):
        return hub.settle(fleet if bind else deepcopy(fleet), answer, ticket)
    if isinstance(fleet, NetworkFleet) and isinstance(answer, NetworkAnswer):
        return network.settle(fleet, answer, ticket, policy, bind=bind)
    return None


def adopt_moves(
    fleet: AnyFleet,
    answer: AnyAnswer,
    moves: Sequence[ProposedMove],
    offered: Sequence[Change],
    ticket: Ticket,
    policy: Policy,
    *,
    whole: bool,
) -> Settled | None:
    """Publish the accepted moves of an answer. None, with nothing changed, if they no longer come out as offered."""
    if isinstance(fleet, NetworkFleet) and isinstance(answer, NetworkAnswer):
        return network.adopt_moves(fleet, answer, moves, offered, ticket, policy, whole=whole)
    ticket = replace(ticket, answers=answer.ticket.answers)
    trial = settle(fleet, answer, ticket, policy, bind=False)
    tails = [
        {(c.flight, c.tail) for c in changes if c.tail != c.previous_tail}
        for changes in (offered, trial.changes if trial else ())
    ]
    return settle(fleet, answer, ticket, policy, bind=True) if trial and tails[0] == tails[1] else None
