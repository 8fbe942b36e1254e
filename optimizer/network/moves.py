"""Groups a plan's changes into independent moves, and puts each into a sentence."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from operator import is_
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from optimizer.network.airports import Period
from optimizer.network.instance import Instance
from optimizer.network.legs import Kind, Leg
from optimizer.network.reasons import Troubles, clock, listed, minutes
from optimizer.network.retiming import Flown
from optimizer.network.runs import Run
from schemas.plan import Disruption, Move
from schemas.values import tidy

T = TypeVar("T", str, tuple[str, ...])
Shifts = dict[tuple[str | Period, str | None], int]
"""What a group changes that others depend on: aircraft of a type left at a station, and places in a period."""
Places = dict[str, tuple[str, int, Leg]]
"""By the id of a leg or a ferry: its tail, its time, and itself."""


class _Known(NamedTuple):
    runs: list[Run]
    shifts: Shifts
    move: Move


class MoveFinder:
    """Remembers the last plan's moves, most of which a warm solve leaves as they are."""

    def __init__(self, troubles: Troubles) -> None:
        self._troubles = troubles
        self._last: tuple[list[Run], tuple[Move, ...]] | None = None
        self._known: dict[tuple[str, ...], _Known] = {}

    def find(self, instance: Instance, hold: Flown, flown: Flown) -> tuple[Move, ...]:
        """Their savings add up to the plan's, and any of them can be made without the others."""
        held, runs = hold.runs, flown.runs
        changed = [tail for tail, run in runs.items() if run.departures != held[tail].departures]
        involved = [*map(held.__getitem__, changed), *map(runs.__getitem__, changed)]
        if self._last and len(involved) == len(self._last[0]) and all(map(is_, involved, self._last[0])):
            return self._last[1]
        known, self._known = self._known, {}

        def described(tails: tuple[str, ...]) -> _Known:
            inputs = [*map(held.__getitem__, tails), *map(runs.__getitem__, tails)]
            if tails not in known or not all(map(is_, known[tails].runs, inputs)):
                before, after = ({tail: side[tail] for tail in tails} for side in (held, runs))
                known[tails] = _Known(
                    inputs,
                    _shifts(instance, before, after),
                    _move(instance, before, after, self._troubles.worst(instance, before)),
                )
            self._known[tails] = known[tails]
            return known[tails]

        groups = joined(
            {
                tail: set(held[tail].names).symmetric_difference(runs[tail].names) & instance.legs.keys()
                for tail in changed
            }
        )
        shifted = {tails: {place for place, _ in shifts} for tails in groups if (shifts := described(tails).shifts)}
        moves = [known[tails].move for tails in groups if tails not in shifted]
        ends = Counter([(run.end, instance.maker.types.get(tail)) for tail, run in held.items()]) if shifted else {}
        for merged in joined(shifted):
            _, shifts, move = described(tuple(sorted(tail for tails in merged for tail in tails)))
            moves.append(replace(move, saving=tidy(move.saving + _end_saving(instance, ends, shifts))))
        found = tuple(sorted(moves, key=lambda move: (-move.saving, move.tails)))
        self._last = None if shifted else (involved, found)
        return found


def joined(keys: Mapping[T, Iterable[Hashable]]) -> list[tuple[T, ...]]:
    """The members in sorted groups, joined wherever two share a key."""
    group_of = {member: [member] for member in keys}
    first: dict[Hashable, T] = {}
    for member, own in keys.items():
        for key in own:
            one, other = group_of[first.setdefault(key, member)], group_of[member]
            if one is not other:
                one += other
                group_of.update(dict.fromkeys(other, one))
    return [tuple(sorted(group)) for member, group in group_of.items() if group[0] == member]


def _shifts(instance: Instance, held: Mapping[str, Run], runs: Mapping[str, Run]) -> Shifts:
    shifts: Shifts = defaultdict(int)
    for sign, side in ((-1, held), (1, runs)):
        for tail, run in side.items():
            shifts[run.end, instance.maker.types.get(tail)] += sign
            for leg, time in run.timed if instance.airports.limited else ():
                for period in leg.periods(instance.airports, time):
                    shifts[period, None] += sign
    return {place: count for place, count in shifts.items() if count}


