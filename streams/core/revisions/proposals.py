"""Turns a plan into a proposal, whose moves can be decided one by one."""

from collections.abc import Sequence
from datetime import datetime
from hashlib import blake2b

import msgspec

from schemas.events.outgoing import Change, PlanProposed, ProposedMove
from schemas.model.plan import Move
from schemas.values import round_off
from streams.core.projection.network import ahead, project
from streams.core.revisions.changes import ReconciledPlan
from streams.core.state.advice import PendingProposal
from streams.core.state.carrier import AnyFleet
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import AnyResult


def propose(
    carrier: str, fleet: AnyFleet, result: AnyResult, plan: ReconciledPlan, now: datetime
) -> PlanProposed | None:
    """Make it the fleet's open proposal. None means that it says nothing new, so the one before stands."""
    advice, rejected = fleet.advice, {entry.move for entry in fleet.advice.rejections}
    moves = [move for move in _moves(fleet, plan) if move.id not in rejected]
    ids, pending = [move.id for move in moves], advice.pending
    if sorted(ids) == sorted(pending.open if pending else ()):
        if pending:
            pending.result, pending.outdated = result, False
        return None
    advice.proposals += 1
    proposed = {name for move in moves for name in move.flights}
    proposal = PlanProposed(
        carrier,
        fleet.name,
        advice.proposals,
        fleet.revision,
        tuple(dict.fromkeys(cause.id for cause in fleet.causes)),
        plan.status,
        plan.cost,
        plan.lower_bound,
        plan.hold_cost,
        result.solve_seconds,
        tuple(change for change in plan.changes if change.flight in proposed),
        tuple(moves),
        expiry(fleet, plan.changes, moves, now),
        plan.totals,
        plan.why_cancelled,
        plan.conflicts,
    )
    since = pending.since if pending and not pending.outdated else advice.proposals
    advice.pending = PendingProposal(proposal, result, since, ids)
    return proposal


def expiry(fleet: AnyFleet, changes: Sequence[Change], moves: Sequence[ProposedMove], now: datetime) -> datetime | None:
    """A move is too late once a flight of it should have left on its new tail, or has left on its old one."""
    decided = {name for move in moves if move.changes_plan for name in move.flights}
    swapped = [c for c in changes if c.flight in decided and c.tail != c.previous_tail and not c.departed]
    times = [change.departure for change in swapped]
    if isinstance(fleet, NetworkFleet):
        names = {change.flight for change in swapped}
        for tail in fleet.tails.keys() & {change.previous_tail or "" for change in swapped}:
            coming = ahead(fleet, tail, project(fleet, tail, now), now)
            times += [leaves for state, leaves in coming if state.flight.id in names]
    return min(filter(None, times), default=None)


def _moves(fleet: AnyFleet, plan: ReconciledPlan) -> list[ProposedMove]:
    """Each change belongs to the move of its tails. Forced cancellations make one for each tail, and the rest one."""
    moves = plan.moves if isinstance(fleet, NetworkFleet) or not plan.changes else (_new_assignment(fleet, plan),)
    *groups, rest = _changes_by_move(moves, plan.changes)
    found = [_proposed_move(move, changes, True) for move, changes in zip(moves, groups, strict=True)]
    for tail in dict.fromkeys(_tail_of(change) for change in rest if change.flight in plan.why_cancelled):
        own, rest = [c for c in rest if _tail_of(c) == tail], [c for c in rest if _tail_of(c) != tail]
        lost = [change.flight for change in own if change.flight in plan.why_cancelled]
        text = f"Cancel {', '.join(lost[:3])}" + f" and {len(lost) - 3} more" * (len(lost) > 3)
        found.append(_proposed_move(Move(f"{text}: {plan.why_cancelled[lost[0]]}", None, 0, (tail,), ()), own, True))
    if coming := [change for change in rest if not change.departed]:
        tails = tuple(sorted(set(map(_tail_of, coming)) & fleet.tails.keys()))
        names = ", ".join(change.flight for change in coming[:3]) + f" and {len(coming) - 3} more" * (len(coming) > 3)
        found.append(
            _proposed_move(Move(f"Publish what the updates mean for {names}", None, 0, tails, ()), rest, False)
        )
    return found


def _new_assignment(fleet: AnyFleet, plan: ReconciledPlan) -> Move:
    """An assignment of round trips stands or falls whole."""
    moved = sum(change.tail != change.previous_tail for change in plan.changes)
    text = f"Take the new assignment: {moved} of {len(plan.changes)} changed round trips get another aircraft"
    return Move(text, None, round_off(plan.hold_cost - plan.cost), tuple(fleet.tails), ())


def _changes_by_move(moves: Sequence[Move], changes: Sequence[Change]) -> list[list[Change]]:
    """A list for each move, and then one for the changes of none."""
    of_flight = {name: number for number, move in enumerate(moves) for name in move.flights}
    of_tail = {tail: number for number, move in enumerate(moves) for tail in move.tails}
    groups: list[list[Change]] = [[] for _ in range(len(moves) + 1)]
    for change in changes:
        groups[of_flight.get(change.flight, of_tail.get(_tail_of(change), len(moves)))].append(change)
    return groups


def _tail_of(change: Change) -> str:
    return change.tail or change.previous_tail or ""


def _proposed_move(move: Move, changes: Sequence[Change], changes_plan: bool) -> ProposedMove:
    """The id comes from what the move does, so it is the same in every proposal that has it."""
    content = [(change.flight, change.tail, change.departure) for change in changes if not change.departed]
    name = blake2b(msgspec.msgpack.encode((content, move.flights if not content else ())), digest_size=5).hexdigest()
    flights = tuple(dict.fromkeys((*(change.flight for change in changes), *move.flights)))
    return ProposedMove(move.text, move.answers, move.saving, move.tails, flights, name, changes_plan)
