"""Duties in the solver's own terms."""

from collections.abc import Mapping
from typing import NamedTuple

from msgspec import Struct

NO_LIMIT = 1 << 38
CrewLeg = tuple[str, bool]
"""A flight, and whether the duty only rides it."""
Rosters = Mapping[str, tuple[CrewLeg, ...]]
"""By duty, its legs in order."""


class Rest(NamedTuple):
    """Between the last landing of a crew's duty and the first departure of its next."""

    at_base: int
    away: int
    as_long_as_duty: bool
    briefing: int


class CrewDuty(Struct, frozen=True):
    """Times are Unix seconds."""

    id: str
    role: str
    station: str
    ready: int
    planned: tuple[CrewLeg, ...]
    deadlines: tuple[int, ...]
    """When what it operates must have landed, if that is 1, 2, 3 or more legs."""
    flying: int
    """The most seconds that it may still operate."""
    end_station: str | None
    fixed_cost: float
    is_reserve: bool
    types: frozenset[str] | None
    before: str | None
    """Its crew's duty before."""
    begins: int
    base: str | None
    rests: Mapping[str, Rest]
    """After each earlier duty of its crew."""
    extended: tuple[int, ...] = ()
    """Its deadlines with the longest extension that could be granted, if that moves them."""
    landed: int | None = None
    aboard: str | None = None
    """With `landed`: the end of its last leg before the problem, and the aircraft that it is still with."""
    available: bool = True
    locked: tuple[CrewLeg, ...] = ()
    banned: tuple[str, ...] = ()

    def deadline(self, legs: int) -> int:
        return self.deadlines[min(legs, len(self.deadlines)) - 1]

    def rested(self, before: "CrewDuty", released: int, station: str) -> int:
        """When it can leave, if that was the last duty of its crew to have a leg."""
        rest = self.rests[before.id]
        least = rest.at_base if self.base in (None, station) else rest.away
        return max(self.ready, released + max(least, (released - before.begins) * rest.as_long_as_duty) + rest.briefing)


class Crews(NamedTuple):
    """All duties, and what the flights need of them."""

    duties: dict[str, CrewDuty]
    needs: dict[str, dict[str, str | None]]
    """By flight and role, the planned duty, if there is one."""
    types: Mapping[str, str | None]
    """By flight: the type that it names itself, which counts on an aircraft without one."""
    sit: int
    change: float
    deadhead: float
    misplaced: float
    hurdle: float = 0

    @property
    def terms(self) -> tuple[float, ...]:
        """What holds for all duties."""
        return self.sit, self.change, self.deadhead, self.misplaced, self.hurdle

    def hurdles_of(self, duty: CrewDuty, legs: tuple[CrewLeg, ...]) -> float:
        """The part of a duty's cost that nobody pays."""
        return self.hurdle * sum(leg not in duty.planned for leg in legs)
