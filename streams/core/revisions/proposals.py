"""Turns a plan into a proposal, whose moves can be decided one by one."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from hashlib import blake2b
from itertools import chain, starmap
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from optimizer.network.data.airports import Period
from optimizer.network.rotations.groups import connected_groups
from optimizer.network.rules.rulebook import Rulebook
from schemas.events.outgoing import Change, PlanProposed, ProposedMove
from schemas.model.plan import Move
from schemas.model.problem import Problem
from schemas.values import round_off
from streams.core.projection.duties import Places
from streams.core.projection.network import ahead, periods_of, project
from streams.core.revisions.changes import ReconciledPlan
from streams.core.revisions.duties import DutyChange
from streams.core.revisions.reconciliation import Solved, concerns, fleets_of
from streams.core.state.advice import PendingProposal
from streams.core.state.carrier import AnyFleet, Carrier
from streams.core.state.groups import Group
from streams.core.state.solves import AnyResult


class _Made(NamedTuple):
    """A move, with the changes that it makes."""

    move: Move
    changes: Sequence[Change]
    changes_plan: bool
    duties: Mapping[str, DutyChange] = {}


def propose(
    carrier: Carrier,
    solved: Solved,
    fleet: AnyFleet,
    result: AnyResult,
    plan: ReconciledPlan,
    moves: Sequence[ProposedMove],
    caused_by: tuple[str, ...],
) -> PlanProposed | None:
    """Make the moves the fleet's open proposal. None means that they say nothing new, so the one before stands."""
    advice, ids, pending = fleet.advice, [move.id for move in moves], fleet.advice.pending
    if sorted(ids) == sorted(pending.open if pending else ()):
        if pending:
            pending.result, pending.outdated = result, False
        return None
    advice.proposals += 1
    proposed = {name for move in moves for name in move.flights}
    proposal = PlanProposed(
        carrier.name,
        fleet.name,
        advice.proposals,
        fleet.revision,
        caused_by,
        plan.status,
        plan.cost,
        plan.lower_bound,
        plan.hold_cost,
        result.solve_seconds,
        tuple(change for change in plan.changes if change.flight in proposed),
        tuple(moves),
        expiry(solved, plan.changes, moves, carrier.clock.now),
        plan.totals,
        {name: why for name, why in plan.why_cancelled.items() if name in fleet.flights or name in proposed},
        plan.own[fleet.name][1] if plan.own else plan.conflicts,
    )
    if plan.duties is not None:
        proposal = replace(proposal, duties={name: plan.duties[name].legs for move in moves for name in move.duties})
    since = pending.since if pending and not pending.outdated else advice.proposals
    advice.pending = PendingProposal(proposal, result, since, ids)
    return proposal


def expiry(solved: Solved, changes: Sequence[Change], moves: Sequence[ProposedMove], now: datetime) -> datetime | None:
    """A move is too late once a flight of it should have left on its new tail, or has left on its old one."""
    decided = {name for move in moves if move.changes_plan for name in move.flights}
    swapped = [c for c in changes if c.flight in decided and c.tail != c.previous_tail and not c.departed]
    times = [change.departure for change in swapped]
    if isinstance(solved, Group):
        names, fleet = {change.flight for change in swapped}, solved.first
        for tail in solved.tails().keys() & {change.previous_tail or "" for change in swapped}:
            coming = ahead(fleet, tail, project(fleet, tail, now), now)
            times += [leaves for state, leaves in coming if state.flight.id in names]
        if solved.crews:
            places, recrewed = (
                Places(solved, now),
                {name for m in moves if m.changes_plan and m.duties for name in m.flights},
            )
            proposed = {change.flight: change.departure for change in changes if not change.departed}
            found = ((name, places.of(name)) for name in recrewed & solved.flights().keys())
            times += [
                min(filter(None, (own.departure, proposed.get(name))))
                for name, own in found
                if own and not own.departed
            ]
    return min(filter(None, times), default=None)