def _end_saving(instance: Instance, ends: Mapping[tuple[str, str | None], int], shifts: Shifts) -> float:
    """`ends` counts the aircraft that doing nothing leaves, by station and type."""
    stations = {place for place, _ in shifts if isinstance(place, str)}
    wanted = [
        (at, {None, *instance.maker.types.values()}, instance.ends.get(at, 0), instance.costs.end_balance)
        for at in stations
    ]
    wanted += [(p.station, {*p.types}, p.count, p.cost) for p in instance.positions if p.station in stations]
    saving = 0.0
    for station, types, count, cost in wanted:
        short = count - sum(ends.get((station, type), 0) for type in types)
        saving += cost * (max(short, 0) - max(short - sum(shifts.get((station, type), 0) for type in types), 0))
    return saving


def _places(runs: Mapping[str, Run], others: Mapping[str, Run]) -> Places:
    """The legs that the other runs do not fly on the same tail at the same time."""
    return {
        entry.id: (tail, time, leg)
        for tail, run in runs.items()
        for entry, (leg, time) in zip(run.departures, run.timed, strict=True)
        if entry not in others[tail].departures
    }


def _move(instance: Instance, held: Mapping[str, Run], runs: Mapping[str, Run], cause: Disruption | None) -> Move:
    """Its saving leaves out the end of the day."""
    saving = sum(held[tail].cost - runs[tail].cost for tail in held)
    before, after = _places(held, runs), _places(runs, held)
    names = [name for _, name in sorted([(time, name) for name, (_, time, _) in (before | after).items()])]
    planned = {name: tail for tail in held for name in instance.planned[tail]}
    actions = "; ".join(_actions(instance, names, planned, before, after))
    effect = _effect(names, before, after) or (cause.text if cause and cause.text else "it costs less")
    return Move(
        f"{actions[0].upper()}{actions[1:]}: {effect}",
        cause if cause and cause.text else None,
        tidy(saving),
        tuple(held),
        tuple(names),
    )


def _actions(
    instance: Instance, names: list[str], planned: Mapping[str, str], before: Places, after: Places
) -> list[str]:
    actions = [
        f"ferry {tail} from {leg.origin} to {leg.destination} at {clock(time)}"
        for tail, time, leg in (after[name] for name in names if name in after and name not in instance.legs)
    ]
    moved = [name for name in names if name in after and planned.get(name, after[name][0]) != after[name][0]]
    if moved:
        tail, time, leg = after[moved[0]]
        takers = dict.fromkeys(after[name][0] for name in moved)
        tails = list(dict.fromkeys([planned[moved[0]], *takers, *(planned[name] for name in moved)]))
        if len(takers) == 1:
            spare = "the spare " * bool(instance.starts[tail].toll)
            actions.append(
                f"move {listed(moved)} from {listed(tails[:1] + tails[2:])} to {spare}{tail} at {leg.origin}"
            )
        else:
            verb = "swap" if len(tails) == 2 else "rotate"
            actions.append(f"{verb} {listed(tails, 6)} at {leg.origin} from {clock(time)}")
    dropped = [before[name][2] for name in names if name not in after]
    for verb, slots in (("cancel", False), ("give up the slot", True)):
        if lost := [leg.id for leg in dropped if (leg.kind is Kind.SLOT) == slots]:
            actions.append(f"{verb} {listed(lost)}")
    if actions:
        return actions
    if added := [name for name in names if name not in before]:
        return [f"put {listed(added)} on {listed(dict.fromkeys(after[name][0] for name in added))}"]
    later = [name for name in names if after[name][1] > before[name][1]]
    return [f"hold {listed(later)}" if later else f"retime {listed(names)}"]


def _effect(names: list[str], before: Places, after: Places) -> str | None:
    """The largest gain that the move brings a leg."""
    gains = {}
    for name in names:
        if name in after and after[name][2].kind is not Kind.FERRY:
            _, time, leg = after[name]
            gains[name] = (
                leg.cost(before[name][1]) - leg.cost(time) if name in before else leg.cancel,
                name not in before or time < before[name][1],
            )
    helped = [name for name, (_, better) in gains.items() if better]
    if not helped:
        return None
    name = max(helped, key=gains.__getitem__)
    tail, time, leg = after[name]
    if name in before:
        effect = f"{name} leaves {minutes(before[name][1] - time)} sooner"
    else:
        effect = f"{tail} makes the slot {name}" if leg.kind is Kind.SLOT else f"{name} is not cancelled"
    others = len(helped) - 1
    return effect + f", and {others} more flight{'s gain' if others > 1 else ' gains'}" * bool(others)
