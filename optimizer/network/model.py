"""The kept-alive model: keeps the network in step with the problem, and refines it where solutions need."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats
from optimizer.network.graph import Graph, Lane, Node
from optimizer.network.instance import NO_NEXT, Instance, Leg, Next, Start, differing
from optimizer.network.layers import SHARED, own_legs
from optimizer.network.lp import Relaxed

_NEW_LINKS_PER_COPY = 3
_FEW_LANES = 20


class Priced(NamedTuple):
    added: int
    bound: float
    """A bound on the whole network, the links that it lacks included."""


class Model:
    def __init__(self, instance: Instance) -> None:
        self.graph = Graph(instance.costs)
        self.starts: dict[str, Node] = {}
        self._instance = instance
        self._legs: dict[str, Leg] = {}
        self._start_specs: dict[str, Start] = {}
        self._next: dict[str, Next] = {}
        self._ends: dict[str, int] = {}
        self._covers: dict[str, tuple[int, int]] = {}  # row, cancelling column
        self._lanes: dict[str, dict[str, Lane]] = {}  # by leg, then layer
        self._own: dict[str, dict[str, Leg]] = {}  # the legs of each tail's own layer
        self._stale: dict[Lane, None] = {}
        self._unlinked: list[Node] = []
        self._legs_before: dict[str, list[str]] = {}
        self._tails_before: dict[str, list[str]] = {}
        self._lay_lines(SHARED, instance.legs.values())
        self.update(instance)

    def suits(self, instance: Instance) -> bool:
        """Whether changing this model beats building a new one."""
        lp = self.graph.lp
        new = len(instance.legs.keys() - self._legs.keys())
        return (
            instance.costs == self._instance.costs
            and lp.dead_columns <= 2_000 + lp.columns // 2
            and new <= 20 + len(self._legs) // 4
        )

    def update(self, instance: Instance) -> None:
        """Change only what differs from the problem before."""
        self._instance = instance
        changed = differing(instance.legs, self._legs)
        for name in changed:
            if name not in instance.legs:
                self._remove_leg(name)
        self._legs = instance.legs
        self._set_lanes(name for name in (*changed, *self._redraw_layers()) if name in instance.legs)
        self._set_next()
        self._set_starts()
        if instance.ends != self._ends:
            for station in sorted({*instance.ends, *self._ends}):
                self.graph.need_at_end(station, instance.ends.get(station, 0))
            self._ends = dict(instance.ends)
        self._settle()

    def separate(self, tails: Iterable[str]) -> None:
        """Give each of the tails a layer of its own."""
        for tail in sorted(tails):
            self._own.setdefault(tail, {})
            self._lay_lines(tail, own_legs(self._instance, tail))
        self.update(self._instance)

    def refine(self, values: Floats) -> int:
        """Add a copy wherever a used arc leaves later than the copy that it enters, and count those."""
        columns = np.fromiter(self.graph.late, np.intp, len(self.graph.late))
        columns = columns[columns < len(values)]
        late = [self.graph.late[column] for column in columns[values[columns] > 1e-6].tolist()]
        for lane, time in late:
            self._add_copy(lane, time)
        self._settle()
        return len(late)

    def price(self, relaxed: Relaxed) -> Priced:
        """Add the most promising links of those that would lower the program's cost."""
        bound, added = relaxed.objective, 0
        taken: dict[int, int] = defaultdict(int)
        counted: set[int] = set()
        for source, lane, target, reduced in self._missing_links(relaxed.duals, -1e-6):
            if lane.cover not in counted:  # a leg is flown once, so only its best link can count
                counted.add(lane.cover)
                bound += reduced
            if taken[target] < _NEW_LINKS_PER_COPY:
                taken[target] += 1
                added += 1
                self.graph.link(source, lane)
        return Priced(added, bound)

    def widen(self, duals: Floats, slack: float) -> None:
        """Add every link that a solution within `slack` of the program's cost could use."""
        for source, lane, _, _ in self._missing_links(duals, slack + 1e-6):
            self.graph.link(source, lane)

    def _missing_links(self, duals: Floats, below: float) -> Iterable[tuple[Node, Lane, int, float]]:
        graph, instance = self.graph, self._instance
        offers = graph.market.offers(duals, instance.rate, instance.costs.swap, below)
        for row, target, reduced in zip(
            offers.sources.tolist(), offers.targets.tolist(), offers.reduced.tolist(), strict=True
        ):
            source, lane = graph.nodes[row], graph.lane_of[target]
            if lane not in source.links and graph.lane_of.get(row) is not lane:
                yield source, lane, target, reduced

    def _lay_lines(self, layer: str, legs: Iterable[Leg]) -> None:
        """Departures share a stop until another aircraft can become ready."""
        departures, arrivals = defaultdict(list), defaultdict(list)
        for start in self._instance.starts.values():
            arrivals[start.station].append(start.ready)
        for leg in legs:
            time = leg.leaves(0)
            departures[leg.origin].append(time)
            arrivals[leg.destination].append(time + leg.busy)
        for station, times in departures.items():
            ready = sorted(arrivals[station])
            stops = {bisect_right(ready, time): time for time in sorted(times, reverse=True)}
            self.graph.line(layer, station, stops.values())

    def _redraw_layers(self) -> list[str]:
        """Work out each own layer's legs, and return those whose lanes may have to change."""
        instance = self._instance
        touched: list[str] = []
        for tail, before in list(self._own.items()):
            after = {leg.id: leg for leg in own_legs(instance, tail)} if tail in instance.starts else {}
            touched += sorted(before.keys() ^ after.keys())
            touched += (name for name, owner in instance.assigned.items() if owner == tail)
            self._own[tail] = after
        return touched

    def _remove_leg(self, name: str) -> None:
        for lane in self._lanes.pop(name).values():
            self._remove_lane(lane)
        row, column = self._covers.pop(name)
        self.graph.lp.set_row(row, 0, 0)
        self.graph.lp.kill(column)

    def _remove_lane(self, lane: Lane) -> None:
        self.graph.keep_copies(lane, ())
        self.graph.rewire(lane)

    def _set_lanes(self, names: Iterable[str]) -> None:
        lp, instance = self.graph.lp, self._instance
        for name in dict.fromkeys(names):
            leg = instance.legs[name]
            if name not in self._covers:
                row = self.graph.add_row(1, 1)
                self._covers[name] = (row, lp.add_column(instance.costs.cancel, None, (row,)))
            layers = [tail for tail, legs in self._own.items() if name in legs]
            if leg.assigned not in self._own:
                layers.append(SHARED)
            lanes = self._lanes.setdefault(name, {})
            for layer, lane in list(lanes.items()):
                was = lane.leg
                same_route = (was.origin, was.destination, was.busy) == (leg.origin, leg.destination, leg.busy)
                if layer not in layers or not same_route:
                    self._remove_lane(lanes.pop(layer))
            for layer in layers:
                if layer not in lanes:
                    line = self.graph.line(layer, leg.origin)
                    lanes[layer] = Lane(leg, layer, self._covers[name][0], instance.next.get(name, NO_NEXT), line)
                elif lanes[layer].leg == leg:
                    continue
                self._set_window(lanes[layer], leg)

    def _set_window(self, lane: Lane, leg: Leg) -> None:
        """A lane always has a copy at its first open time, and at the end of each closure."""
        lane.leg = leg
        first = leg.leaves(0)
        if (place := bisect_right(lane.times, first) - 1) >= 0 and lane.times[place] < first <= leg.last:
            self._unlinked.append(self.graph.move_copy(lane, place, first))
        if lane.times:
            self.graph.keep_copies(lane, (time for time in lane.times if leg.leaves(time) == time <= leg.last))
        self._stale[lane] = None
        for time in (first, *(end for _, end in leg.blocked)):
            if time <= leg.last:
                self._add_copy(lane, time)
        self._unlinked += self._planned_sources(leg.id)

    def _planned_sources(self, name: str) -> list[Node]:
        """The nodes that were meant to fly the leg before this update. Others come as they change."""
        lanes = [lane for leg in self._legs_before.get(name, ()) for lane in self._lanes.get(leg, {}).values()]
        starts = [self.starts[tail] for tail in self._tails_before.get(name, ())]
        return starts + [copy for lane in lanes for copy in lane.copies]

    def _set_next(self) -> None:
        following = self._instance.next
        if following is self._next:
            return
        for name in differing(following, self._next):
            wanted = following.get(name, NO_NEXT)
            for lane in self._lanes.get(name, {}).values():
                if lane.next != wanted:
                    lane.next = wanted
                    for copy in lane.copies:
                        self._redirect(copy, wanted)
        self._next, self._legs_before = following, _inverted(following)

    def _redirect(self, node: Node, following: Next) -> None:
        node.next = following
        self._stale.update(dict.fromkeys(node.links))
        self._unlinked.append(node)

    def _set_starts(self) -> None:
        starts = self._instance.starts
        if starts is self._start_specs and not self._own:
            return
        for tail in sorted(self.starts.keys() - starts.keys()):
            self.graph.remove_node(self.starts.pop(tail))
        for tail, start in starts.items():
            layer = tail if tail in self._own else SHARED
            node = self.starts.get(tail)
            if node is None or (node.layer, node.station, node.ready) != (layer, start.station, start.ready):
                if node:
                    self.graph.remove_node(node)
                self.starts[tail] = self.graph.add_start(tail, layer, start)
                self._unlinked.append(self.starts[tail])
            elif node.next != start.next:
                self._redirect(node, start.next)
        self._start_specs = starts
        self._tails_before = _inverted({tail: start.next for tail, start in starts.items()})

    def _add_copy(self, lane: Lane, time: int) -> None:
        if time not in lane.times:
            self._unlinked.append(self.graph.add_copy(lane, time))
            self._stale[lane] = None

    def _settle(self) -> None:
        """Link each new node to its planned leg, with copies on down the rotation, and rewire what changed."""
        graph = self.graph
        while self._unlinked:
            node = self._unlinked.pop()
            if node.row not in graph.nodes:
                continue
            for name in node.next:
                for layer, lane in self._lanes.get(name, {}).items():
                    if layer in (SHARED, node.layer) and lane.leg.origin == node.station:
                        time = lane.leg.leaves(node.ready)
                        if time <= lane.leg.last:
                            self._add_copy(lane, time)
                            graph.link(node, lane)
        for lane in self._stale:
            graph.rewire(lane)
            if len(self._stale) <= _FEW_LANES and lane.times:  # cheaper than a round of pricing to find them
                graph.link_rivals(lane)
        self._stale.clear()


def _inverted(following: dict[str, Next]) -> dict[str, list[str]]:
    before: dict[str, list[str]] = {}
    for name, names in following.items():
        for after in names:
            before.setdefault(after, []).append(name)
    return before
