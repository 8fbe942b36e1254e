"""Takes the best of two plans. Where they differ falls into groups that share no flight, and each is tried alone."""

from collections.abc import Hashable, Iterable
from time import perf_counter

from optimizer.network.crews.knock_on import KnockOn
from optimizer.network.crews.timetable import CrewedPlan, CrewTimetable
from optimizer.network.data.instance import differing
from optimizer.network.rotations.groups import connected_groups

_TAIL, _DUTY = range(2)


def crossed(timetable: CrewTimetable, one: CrewedPlan, other: CrewedPlan, until: float) -> CrewedPlan:
    """It is never dearer than either."""
    best, other = (other, one) if other.cost < one.cost - 1e-6 else (one, other)
    if not KnockOn.can_follow(timetable.instance):
        return best
    rotations, theirs, duties = best.rotations, other.rotations, timetable.crews.duties
    keys: dict[tuple[int, str], Iterable[Hashable]] = {
        (_TAIL, tail): set(rotations[tail]) ^ set(theirs[tail]) for tail in differing(rotations, theirs)
    }
    for name in differing(best.rosters, other.rosters):
        legs = {leg for leg, _ in set(best.rosters[name]) ^ set(other.rosters[name])}
        keys[_DUTY, name] = [*legs, (name,), (duties[name].before or name,)]
    for group in sorted(connected_groups(keys), key=lambda group: (_rise(best, other, group), group)):
        if _rise(best, other, group) >= 0 or perf_counter() > until:
            continue
        flown = rotations | {tail: theirs[tail] for kind, tail in group if kind == _TAIL}
        plan = timetable.fly(
            flown, best.rosters | {name: other.rosters[name] for kind, name in group if kind == _DUTY}, {}
        )
        if plan.cost < best.cost - 1e-6 and plan.rotations == flown:
            best, rotations = plan, flown
    return best


def _rise(best: CrewedPlan, other: CrewedPlan, group: Iterable[tuple[int, str]]) -> float:
    """A guess at the least that the group's cost would rise by: its duties' own, less any delay that it might save."""
    rise, legs = 0.0, set[str]()
    for kind, name in group:
        if kind == _DUTY:
            rise += other.costs[name] - best.costs[name]
            legs.update(leg for leg, _ in (*best.rosters[name], *other.rosters[name]))
        else:
            own, theirs = best.aircraft.by_tail[name], other.aircraft.by_tail[name]
            rise += theirs.cost - own.cost if own.end == theirs.end else -1e9
    sooner = any(other.times.get(leg, 0) < best.times.get(leg, 1) for leg in legs)
    return min(rise, -1e-9) if sooner else rise
