"""Aircraft flow without identity. A tail gets a layer of its own only where a rule must know which it is."""

from collections.abc import Mapping, Sequence
from math import inf

from optimizer.network.instance import Instance, Leg

SHARED = ""
"""The layer of all aircraft. Every other layer is named after its one tail, which may leave it for this one."""


def mistaken_tails(instance: Instance, rotations: Mapping[str, Sequence[str]]) -> set[str]:
    """The tails whose assigned flights the rotations give to another aircraft."""
    assigned = instance.assigned
    if not assigned:
        return set()
    return {assigned[name] for tail, names in rotations.items() for name in names if assigned.get(name, tail) != tail}


def own_legs(instance: Instance, tail: str) -> list[Leg]:
    """The tail's assigned legs, and those that it could fly on its way to one."""
    legs = [leg for leg in instance.legs.values() if leg.assigned in (None, tail)]
    deadline = max((leg.last for leg in legs if leg.assigned), default=-1)
    legs = sorted((leg for leg in legs if leg.first <= deadline), key=lambda leg: leg.first)
    start = instance.starts[tail]
    earliest: dict[str, float] = {start.station: start.ready}
    latest: dict[str, float] = {}

    def window(leg: Leg) -> tuple[float, float]:
        onward = leg.last if leg.assigned else min(leg.last, latest.get(leg.destination, -inf) - leg.busy)
        return max(leg.first, earliest.get(leg.origin, inf)), onward

    settled = False
    while not settled:
        settled = True
        for leg in legs:
            first, _ = window(leg)
            if first <= leg.last and first + leg.busy < earliest.get(leg.destination, inf):
                earliest[leg.destination], settled = first + leg.busy, False
        for leg in reversed(legs):
            _, last = window(leg)
            if last >= leg.first and last > latest.get(leg.origin, -inf):
                latest[leg.origin], settled = last, False
    return [leg for leg in legs if window(leg)[0] <= window(leg)[1]]