def moves_of(solved: Solved, plan: ReconciledPlan) -> list[ProposedMove]:
    """Each change belongs to the move of its tails. Forced cancellations make one for each tail, and the rest one for
    each fleet. Those that were rejected are left out."""
    moves = plan.moves if isinstance(solved, Group) or not plan.changes else (_new_assignment(solved, plan),)
    *groups, rest = _changes_by_move(moves, plan.changes)
    found = [_Made(move, changes, True) for move, changes in zip(moves, groups, strict=True)]
    for tail in dict.fromkeys(_tail_of(change) for change in rest if change.flight in plan.why_cancelled):
        own, rest = [c for c in rest if _tail_of(c) == tail], [c for c in rest if _tail_of(c) != tail]
        lost = [change.flight for change in own if change.flight in plan.why_cancelled]
        text = f"Cancel {_listed(lost)}: {plan.why_cancelled[lost[0]]}"
        found.append(_Made(Move(text, None, 0, (tail,), ()), own, True))
    for fleet in (fleets := fleets_of(solved)):
        own = [change for change in rest if len(fleets) == 1 or _tail_of(change) in fleet.tails]
        if coming := [change for change in own if not change.departed]:
            tails = tuple(sorted(set(map(_tail_of, coming)) & fleet.tails.keys()))
            text = f"Publish what the updates mean for {_listed([change.flight for change in coming])}"
            found.append(_Made(Move(text, None, 0, tails, ()), own, False))
    if plan.duties:
        found = _with_duties(found, plan.duties)
    if isinstance(solved, Group) and solved.is_joint and solved.shared:
        found = _by_shared_periods(solved, found)
    rejected = {entry.move for fleet in fleets for entry in fleet.advice.rejections}
    return [_across(move, fleets) for move in starmap(_proposed_move, found) if move.id not in rejected]


def _across(move: ProposedMove, fleets: Sequence[AnyFleet]) -> ProposedMove:
    names = tuple(fleet.name for fleet in fleets if concerns(move, fleet))
    return replace(move, fleets=names) if len(names) > 1 else move


def _with_duties(moves: Sequence[_Made], duties: Mapping[str, DutyChange]) -> list[_Made]:
    """A duty changes whole, so the moves whose flights it gains or loses become one."""
    rest = [
        _Made(Move(f"Publish what the updates mean for {name}", None, 0, (), change.flights), (), False, {name: change})
        for name, change in duties.items()
    ]
    keys = {n: [*made.move.flights, *(c.flight for c in made.changes)] for n, made in enumerate((*moves, *rest))}
    found = []
    for numbers in sorted(connected_groups(keys)):
        own, of_duties = (
            [moves[n] for n in numbers if n < len(moves)],
            [rest[n - len(moves)] for n in numbers if n >= len(moves)],
        )
        made, whole = _as_one(own or of_duties), _as_one([*own, *of_duties])
        found.append(made._replace(move=replace(made.move, flights=whole.move.flights), duties=whole.duties))
    return found


def _by_shared_periods(group: Group, moves: Sequence[_Made]) -> list[_Made]:
    """Moves that take or give up a place in one period become one, or a part of them could overfill it."""
    airports = Rulebook(Problem(aircraft=(), flights=(), capacities=tuple(group.shared))).airports

    def periods(change: Change) -> Iterator[Period]:
        flight = group.first.flights[change.flight].flight
        for time in filter(None, (change.departure, change.previous_departure)):
            yield from periods_of(airports, flight, time, time + (flight.arrival - flight.departure))

    keys = {n: [p for c in made.changes if not c.ferry for p in periods(c)] for n, made in enumerate(moves)}
    return [_as_one([moves[number] for number in numbers]) for numbers in sorted(connected_groups(keys))]


def _as_one(parts: Sequence[_Made]) -> _Made:
    moves = [part.move for part in parts]
    text = ". ".join(move.text for move in moves[:3]) + f". And {len(moves) - 3} more" * (len(moves) > 3)
    tails, flights = (
        tuple(dict.fromkeys(chain(*names))) for names in zip(*((m.tails, m.flights) for m in moves), strict=True)
    )
    answers = next((move.answers for move in moves if move.answers), None)
    move = Move(text, answers, round_off(sum(move.saving for move in moves)), tails, flights)
    changes, duties = (
        [c for part in parts for c in part.changes],
        {n: c for part in parts for n, c in part.duties.items()},
    )
    return _Made(move, changes, any(part.changes_plan for part in parts), duties)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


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


def _proposed_move(
    move: Move, changes: Sequence[Change], changes_plan: bool, duties: Mapping[str, DutyChange]
) -> ProposedMove:
    """The id comes from what the move does, so it is the same in every proposal that has it."""
    content = [(change.flight, change.tail, change.departure) for change in changes if not change.departed]
    does = (content, move.flights if not content else (), *((name, change.legs) for name, change in duties.items()))
    name = blake2b(msgspec.msgpack.encode(does), digest_size=5).hexdigest()
    flights = tuple(dict.fromkeys((*(change.flight for change in changes), *move.flights)))
    return ProposedMove(
        move.text, move.answers, move.saving, move.tails, flights, name, changes_plan, duties=tuple(duties)
    )
