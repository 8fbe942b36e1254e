"""Groups a plan's changes into independent moves."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import compress
from operator import attrgetter, is_not
from typing import NamedTuple

from msgspec.structs import replace

from optimizer.network.data.airports import Period
from optimizer.network.data.instance import Instance
from optimizer.network.explanation.reasons import Troubles
from optimizer.network.explanation.sentences import Places, sentence
from optimizer.network.rotations.groups import connected_groups
from optimizer.network.rotations.timetable import Flown
from optimizer.network.rotations.timing import Run
from schemas.model.plan import Move
from schemas.values import tidy

Shifts = dict[tuple[str | Period, str | None], int]
"""What others depend on: more or fewer aircraft of a type left at a station, and places taken in a period."""


class _Change(NamedTuple):
    """How one tail's flying differs from doing nothing."""

    before: Places
    after: Places
    traded: set[str]
    shifts: Shifts


class MoveFinder:
    """Remembers the last plan's moves, most of which a warm solve leaves as they are."""

    def __init__(self, troubles: Troubles) -> None:
        self._troubles = troubles
        self._held: Mapping[str, Run] = {}
        self._runs: Mapping[str, Run] = {}
        self._changes: dict[str, _Change] = {}
        self._groups: list[tuple[str, ...]] = []
        self._moves: dict[tuple[str, ...], tuple[Move, Shifts]] = {}

    def find(self, instance: Instance, hold: Flown, flown: Flown) -> tuple[Move, ...]:
        """Their savings add up to the plan's, and any of them can be made without the others."""
        touched = self._note_changes(instance, hold.runs, flown.runs)
        known, self._moves = self._moves, {}

        def described(tails: tuple[str, ...]) -> tuple[Move, Shifts]:
            fresh = tails not in known or not touched.isdisjoint(tails)
            return self._moves.setdefault(tails, self._move(instance, tails) if fresh else known[tails])

        found = {tails: described(tails) for tails in self._groups}
        moves = [move for move, shifts in found.values() if not shifts]
        if shifted := {tails: {place for place, _ in shifts} for tails, (_, shifts) in found.items() if shifts}:
            ends = Counter(
                zip(map(attrgetter("end"), hold.runs.values()), map(instance.maker.types.get, hold.runs), strict=True)
            )
            for merged in connected_groups(shifted):
                tails = tuple(sorted(tail for tails in merged for tail in tails))
                move, shifts = found.get(tails) or described(tails)
                moves.append(replace(move, saving=tidy(move.saving + _end_saving(instance, ends, shifts))))
        return tuple(sorted(moves, key=lambda move: (-move.saving, move.tails)))

    def _note_changes(self, instance: Instance, held: Mapping[str, Run], runs: Mapping[str, Run]) -> set[str]:
        """Returns the tails with another run than last time, on either side."""
        touched = self._changes.keys() - runs.keys()
        for new, old in ((held, self._held), (runs, self._runs)):
            touched.update(compress(new, map(is_not, new.values(), map(old.get, new))))
        self._held, self._runs = held, runs
        regroup = False
        for tail in touched:
            was = self._changes.pop(tail, None)
            if tail in runs and held[tail].departures != runs[tail].departures:
                self._changes[tail] = change = _change(instance, tail, held[tail], runs[tail])
                regroup |= was is None or was.traded != change.traded
            else:
                regroup |= was is not None
        if regroup:
            self._groups = connected_groups({tail: change.traded for tail, change in self._changes.items()})
        return touched

    def _move(self, instance: Instance, tails: tuple[str, ...]) -> tuple[Move, Shifts]:
        """Its saving leaves out the end of the day."""
        before: Places = {}
        after: Places = {}
        planned: dict[str, str] = {}
        shifts: Shifts = defaultdict(int)
        for tail in tails:
            change = self._changes[tail]
            before |= change.before
            after |= change.after
            planned |= dict.fromkeys(instance.planned[tail], tail)
            for place, count in change.shifts.items():
                shifts[place] += count
        names = [name for _, name in sorted([(time, name) for name, (_, time, _) in (before | after).items()])]
        cause = self._troubles.worst(instance, {tail: self._held[tail] for tail in tails})
        cause = cause if cause and cause.text else None
        saving = tidy(sum([self._held[tail].cost - self._runs[tail].cost for tail in tails]))
        move = Move(sentence(instance, names, planned, before, after, cause), cause, saving, tails, tuple(names))
        return move, {place: count for place, count in shifts.items() if count}


def _change(instance: Instance, tail: str, held: Run, run: Run) -> _Change:
    shifts: Shifts = defaultdict(int)
    sides = []
    for sign, side, other in ((-1, held, run), (1, run, held)):
        entries = zip(side.departures, side.timed, strict=True)
        sides.append({entry.id: (tail, time, leg) for entry, (leg, time) in entries if entry not in other.departures})
        shifts[side.end, instance.maker.types.get(tail)] += sign
        for leg, time in side.timed if instance.airports.limited else ():
            for period in leg.periods(instance.airports, time):
                shifts[period, None] += sign
    traded = set(held.names).symmetric_difference(run.names) & instance.legs.keys()
    return _Change(sides[0], sides[1], traded, shifts)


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
