"""Finds the ferries that are worth a node, among those that every ready aircraft could make."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from optimizer.highs import Floats
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Leg
from optimizer.network.timespace.graph import Graph, Node
from optimizer.network.timespace.layers import Layer
from optimizer.network.timespace.pricing import LINE


class Ferrying:
    def __init__(self, graph: Graph, instance: Instance, layers: list[Layer]) -> None:
        """Lays the lines that a ferry can end on, and drops the graph's ferries that the instance has changed."""
        self._graph, self._instance = graph, instance
        self._legs: dict[tuple[Layer, str], dict[str, Leg]] = {}
        for layer in layers:
            for station in instance.maker.routes:
                graph.stations.line(layer, station)
        for node in [node for node in graph.nodes.values() if node.ferries]:
            for station, (leg, child) in list(node.ferries.items()):
                if self._from(node.layer, node.station).get(station) != leg:
                    graph.drop_ferry(node, station, child)

    def add(self, duals: Floats, below: float, most: int | None = None) -> tuple[int, float]:
        """Add ferries with a reduced cost below the limit, the best first and at most `most`.

        Returns their number, and the most by which all that were missing could lower the program's cost.
        """
        added, best = 0, dict[Node, float]()
        for node, leg, reduced in self._missing(duals, below):
            best.setdefault(node, min(reduced, 0))
            if most is None or added < most:
                self._graph.add_ferry(node, leg)
                added += 1
        return added, sum(best.values())

    def _from(self, layer: Layer, station: str) -> dict[str, Leg]:
        if (layer, station) not in self._legs:
            maker, fitter = self._instance.maker, self._instance.fitter
            ferries = filter(None, (maker.ferry(station, to) for to in maker.routes.get(station, ())))
            fitted = filter(None, (fitter.fitted(leg, layer.profile) for leg in ferries))
            self._legs[layer, station] = {leg.destination: leg for leg in fitted}
        return self._legs[layer, station]

    def _missing(self, duals: Floats, below: float) -> Iterator[tuple[Node, Leg, float]]:
        """A ferry is priced as if no closure held it back, which can only flatter it."""
        graph = self._graph
        groups = defaultdict(list)
        for node in graph.nodes.values():
            if not node.ferried and node.row < len(duals):
                groups[node.layer, node.station].append((node.row, node.ready))
        legs: list[Leg] = []
        parts = []
        for (layer, station), nodes in groups.items():
            routes = [(leg, onward) for leg in self._from(layer, station).values() for onward in layer.reach]
            if routes:
                rows, ready = np.array(nodes).T[:, :, None]
                line = [graph.stations.line(onward, leg.destination).number for leg, onward in routes]
                first, busy, hours, fare = np.array([(g.first, g.busy, g.duration / 3600, g.fare) for g, _ in routes]).T
                keys = np.array(line) * LINE + (np.maximum(ready, first) + busy).astype(np.int64)
                costs = duals[rows] + fare - (0 if layer.budget is None else hours * duals[layer.budget])
                which = np.broadcast_arrays(rows, len(legs) + np.arange(len(routes)))
                parts.append([part.ravel() for part in (keys, costs, *which)])
                legs += [leg for leg, _ in routes]
        if not parts:
            return
        columns = [np.concatenate(part) for part in zip(*parts, strict=True)]
        keys, costs, rows, numbers = (column[np.argsort(columns[0], kind="stable")] for column in columns)
        stop_keys, stop_rows = np.array(graph.stations.stops).T
        reduced = costs - duals[stop_rows[np.searchsorted(stop_keys, keys)]]
        links = graph.market.offers_to(keys, costs, duals, below)
        np.minimum.at(reduced, links.sources, links.reduced)
        good = np.flatnonzero(reduced < below)
        for place in good[np.argsort(reduced[good], kind="stable")].tolist():
            node, leg = graph.nodes[rows[place]], legs[numbers[place]]
            if leg.destination not in node.ferries and leg.leaves(node.ready) <= leg.last:
                yield node, leg, float(reduced[place])
