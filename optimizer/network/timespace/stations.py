"""The stations' timelines, on which aircraft wait, and the rows that count them at the end of the day."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import NamedTuple

from optimizer.network.lp.columns import NO_ROW
from optimizer.network.lp.program import LinearProgram
from optimizer.network.timespace.layers import Layer
from optimizer.network.timespace.pricing import LINE
from schemas.rules import Costs, Position

NODE, OTHER = -1, -2


@dataclass(slots=True, eq=False)
class Line:
    """A station's timeline in one layer. Its times never change: links serve whatever falls between them."""

    number: int
    times: list[int]
    rows: list[int]
    """One for each time, and then the one for the end of the day."""


class Wanted(NamedTuple):
    """A row for the end of the day: how many aircraft it wants, and the cost of one too few."""

    row: int
    station: str
    types: tuple[str, ...] | None
    need: int
    cost: float

    def takes(self, type: str | None, station: str) -> bool:
        return station == self.station and (self.types is None or type in self.types)


class Stations:
    def __init__(
        self, lp: LinearProgram, add_row: Callable[..., int], costs: Costs, positions: Sequence[Position]
    ) -> None:
        self.stops: list[tuple[int, int]] = []
        """The key and the row of every stop of every line, in order of key."""
        self._lp, self._add_row, self._costs = lp, add_row, costs
        self._lines: dict[tuple[Layer, str], Line] = {}
        self._end_rows: dict[str, int] = {}
        self._positions = [(position, self._wanting(position.count, position.cost)) for position in positions]

    def need_at_end(self, station: str, count: int) -> None:
        self._lp.set_row(self._end_row(station), count, inf)

    def wanted(self, ends: Mapping[str, int]) -> list[Wanted]:
        cost = self._costs.end_balance
        rows = [Wanted(row, station, None, ends.get(station, 0), cost) for station, row in self._end_rows.items()]
        return rows + [Wanted(row, p.station, p.types, p.count, p.cost) for p, row in self._positions]

    def ends(self, layer: Layer, station: str) -> list[int]:
        """The rows that count an aircraft which ends there."""
        typed = [
            row for wanted, row in self._positions if wanted.station == station and layer.profile.type in wanted.types
        ]
        return [self._end_row(station), *typed]

    def line(self, layer: Layer, station: str, times: Iterable[int] = ()) -> Line:
        """The station's line, made with these times if it is new."""
        line = self._lines.get((layer, station))
        if line is None:
            ordered, number = sorted(set(times)), len(self._lines)
            rows = [*(self._add_row(place=number) for _ in ordered), self._sink(layer, station)]
            for row, following in pairwise(rows):
                self._lp.add_way(0, row, (following,))
            self._lines[layer, station] = line = Line(number, ordered, rows)
            self.stops += [(number * LINE + time, row) for time, row in zip([*ordered, LINE - 1], rows, strict=True)]
        return line

    def _sink(self, layer: Layer, station: str) -> int:
        ends, profile = self.ends(layer, station), layer.profile
        astray = profile.end_station not in (None, station)
        if len(ends) == 1 and not astray:
            return ends[0]
        row = self._add_row()
        if not astray or profile.underway:
            self._lp.add_way(self._costs.broken_rule * astray, row, ends)
        return row

    def _end_row(self, station: str) -> int:
        if station not in self._end_rows:
            self._end_rows[station] = self._wanting(0, self._costs.end_balance)
        return self._end_rows[station]

    def _wanting(self, count: int, cost: float) -> int:
        row = self._add_row(count, inf)
        self._lp.add_way(cost, NO_ROW, (row,))
        return row
