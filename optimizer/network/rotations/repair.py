"""Fits a solved plan to a problem that has moved on since, keeping every swap that still works."""

from collections.abc import Mapping

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import FERRY, Names
from optimizer.network.rotations.groups import connected_groups
from optimizer.network.rotations.timetable import TimedPlan, Timetable
from optimizer.network.rotations.timing import Holds


def refit(
    instance: Instance, timetable: Timetable, proposed: Mapping[str, Names], dropped: Names, holds: Holds
) -> TimedPlan:
    """The proposed rotations wherever they can still be flown whole, and the planned ones elsewhere.

    Tails that pass flights to one another stand or fall together. `dropped` is what the proposal leaves out.
    """
    planned = instance.planned
    wanted = planned | {tail: still_open(instance, proposed[tail]) for tail in planned if tail in proposed}
    timed_plan, chosen = timetable.fly(wanted, holds), dict(planned)
    others = {name for tail in proposed.keys() & planned.keys() for name in wanted[tail]}
    involved = [tail for tail, names in planned.items() if tail in proposed or not others.isdisjoint(names)]
    legs = {tail: list(filter(instance.legs.__contains__, wanted[tail])) for tail in involved}

    def stands(group: Names) -> bool:
        names = [name for tail in group for name in legs[tail]]
        accounted = {*names, *dropped}.issuperset(name for tail in group for name in planned[tail])
        return accounted and len(set(names)) == len(names) and all(timed_plan.by_tail[tail].complete for tail in group)

    for group in connected_groups({tail: [*planned[tail], *legs[tail]] for tail in involved}):
        if any(wanted[tail] != planned[tail] for tail in group) and stands(group):
            chosen.update((tail, wanted[tail]) for tail in group)
    return timed_plan if chosen == wanted else timetable.fly(chosen, holds)


def in_place_of_planned(instance: Instance, proposed: Mapping[str, Names]) -> dict[str, Names]:
    """The proposed rotations, whatever comes of them, and for other tails the planned ones less what those take."""
    taken, chosen = {name for names in proposed.values() for name in names}, instance.planned.copy()
    for tail, names in instance.planned.items():
        if tail in proposed:
            chosen[tail] = still_open(instance, proposed[tail])
        elif not taken.isdisjoint(names):
            chosen[tail] = tuple([name for name in names if name not in taken])
    return chosen


def still_open(instance: Instance, names: Names) -> Names:
    """Without the legs that have left or are frozen."""
    return tuple([name for name in names if name in instance.legs or name.startswith(FERRY)])
