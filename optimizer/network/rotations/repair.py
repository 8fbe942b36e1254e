"""Fits a solved plan to a problem that has moved on since, keeping every swap that still works."""

from collections.abc import Mapping

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import FERRY, Names
from optimizer.network.rotations.groups import connected_groups
from optimizer.network.rotations.timetable import Flown, Retimer
from optimizer.network.rotations.timing import Holds


def refit(instance: Instance, retimer: Retimer, proposed: Mapping[str, Names], dropped: Names, holds: Holds) -> Flown:
    """The proposed rotations wherever they can still be flown whole, and the planned ones elsewhere.

    Tails that pass flights to one another stand or fall together. `dropped` is what the proposal leaves out.
    """
    planned = instance.planned
    offered = {
        tail: _still_open(instance, proposed[tail]) if tail in proposed else names for tail, names in planned.items()
    }
    runs = retimer.fly(offered, holds).runs
    chosen = dict(planned)
    legs = {tail: [name for name in names if name in instance.legs] for tail, names in offered.items()}
    for group in connected_groups({tail: [*planned[tail], *legs[tail]] for tail in planned}):
        if any(offered[tail] != planned[tail] for tail in group):
            names = [name for tail in group for name in legs[tail]]
            accounted = {*names, *dropped}.issuperset(name for tail in group for name in planned[tail])
            if accounted and len(set(names)) == len(names) and all(runs[tail].whole for tail in group):
                chosen.update((tail, offered[tail]) for tail in group)
    return retimer.fly(chosen, holds)


def impose(instance: Instance, retimer: Retimer, proposed: Mapping[str, Names], holds: Holds) -> Flown:
    """The proposed rotations, whatever comes of them, and for other tails the planned ones less what those take."""
    taken = {name for names in proposed.values() for name in names}
    chosen = {
        tail: _still_open(instance, proposed[tail])
        if tail in proposed
        else tuple([name for name in names if name not in taken])
        for tail, names in instance.planned.items()
    }
    return retimer.fly(chosen, holds)


def _still_open(instance: Instance, names: Names) -> Names:
    return tuple([name for name in names if name in instance.legs or name.startswith(FERRY)])
