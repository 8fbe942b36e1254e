"""Aircraft flow without identity, in a pool for each type and size. A tail gets a layer of its own only once a
solution has broken a rule that is about that tail."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Kind, Leg, Start
from optimizer.network.data.profiles import Profile, pooled
from optimizer.network.rotations.timing import Run, is_stranded


@dataclass(slots=True, eq=False)
class Layer:
    profile: Profile
    own: dict[str, Leg] | None = None
    """The legs of a tail's own layer, as it flies them. A pool has all that its profile allows."""
    leak: "Layer | None" = None
    """The pool that the tail may go on in, since nothing sets it apart after its assigned legs."""
    checked: "Layer | None" = None
    """Where the tail goes on after the check that lifts its limit on flying minutes."""
    budget: int | None = None
    """The row of that limit."""
    reach: tuple["Layer", ...] = field(init=False)

    def __post_init__(self) -> None:
        self.reach = (self, self.leak) if self.leak else (self,)


class Layers:
    def __init__(self) -> None:
        self.all: list[Layer] = []
        self.home: dict[str, Layer] = {}
        """Where each tail starts."""
        self.only: Layer | None = None
        """The one pool, where nothing sets any aircraft apart."""
        self.separated: set[str] = set()
        self._known: dict[object, Layer] = {}
        self._instance: Instance

    def arrange(self, instance: Instance) -> list[str] | None:
        """Bring the layers in line with the instance, and return the legs that differ in any, or None for all."""
        same_terms = bool(self.all) and instance.has_terms_of(self._instance)
        plain = same_terms and not (self.separated or instance.profiles or self._instance.profiles)
        self._instance = instance
        if plain and instance.starts.keys() == self.home.keys():
            return []
        before = {layer: (layer.profile, layer.own or {}) for layer in self.all}
        known, self._known, self.all, self.home = self._known, {}, [], {}
        self.separated &= instance.starts.keys()
        groups = defaultdict(list)
        for tail in instance.starts:
            profile = instance.profile(tail)
            groups[profile.type, profile.seats].append((tail, profile))
        for key, members in groups.items():
            self._arrange_group(known, key, members)
        self.only = self.all[0] if len(self.all) == 1 and not (instance.profiles or self.separated) else None
        if not same_terms or before.keys() - self.all:
            return None
        touched: list[str] = []
        for layer in self.all:
            was, own = before.get(layer, (None, {}))
            if layer.own is not None:
                touched += [name for name, leg in layer.own.items() if own.get(name) != leg]
                touched += [name for name in own if name not in layer.own]
            elif was != layer.profile:
                return None
        return touched

    def leg_in(self, layer: Layer, leg: Leg) -> Leg | None:
        if layer.own is not None:
            return layer.own.get(leg.id)
        if not self._instance.profiles:
            return None if leg.assigned in self.separated else leg
        return self._instance.fitter.fitted(leg, layer.profile)

    def _arrange_group(self, known: dict[object, Layer], key: object, members: list[tuple[str, Profile]]) -> None:
        instance = self._instance

        def layer_for(name: object, profile: Profile, leak: Layer | None = None) -> Layer:
            layer = known.get(name) or Layer(profile, leak=leak)
            layer.profile, self._known[name] = profile, layer
            self.all.append(layer)
            return layer

        closed = {
            tail
            for tail, profile in members
            if tail in self.separated and (instance.costs.tail_change or profile.is_restricted)
        }
        pool = None
        if joining := [profile for tail, profile in members if tail not in closed]:
            pool = layer_for(key, pooled(joining, frozenset(tail for tail, _ in members if tail not in self.separated)))
        for tail, profile in members:
            if pool and tail not in self.separated:
                self.home[tail] = pool
                continue
            leak = None if tail in closed else pool
            shape = (tail, key, profile.end_station, profile.underway, leak)
            self.home[tail] = layer = layer_for(shape, profile, leak)
            start, legs = instance.starts[tail], _fitted_legs(instance, profile)
            if profile.seconds_left is not None:
                self.home[tail] = unchecked = layer_for((*shape, profile.check), profile)
                short = [leg for leg in legs if leg.kind is Kind.SLOT or leg.duration <= profile.seconds_left]
                unchecked.own, unchecked.checked = _reachable(instance, start, short, None), layer
                check = unchecked.own.get(profile.check or "")
                start = Start(check.destination, check.first + check.busy, {}) if check else start
                legs = [leg for leg in legs if check and leg.id != check.id]
            if leak:
                deadline = max((leg.last for leg in legs if leg.assigned), default=-1)
                layer.own = _reachable(instance, start, [leg for leg in legs if leg.first <= deadline], {})
            else:
                ends = {profile.end_station: inf} if profile.end_station and not profile.underway else None
                layer.own = _reachable(instance, start, legs, ends, errands=False)

    def mistaken(self, runs: Mapping[str, Run]) -> set[str]:
        """The tails in pools that, flown as a solution has them, would need to be told from the others."""
        instance, wrong = self._instance, set()
        for tail, run in runs.items():
            profile = instance.profiles.get(tail)
            limited = profile and (profile.is_restricted or profile.seconds_left is not None)
            if profile and limited and (not run.whole or is_stranded(profile, run.end)):
                wrong.add(tail)
            if instance.assigned:
                wrong.update([owner for name in run.names if (owner := instance.assigned.get(name, tail)) != tail])
            if instance.costs.tail_change:
                for leg in filter(None, map(instance.legs.get, run.names)):
                    if leg.tail != tail and self.home.get(leg.tail) is self.home[tail]:
                        wrong.update((tail, leg.tail))
        return wrong - self.separated


def _fitted_legs(instance: Instance, profile: Profile) -> list[Leg]:
    fitted = filter(None, (instance.fitter.fitted(leg, profile) for leg in instance.legs.values()))
    return sorted((leg for leg in fitted if leg.first <= leg.last), key=lambda leg: leg.first)


def _reachable(
    instance: Instance, start: Start, legs: list[Leg], ends: dict[str, float] | None, *, errands: bool = True
) -> dict[str, Leg]:
    """The legs that the aircraft can get to, and from which it can get on to one of `ends` or, with `errands`, to an
    assigned leg. Without `ends` it may stop anywhere."""
    if instance.maker.routes:
        return {leg.id: leg for leg in legs if leg.last >= start.ready}
    earliest: dict[str, float] = {start.station: start.ready}
    latest = dict(ends or {})

    def last_time(leg: Leg) -> float:
        if ends is None or (errands and leg.assigned):
            return leg.last
        return min(leg.last, latest.get(leg.destination, -inf) - leg.busy)

    def sweep(legs: Iterable[Leg]) -> bool:
        changed = False
        for leg in legs:
            first, last = max(leg.first, earliest.get(leg.origin, inf)), last_time(leg)
            if first <= leg.last and first + leg.busy < earliest.get(leg.destination, inf):
                earliest[leg.destination], changed = first + leg.busy, True
            if last >= leg.first and last > latest.get(leg.origin, -inf):
                latest[leg.origin], changed = last, True
        return changed

    while sweep(legs) | sweep(reversed(legs)):
        pass
    return {leg.id: leg for leg in legs if max(leg.first, earliest.get(leg.origin, inf)) <= last_time(leg)}
