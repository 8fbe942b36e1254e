"""The time-space network: its nodes and arcs, as rows and columns of a linear program.

Aircraft wait on a *line* per station and layer. A leg has a *lane* per layer, with a few *copies* at chosen
departure times. An aircraft reaches a leg from the line, on time, or by a *link* straight from where it became
ready. A link pays the true delay but enters the latest copy at or before its time. Knock-on delay is therefore
never overstated, and the program is a lower bound that becomes exact as copies are added.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import NO_NEXT, Kind, Leg, Next, Start
from optimizer.network.lp.program import LinearProgram, Side
from optimizer.network.rotations.timing import is_stranded
from optimizer.network.timespace.layers import Layer
from optimizer.network.timespace.pricing import Market
from optimizer.network.timespace.stations import NODE, OTHER, Line, Stations

_NARROWLY = 2_700


@dataclass(slots=True, eq=False)
class Node:
    """An aircraft ready at a station: at its start, or after one copy of a leg or a ferry."""

    row: int
    layer: Layer
    station: str
    ready: int
    next: Next
    after: str | None = None
    supply: int | None = None
    """For a start: the row that puts the aircraft in."""
    ferried: int = 0
    """For the end of a ferry: the column that leads here."""
    ferries: dict[str, tuple[Leg, "Node"]] = field(default_factory=dict)
    exits: list[int] = field(default_factory=list)
    links: dict["Lane", int] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class Lane:
    leg: Leg
    layer: Layer
    cover: int
    next: Next
    line: Line
    side: Side = ()
    times: list[int] = field(default_factory=list)
    copies: list[Node] = field(default_factory=list)
    sources: dict[Node, None] = field(default_factory=dict)
    boarding: int | None = None


class Graph:
    def __init__(self, instance: Instance, *, boxed: bool) -> None:
        self.lp = LinearProgram(boxed=boxed)
        self.market = Market()
        self.late: dict[int, tuple[Lane, int]] = {}
        """The links that leave later than the copy which they enter: into which lane, and when."""
        self.names: list[str] = []
        """By row: the tail or leg of a node."""
        self.places = array("q")
        """By row: the number of the line that it is a stop of, or NODE, or OTHER."""
        self.nodes: dict[int, Node] = {}
        self.lane_of: dict[int, Lane] = {}
        self.stations = Stations(self.lp, self.add_row, instance.costs, instance.positions)
        self._broken_rule = instance.costs.broken_rule

    def add_row(self, lower: float = 0, upper: float = 0, place: int = OTHER, name: str = "") -> int:
        self.places.append(place)
        self.names.append(name)
        return self.lp.add_row(lower, upper)

    def add_start(self, tail: str, layer: Layer, start: Start) -> Node:
        """An aircraft that pays a toll, or must end somewhere if it flies at all, can also stay where it is."""
        profile = layer.profile
        may_idle = start.toll or (profile.end_station not in (None, start.station) and not profile.underway)
        supply = self.add_row(-1, -1, OTHER if may_idle else NODE, tail)
        row = self.add_row(0, 0, NODE, tail) if may_idle else supply
        if may_idle:
            self.lp.add_arc(start.toll, supply, row)
            idle_cost = self._broken_rule * is_stranded(profile, start.station)
            self.lp.add_way(idle_cost, supply, self.stations.ends(layer, start.station))
        return self._add_node(Node(row, layer, start.station, start.ready, start.next, start.after, supply))

    def add_ferry(self, source: Node, leg: Leg) -> None:
        row, layer = self.add_row(0, 0, NODE, leg.id), source.layer
        column = self.lp.add_arc(leg.fare, source.row, row, side=budget_side(layer, leg))
        child = Node(row, layer, leg.destination, leg.leaves(source.ready) + leg.busy, NO_NEXT, ferried=column)
        source.ferries[leg.destination] = (leg, self._add_node(child))

    def drop_ferry(self, source: Node, station: str, child: Node) -> None:
        del source.ferries[station]
        self.lp.kill(child.ferried)
        self.remove_node(child)

    def _drop_ferries(self, node: Node) -> None:
        for station, (_, child) in list(node.ferries.items()):
            self.drop_ferry(node, station, child)

    def add_copy(self, lane: Lane, time: int) -> Node:
        """A copy with no way in yet: `rewire` the lane afterwards."""
        leg = lane.leg
        row = self.add_row(0, 0, NODE, leg.id)
        layer = lane.layer.checked if lane.layer.checked and leg.id == lane.layer.profile.check else lane.layer
        node = Node(row, layer, leg.destination, time + leg.busy, lane.next, leg.id)
        for side, weight in lane.side:
            self.market.count_in(row, side, weight)
        if not lane.times:
            self.lp.pair(lane.cover, row)
        place = bisect_left(lane.times, time)
        lane.times.insert(place, time)
        lane.copies.insert(place, node)
        self.lane_of[node.row] = lane
        return self._add_node(node)

    def _add_node(self, node: Node) -> Node:
        self.nodes[node.row] = node
        self._open_exits(node)
        return node

    def _open_exits(self, node: Node) -> None:
        """Lead the node to its station's lines, keeping each of its columns that still does."""
        before, node.exits = node.exits, []
        for layer in node.layer.reach:
            line = self.stations.line(layer, node.station)
            stop = line.rows[bisect_left(line.times, node.ready)]
            kept = (
                next((column for column in before if self.lp.joins(column, node.row, stop)), None) if before else None
            )
            node.exits.append(self.lp.add_arc(0, node.row, stop) if kept is None else kept)
            self.market.offer(node.row, line.number, node.ready)
        for column in before:
            if column not in node.exits:
                self.lp.kill(column)

    def move_copy(self, lane: Lane, place: int, time: int) -> Node:
        """Give a copy another time between its neighbours'. It keeps its row, so most of the basis holds."""
        node = lane.copies[place]
        lane.times[place], node.ready = time, time + lane.leg.busy
        self.market.withdraw(node.row)
        self._drop_ferries(node)
        self._open_exits(node)
        for onward in list(node.links):
            self.link(node, onward)
        return node

    def remove_node(self, node: Node) -> None:
        for lane in list(node.links):
            self._unlink(node, lane)
        for column in node.exits:
            self.lp.kill(column)
        self._drop_ferries(node)
        del self.nodes[node.row]
        self.market.withdraw(node.row)
        self.lane_of.pop(node.row, None)
        if node.supply is not None:
            self.lp.set_row(node.supply, 0, 0)

    def keep_copies(self, lane: Lane, times: Iterable[int]) -> None:
        """Remove the lane's copies at all other times. `rewire` it afterwards."""
        wanted = set(times)
        pairs = list(zip(lane.times, lane.copies, strict=True))
        lane.times = [time for time, _ in pairs if time in wanted]
        lane.copies = [copy for time, copy in pairs if time in wanted]
        for time, copy in pairs:
            if time not in wanted:
                self.remove_node(copy)

    def link(self, source: Node, lane: Lane) -> None:
        """Add or correct the link, or remove it if the aircraft cannot take the leg."""
        leg = lane.leg
        time = leg.leaves(source.ready)
        if time > leg.last or not lane.times or source.station != leg.origin or leg.follows not in (None, source.after):
            self._unlink(source, lane)
            return
        cost = leg.cost(time) + source.next.get(leg.id, leg.swap)
        source.links[lane] = self._arc(source.links.get(lane), cost, source.row, lane, time)
        lane.sources[source] = None

    def link_rivals(self, lane: Lane) -> None:
        """Link the aircraft that the line does not bring in time, but that are ready before the last copy."""
        line = lane.line
        stop = bisect_right(line.times, lane.times[0]) - 1
        for row in self.market.ready_between(line.number, line.times[stop] if stop >= 0 else 0, lane.times[-1]):
            if lane not in self.nodes[row].links and self.lane_of.get(row) is not lane:
                self.link(self.nodes[row], lane)

    def link_onward(self, node: Node) -> None:
        """Link the node to the legs that it misses only narrowly."""
        for row in self.market.takers(self.stations.line(node.layer, node.station).number, node.ready, _NARROWLY):
            if (lane := self.lane_of[row]) not in node.links and self.lane_of.get(node.row) is not lane:
                self.link(node, lane)

    def _unlink(self, source: Node, lane: Lane) -> None:
        if lane in source.links:
            self._kill_arc(source.links.pop(lane))
        lane.sources.pop(source, None)

    def _arc(self, column: int | None, cost: float, source: int, lane: Lane, time: int) -> int:
        """A column for an arc that leaves at the time: the given one, if it joins the right rows already."""
        place = bisect_right(lane.times, time) - 1
        target = lane.copies[place].row
        if column is not None and self.lp.joins(column, source, target):
            self.lp.set_cost(column, cost)
            self.late.pop(column, None)
        else:
            if column is not None:
                self._kill_arc(column)
            column = self.lp.add_arc(cost, source, target, lane.cover, lane.side)
        if time > lane.times[place]:
            self.late[column] = (lane, time)
        return column

    def _kill_arc(self, column: int) -> None:
        self.lp.kill(column)
        self.late.pop(column, None)

    def rewire(self, lane: Lane) -> None:
        """Bring every way into the lane in line with its leg and its copies."""
        for source in list(lane.sources):
            self.link(source, lane)
        leg, line, times = lane.leg, lane.line, lane.times
        stop = bisect_right(line.times, times[0]) - 1 if times and not leg.follows else -1
        if stop >= 0:
            cost = leg.cost(times[0]) + leg.swap
            lane.boarding = self._arc(lane.boarding, cost, line.rows[stop], lane, times[0])
        elif lane.boarding is not None:
            self._kill_arc(lane.boarding)
            lane.boarding = None
        lowest = line.times[stop] + 1 if stop >= 0 else 0
        for place, time in enumerate(times):
            highest = times[place + 1] - 1 if place + 1 < len(times) else leg.last
            for start, _ in leg.blocked:
                if time < start <= highest:
                    highest = start - 1
            row = lane.copies[place].row
            if leg.follows:
                self.market.stop_asking(row)
            else:
                slope = leg.slope(time) if leg.steps else leg.rate
                self.market.ask(row, lane.cover, line.number, lowest, highest, time, leg.cost(time) + leg.swap, slope)
            lowest = highest + 1


def budget_side(layer: Layer, leg: Leg) -> Side:
    """The leg's hours, where they count against a tail's flying time before its check."""
    return () if layer.budget is None or leg.kind is Kind.SLOT else ((layer.budget, leg.duration / 3600),)
