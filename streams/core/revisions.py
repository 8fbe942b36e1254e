"""The core's two steps around a solve: ask a question of the state, and turn the answer into a revision."""

from typing import NamedTuple
from urllib.parse import quote

from schemas.envelope import Event
from schemas.events import PlanRevised
from schemas.values import LONG_AGO
from streams.core.carrier import Carrier
from streams.core.fleet import Fleet, Ticket
from streams.core.kinds import AnyAnswer, AnyQuestion, question_of, settle
from streams.core.policy import Policy

SOURCE = "tailswap"


class Concluded(NamedTuple):
    """What came of an answer."""

    result: PlanRevised | None = None
    """The plan's figures, also where it changes nothing and so makes no revision."""
    revision: Event[PlanRevised] | None = None
    received: tuple[float, ...] = ()
    """When each event that asked for this solve reached the broker."""


def ask(carrier: Carrier, name: str, policy: Policy) -> AnyQuestion:
    fleet = carrier.fleets[name]
    return question_of(fleet, _ticket(carrier, fleet), policy)


def conclude(carrier: Carrier, answer: AnyAnswer, policy: Policy) -> Concluded:
    """Check the answer against the state as it is by now, and publish what can be flown of it."""
    fleet = carrier.fleets.get(answer.ticket.fleet)
    if fleet is None or answer.ticket.answers != fleet.answers:
        return Concluded()
    plan, now = settle(fleet, answer, _ticket(carrier, fleet), policy), carrier.clock.now
    fleet.answers += 1
    if plan is None:
        return Concluded()
    fleet.wanted = plan.again
    published = bool(plan.changes or plan.maintenance) or not set(plan.conflicts) <= set(fleet.conflicts)
    fleet.revision, fleet.conflicts = fleet.revision + published, plan.conflicts
    result = PlanRevised(
        carrier.name,
        fleet.name,
        fleet.revision,
        tuple(dict.fromkeys(cause.id for cause in fleet.causes)),
        plan.status,
        plan.cost,
        plan.lower_bound,
        plan.hold_cost,
        answer.solve_seconds,
        plan.changes,
        plan.totals,
        answer.warm,
        plan.maintenance,
        plan.cost_by_term,
        plan.moves,
        plan.why_cancelled,
        plan.conflicts,
    )
    received = _settle_causes(fleet, answer.ticket, published=published)
    if not published:
        return Concluded(result)
    name = f"{quote(carrier.name, safe='')}/{quote(fleet.name, safe='')}/{fleet.revision}"
    return Concluded(result, Event(name, SOURCE, now if now != LONG_AGO else None, result), received)


def abandon(carrier: Carrier, ticket: Ticket) -> None:
    """Give up on an answer that could not be applied. The next trigger asks again."""
    fleet = carrier.fleets.get(ticket.fleet)
    if fleet is not None and fleet.answers == ticket.answers:
        fleet.answers += 1
        fleet.wanted = fleet.version != ticket.version


def _settle_causes(fleet: Fleet, ticket: Ticket, *, published: bool) -> tuple[float, ...]:
    """Events that the solver did not see stay on as causes of the solve that follows."""
    received = tuple(cause.received for cause in fleet.causes if cause.received)
    if not fleet.wanted:
        fleet.causes = []
    elif published:
        fleet.causes = [cause for cause in fleet.causes if cause.version > ticket.version] or fleet.causes
        for cause in fleet.causes:
            cause.received = None
    return received


def _ticket(carrier: Carrier, fleet: Fleet) -> Ticket:
    return Ticket(carrier.name, fleet.name, fleet.answers, fleet.version, carrier.clock.now)
