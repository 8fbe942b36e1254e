"""What a rule can say to the solvers."""

from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, NamedTuple

from optimizer.network.data.airports import Closed, Direction, Limit
from optimizer.network.data.ferries import Routes
from optimizer.network.data.instance import EndTarget
from optimizer.network.data.legs import Leg
from optimizer.network.data.profiles import Profile
from schemas.model.problem import Aircraft, Flight, Problem


class Fields(NamedTuple):
    """Names of fields. Those of the problem may be dotted, like `costs.spill`."""

    problem: tuple[str, ...] = ()
    flight: tuple[str, ...] = ()
    aircraft: tuple[str, ...] = ()


class Rule:
    """A rule overrides the methods for the primitives that it needs. It is asked where one of its fields is set."""

    fields: ClassVar[Fields]
    needs_solve: ClassVar[Fields | None] = None
    """The fields for which a new schedule in the stream is solved at once, by default all. The stream's projection
    finds by itself what closed times, turn times and a leg's own times break."""

    def __init__(self, terms: Problem) -> None:
        """`terms` has the rules, costs and tables, but no aircraft and no flights."""
        self.terms = terms

    def closed(self, direction: Direction, start: int, end: int) -> Iterable[Closed]:
        """Time window: at least the times without movements that touch the time from start to end."""
        return ()

    def limits(self) -> Iterable[Limit]:
        """Shared limit: the movements that stations take."""
        return ()

    def turn(self, station: str, type: str | None) -> int | None:
        """Turn time: the least seconds on the ground, or None for the usual."""
        return None

    def leg(self, leg: Leg, flight: Flight) -> Leg:
        """Time window, price or needs of a flight, on any aircraft."""
        return leg

    def profiles(self, problem: Problem, profiles: Mapping[str, Profile]) -> Iterable[tuple[str, Profile]]:
        """Eligibility, price or limits of aircraft: each tail whose profile it changes, with the new one."""
        return ()

    def fixed_costs(self, problem: Problem) -> Iterable[tuple[str, float]]:
        """Price: tails, each with what it costs to use at all."""
        return ()

    def end_targets(self) -> Iterable[tuple[EndTarget, Callable[[Aircraft], bool]]]:
        """Price: aircraft that stations want at the end, each target with which aircraft count for it."""
        return ()

    def more_legs(self, problem: Problem) -> Iterable[Leg]:
        """Legs that are no flights. Every rule is asked for these."""
        return ()

    def ferry_routes(self) -> Routes:
        """Legs that a plan may add."""
        return {}
