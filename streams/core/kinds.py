"""The two kinds of fleet, and the steps that each takes in its own way."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from datetime import datetime

from msgspec.structs import replace

from schemas.events.outgoing import Change, ProposedMove
from streams.core.fleet import Settled, Ticket
from streams.core.hub import loading as hub_loading
from streams.core.hub import planning as hub_planning
from streams.core.hub import tracks as hub_tracks
from streams.core.hub.planning import HubAnswer, HubQuestion
from streams.core.hub.state import HubFleet
from streams.core.network import loading, planning, tracks
from streams.core.network.planning import NetworkAnswer, NetworkQuestion
from streams.core.network.state import NetworkFleet
from streams.core.outcomes import Effect
from streams.core.policy import Policy

AnyFleet = NetworkFleet | HubFleet
AnyQuestion = NetworkQuestion | HubQuestion
AnyAnswer = NetworkAnswer | HubAnswer


def review(fleet: AnyFleet, tails: Iterable[str], now: datetime, policy: Policy) -> Effect:
    if isinstance(fleet, HubFleet):
        return hub_tracks.review(fleet, tails, now, policy)
    return tracks.review(fleet, tails, now, policy)


def retire(fleet: AnyFleet, cutoff: datetime, now: datetime) -> None:
    if isinstance(fleet, HubFleet):
        hub_loading.retire(fleet, cutoff, now)
    else:
        loading.retire(fleet, cutoff, now)


def question_of(fleet: AnyFleet, ticket: Ticket, policy: Policy) -> AnyQuestion:
    if isinstance(fleet, HubFleet):
        return hub_planning.question_of(fleet, ticket)
    return planning.question_of(fleet, ticket, policy)


def no_answer(question: AnyQuestion) -> AnyAnswer:
    """What stands in for the answer of a solver that failed."""
    return (HubAnswer if isinstance(question, HubQuestion) else NetworkAnswer)(ticket=question.ticket)


def settle(fleet: AnyFleet, answer: AnyAnswer, ticket: Ticket, policy: Policy, *, bind: bool) -> Settled | None:
    """`ticket` is for the state as it is now. None means that the next answer is worth the wait."""
    if isinstance(fleet, HubFleet) and isinstance(answer, HubAnswer):
        return hub_planning.settle(fleet if bind else deepcopy(fleet), answer, ticket)
    if isinstance(fleet, NetworkFleet) and isinstance(answer, NetworkAnswer):
        return planning.settle(fleet, answer, ticket, policy, bind=bind)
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
        return planning.adopt_moves(fleet, answer, moves, offered, ticket, policy, whole=whole)
    ticket = replace(ticket, answers=answer.ticket.answers)
    trial = settle(fleet, answer, ticket, policy, bind=False)
    tails = [
        {(c.flight, c.tail) for c in changes if c.tail != c.previous_tail}
        for changes in (offered, trial.changes if trial else ())
    ]
    return settle(fleet, answer, ticket, policy, bind=True) if trial and tails[0] == tails[1] else None
