"""Passengers in the solver's own terms."""

from collections.abc import Mapping
from typing import NamedTuple

from optimizer.network.data.legs import Names

Group = tuple[int, Names]
"""So many people, and their flights."""


class Passengers(NamedTuple):
    """Prices are for each person, and times are seconds."""

    itineraries: Mapping[str, Group]
    seats: Mapping[str, int]
    """By tail, where they are limited."""
    connection: int
    second: float
    rebooked: float
    stranded: float
