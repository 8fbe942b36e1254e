"""Groups a plan's changes into independent moves, and puts each into a sentence."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from optimizer.network.instance import Instance
from optimizer.network.legs import Kind, Leg
from optimizer.network.reasons import clock, listed, minutes, worst_disruption
from optimizer.network.retiming import Flown, Retimer
from optimizer.network.runs import Run
from schemas.plan import Move
from schemas.values import tidy

T = TypeVar("T", str, tuple[str, ...])
Places = dict[str, tuple[str, int, Leg]]
"""By the id of a leg or a ferry: its tail, its time, and itself."""


class MoveFinder:
    """Remembers the last plan's moves, most of which a warm solve leaves as they are."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, ...], tuple[list[Run], Move]] = {}

    def find(self, instance: Instance, retimer: Retimer, hold: Flown, flown: Flown) -> tuple[Move, ...]:
        """Their savings add up to the plan's, and any of them can be made without the others."""
        held, runs = hold.runs, flown.runs
        changed = [tail for tail, run in runs.items() if run.departures != held[tail].departures]
        groups = joined(
            {tail: [entry.id for entry in (*held[tail].departures, *runs[tail].departures)] for tail in changed}
        )
        shared = {group: list(_shared_limits(instance, group, held, runs)) for group in groups}
        if any(shared.values()):
            groups = [tuple(sorted(tail for group in merged for tail in group)) for merged in joined(shared)]
        known, self._known = self._known, {}
        for tails in groups:
            inputs = [*map(held.__getitem__, tails), *map(runs.__getitem__, tails)]
            moves_ends = bool(shared.get(tails, True))
            if (
                moves_ends
                or tails not in known
                or any(a is not b for a, b in zip(known[tails][0], inputs, strict=True))
            ):
                before, after = ({tail: side[tail] for tail in tails} for side in (held, runs))
                saving = sum(before[tail].cost - after[tail].cost for tail in tails)
                saving += retimer.end_cost(held) - retimer.end_cost(held | after) if moves_ends else 0
                known[tails] = (inputs, _move(instance, before, after, saving))
            self._known[tails] = known[tails]
        return tuple(sorted((move for _, move in self._known.values()), key=lambda move: (-move.saving, move.tails)))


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


def _shared_limits(
    instance: Instance, tails: tuple[str, ...], held: Mapping[str, Run], runs: Mapping[str, Run]
) -> Iterable[Hashable]:
    """What the group changes that other groups depend on: the aircraft left at a station, and places in periods."""
    typed = instance.maker.types if instance.positions else {}
    before, after = (sorted([(side[tail].end, typed.get(tail, "")) for tail in tails]) for side in (held, runs))
    if before != after:
        counts = Counter(before)
        counts.subtract(after)
        yield from (station for (station, _), count in counts.items() if count)
    if instance.airports.limited:
        places: dict[Hashable, int] = defaultdict(int)
        for sign, side in ((1, held), (-1, runs)):
            for leg, time in (entry for tail in tails for entry in side[tail].timed):
                for period in leg.periods(instance.airports, time):
                    places[period] += sign
        yield from (period for period, count in places.items() if count)


def _places(runs: Mapping[str, Run]) -> Places:
    return {
        entry.id: (tail, time, leg)
        for tail, run in runs.items()
        for entry, (leg, time) in zip(run.departures, run.timed, strict=True)
    }


def _move(instance: Instance, held: Mapping[str, Run], runs: Mapping[str, Run], saving: float) -> Move:
    before, after = _places(held), _places(runs)
    either = before | after
    names = [name for name in either if before.get(name, ())[:2] != after.get(name, ())[:2]]
    names.sort(key=lambda name: (either[name][1], name))
    planned = {name: tail for tail in held for name in instance.planned[tail]}
    cause = worst_disruption(instance, held)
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
