"""The solve request of a fleet on a route network, and the result that a plan makes."""

from msgspec import Struct

from optimizer.network.data.airports import seconds
from optimizer.network.data.legs import FERRY
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from streams.core.policy import Policy
from streams.core.recovery.problems import problem_of
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import NetworkAnswer, Ticket


class NetworkQuestion(Struct, frozen=True, tag_field="kind", tag="network"):
    ticket: Ticket
    problem: Problem


def question_of(fleet: NetworkFleet, ticket: Ticket, policy: Policy) -> NetworkQuestion:
    memo, key = fleet.memo, (ticket, policy)
    if memo.problem is None or memo.key != key:
        memo.problem, memo.key = problem_of(fleet, ticket.now, policy), key
    return NetworkQuestion(ticket, memo.problem)


def answer_of(question: NetworkQuestion, plan: Plan) -> NetworkAnswer:
    """Only what the solver decided: times follow from that, for the state as it is when the answer arrives."""
    ferries = {ferry.id: FERRY + ferry.destination for ferry in plan.ferries}
    entries = [entry for flown in plan.rotations.values() for entry in flown] if question.problem.capacities else []
    return NetworkAnswer(
        ticket=question.ticket,
        status=plan.status,
        lower_bound=plan.lower_bound,
        solve_seconds=plan.solve_seconds,
        warm=plan.warm,
        rotations={tail: tuple([ferries.get(e.id, e.id) for e in flown]) for tail, flown in plan.rotations.items()},
        cancelled=plan.cancelled,
        holds={entry.id: seconds(entry.departure) for entry in entries if entry.id not in ferries},
    )
