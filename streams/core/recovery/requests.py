"""Asks for a solve of a fleet of either kind."""

from streams.core.policy import Policy
from streams.core.recovery import hub, network
from streams.core.recovery.hub import HubQuestion
from streams.core.recovery.network import NetworkQuestion
from streams.core.state.carrier import Carrier
from streams.core.state.fleet import Fleet
from streams.core.state.hub import HubFleet
from streams.core.state.solves import AnyAnswer, HubAnswer, NetworkAnswer, Ticket

AnyQuestion = NetworkQuestion | HubQuestion


def ask(carrier: Carrier, name: str, policy: Policy) -> AnyQuestion:
    """What is left to decide in the fleet, as the state stands."""
    fleet = carrier.fleets[name]
    if isinstance(fleet, HubFleet):
        return hub.question_of(fleet, ticket_of(carrier, fleet))
    return network.question_of(fleet, ticket_of(carrier, fleet), policy)


def ticket_of(carrier: Carrier, fleet: Fleet) -> Ticket:
    return Ticket(carrier.name, fleet.name, fleet.answers, fleet.version, carrier.clock.now)


def no_answer(question: AnyQuestion) -> AnyAnswer:
    """What stands in for the answer of a solver that failed."""
    return (HubAnswer if isinstance(question, HubQuestion) else NetworkAnswer)(ticket=question.ticket)
