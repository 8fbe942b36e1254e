"""Reads each aircraft's rotation out of a flow that knows no tails."""

import numpy as np

from optimizer.highs import Floats
from optimizer.network.graph import NODE
from optimizer.network.instance import Names
from optimizer.network.model import Model


def rotations_of(model: Model, values: Floats) -> dict[str, Names]:
    """Follow the arcs that carry more than half an aircraft. For a whole-number flow that is all of it."""
    graph = model.graph
    sources, targets = graph.lp.ends(np.flatnonzero(values > 0.5 + 1e-6))
    places = np.array(graph.places)
    from_node, to_node = places[sources] == NODE, places[targets] == NODE
    onward = np.full(len(places), -1)
    onward[sources[from_node & to_node]] = targets[from_node & to_node]

    # A line is first in, first out. Its stops have rising rows, so to sort by row is to sort by time.
    joining, boarding = from_node & (places[targets] >= 0), to_node & ~from_node
    arrivals, departures = (np.argsort(targets[joining], kind="stable"), np.argsort(sources[boarding], kind="stable"))
    planes, plane_lines = sources[joining][arrivals], places[targets[joining][arrivals]]
    copies, copy_lines = targets[boarding][departures], places[sources[boarding][departures]]
    turn = np.arange(len(copies)) - np.searchsorted(copy_lines, copy_lines)
    match = np.searchsorted(plane_lines, copy_lines) + turn
    served = match < np.searchsorted(plane_lines, copy_lines, side="right")
    onward[planes[match[served]]] = copies[served]

    following, name_of = onward.tolist(), graph.names
    rotations = {}
    for tail, start in model.starts.items():
        names = []
        row = following[start.row]
        while row >= 0:
            names.append(name_of[row])
            row = following[row]
        rotations[tail] = tuple(names)
    return rotations
