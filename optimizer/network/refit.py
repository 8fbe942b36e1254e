"""Fits a solved plan to a problem that has moved on since, keeping every swap that still works."""

from collections import defaultdict
from collections.abc import Mapping

from optimizer.network.instance import Instance, Names
from optimizer.network.retiming import Flown, Retimer


def refit(instance: Instance, retimer: Retimer, proposed: Mapping[str, Names], dropped: Names) -> Flown:
    """The proposed rotations wherever they can still be flown whole, and the planned ones elsewhere.

    Tails that pass flights to one another stand or fall together. `dropped` is what the proposal leaves out.
    """
    planned = instance.planned
    offered = {
        tail: tuple([name for name in proposed[tail] if name in instance.legs]) if tail in proposed else names
        for tail, names in planned.items()
    }
    runs = retimer.fly(offered).runs
    chosen = dict(planned)
    for group in _groups(planned, offered):
        names = [name for tail in group for name in offered[tail]]
        accounted = {*names, *dropped}
        if len(set(names)) == len(names) == sum(runs[tail].count for tail in group) and all(
            name in accounted for tail in group for name in planned[tail]
        ):
            chosen.update((tail, offered[tail]) for tail in group)
    return retimer.fly(chosen)


def _groups(planned: Mapping[str, Names], offered: Mapping[str, Names]) -> list[list[str]]:
    """The tails whose rotations change, joined where one takes a flight from another."""
    holder = {name: tail for tail, names in planned.items() for name in names}
    partners: dict[str, set[str]] = defaultdict(set)
    for tail, names in offered.items():
        if names != planned[tail]:
            for other in {tail, *(holder.get(name, tail) for name in names)}:
                partners[tail].add(other)
                partners[other].add(tail)
    groups = []
    while partners:
        group = [next(iter(partners))]
        for tail in group:
            group += [other for other in partners.pop(tail) if other not in group]
        groups.append(group)
    return groups
