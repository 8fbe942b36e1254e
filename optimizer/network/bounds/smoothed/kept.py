"""The smoothed bound's prices in a form that holds for a later problem too. Any prices give a bound, so all that
matters is that most are found again."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.network.bounds.smoothed.copies import Copies
from optimizer.network.data.itineraries import Booking
from optimizer.network.data.legs import Names
from optimizer.network.search.model.aircraft import Flattened
from optimizer.network.search.model.day import NONE

Journey = tuple[str, str, int, int]
"""What a booking's people have in common however they are rebooked: their ends, and their times there."""
Routes = Mapping[Journey, Mapping[Names, int]]
"""The flights that were priced as booked for each journey, with where their fees begin."""


def journey_of(booking: Booking) -> Journey:
    """It stays the same until its people leave."""
    return booking.origin, booking.destination, booking.ready, booking.due


class Layout(NamedTuple):
    """Which copy is which leg's at what time."""

    numbers: Mapping[str, int]
    begins: Ints
    """By leg, the start of its first tick, in Unix seconds."""
    offsets: Ints
    tick: int

    def nearest(self, other: "Layout") -> tuple[Ints, Ints]:
        """By leg of the `other` layout: its number here. And by copy: the one here that is closest in time.

        Both are `NONE` for a leg that is new.
        """
        legs = np.array([self.numbers.get(name, NONE) for name in other.numbers], np.int64)
        owners = np.repeat(np.arange(len(legs)), np.diff(other.offsets))
        times, own = other.begins[owners] + (np.arange(len(owners)) - other.offsets[owners]) * other.tick, legs[owners]
        states = np.clip((times - self.begins[own] + self.tick // 2) // self.tick, 0, np.diff(self.offsets)[own] - 1)
        return legs, np.where(own == NONE, NONE, self.offsets[own] + states)


def layout_of(flat: Flattened, copies: Copies) -> Layout:
    """Of that day."""
    grid = copies.grid
    return Layout(flat.numbers, flat.origin + grid.firsts * grid.tick, grid.offsets, grid.tick)


class KeptPrices(NamedTuple):
    """What is by copy goes by the `layout`."""

    layout: Layout
    of_aircraft: Mapping[Hashable, float]
    """Of legs, places and end targets, by name."""
    seats: Floats
    shares: Floats
    """By copy, and then by leg for its cancellation: how often the aircraft picked it."""
    net: Floats
    """By copy, what passengers added to its cost."""
    routes: Routes
    fees: Floats
