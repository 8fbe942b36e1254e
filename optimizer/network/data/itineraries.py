"""Passengers in the solver's own terms."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from optimizer.network.data.legs import Names

Group = tuple[int, Names]
"""So many people, and their flights."""


class Tariff(NamedTuple):
    """What one person costs."""

    second: float
    rebooked: float
    stranded: float
    """With every payment."""
    payments: tuple[tuple[int, float], ...]
    """Each is due from so many seconds of delay."""


class Passengers(NamedTuple):
    """Times are seconds."""

    itineraries: Mapping[str, Group]
    seats: Mapping[str, int]
    """By tail, where they are limited."""
    connection: int
    tariffs: Sequence[Tariff]
    """In the order of the itineraries."""
