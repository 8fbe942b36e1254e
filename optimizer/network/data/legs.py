"""Flights, slots and ferries in the solver's own terms: whole seconds, departure windows and prices."""

from collections.abc import Sequence
from enum import Enum, auto

from msgspec import Struct
from msgspec.structs import replace

from optimizer.network.data.airports import Airports, Interval, Period, seconds
from schemas.model.problem import Flight, Problem
from schemas.rules import DelayStep, Maintenance

Names = tuple[str, ...]
Next = dict[str, float]
"""The legs that are meant to follow, each with what that costs in place of a swap."""
NO_NEXT: Next = {}
Steps = tuple[tuple[int, float], ...]
"""Seconds of delay, each with how much more a second costs from then on."""
FERRY = "\0ferry to "
"""In a rotation, this and a station name a ferry that the plan adds."""
_PATIENCE = 3 * 86_400
"""How long after its last time a leg still knows of curfews, for the cost of doing nothing."""
_FERRIES_WITHIN = 30 * 86_400


class Kind(Enum):
    FLIGHT = auto()
    SLOT = auto()
    FERRY = auto()


_FLIGHT = Kind.FLIGHT


class Leg(Struct, frozen=True, gc=False):
    id: str
    origin: str
    destination: str
    scheduled: int
    duration: int
    busy: int
    """From departure until the aircraft is ready again."""
    first: int
    last: int
    blocked: tuple[Interval, ...]
    tail: str
    assigned: str | None
    rate: float
    steps: Steps
    swap: float
    cancel: float
    own_turn: bool
    """Whether its turn is the same for every type."""
    follows: str | None = None
    rigid: bool = False
    """Whether even doing nothing cannot make it leave after `last`."""
    type: str | None = None
    passengers: int | None = None
    fare: float = 0
    """What flying it costs, beside delay and swap."""
    kind: Kind = Kind.FLIGHT

    def leaves(self, ready: int) -> int:
        """The first open departure time for an aircraft that is ready then. It may lie past `last`."""
        time = ready if ready > self.first else self.first
        for start, end in self.blocked:
            if start <= time < end:
                return end
        return time

    def cost(self, time: int) -> float:
        late = time - self.scheduled
        cost = self.fare + self.rate * late
        for after, more in self.steps:
            if late > after:
                cost += more * (late - after)
        return cost

    def slope(self, time: int) -> float:
        """What one more second costs. It never falls."""
        return self.rate + sum(more for after, more in self.steps if time - self.scheduled >= after)

    def periods(self, airports: Airports, time: int) -> dict[Period, int]:
        """The periods of limited capacity in which it counts. Only flights do."""
        if self.kind is not Kind.FLIGHT:
            return {}
        leaving = airports.periods((self.origin, False), time)
        return leaving | airports.periods((self.destination, True), time + self.duration)


class Start(Struct, frozen=True, gc=False):
    """Where and when an aircraft is free to be planned, and the legs that it is meant to fly next."""

    station: str
    ready: int
    next: Next
    toll: float = 0
    """What it costs to use at all."""
    after: str | None = None
    """The frozen leg that it has flown last."""


class LegMaker:
    def __init__(self, problem: Problem, airports: Airports) -> None:
        self._costs, self._airports = problem.costs, airports
        self._now = seconds(problem.now) if problem.now else 0
        self._max_delay = round(60 * problem.rules.max_delay)
        self._min_turn = round(60 * problem.rules.min_turn)
        self._steps = _steps(problem.costs.delay_minute, problem.costs.delay_steps)
        self._turns = {(turn.station, turn.type): round(60 * turn.minutes) for turn in problem.turns}
        self.types = {plane.tail: plane.type for plane in problem.aircraft if plane.type}
        self.routes: dict[str, dict[str, int]] = {}
        """By origin and destination: how long a ferry flies."""
        self._ferries: dict[tuple[str, str], Leg] = {}
        self._earliest = self._now
        if problem.rules.ferries:
            self._earliest = max(self._now, min((seconds(plane.ready) for plane in problem.aircraft), default=0))
            for line in problem.ferry_times:
                self.routes.setdefault(line.origin, {})[line.destination] = round(60 * line.minutes)
                self.routes.setdefault(line.destination, {}).setdefault(line.origin, round(60 * line.minutes))

    def turn(self, station: str, type: str | None) -> int:
        for key in ((station, type), (station, None), (None, type)):
            if key in self._turns:
                return self._turns[key]
        return self._min_turn

    def flight(self, flight: Flight) -> Leg:
        costs, scheduled = self._costs, seconds(flight.departure)
        duration = seconds(flight.arrival) - scheduled
        if flight.turn is not None:
            turn = round(60 * flight.turn)
        else:
            turn = self.turn(flight.destination, None) if self._turns else self._min_turn
        first = max(scheduled, self._now, seconds(flight.earliest) if flight.earliest else 0)
        last = first + self._max_delay
        if flight.fixed:
            last = seconds(flight.fixed)
            first = max(first, last)
        price, steps, swap, cancel, fare = costs.delay_minute, self._steps, costs.swap, costs.cancel, 0.0
        if flight.ferry:
            price, steps, swap, cancel, fare = 0, (), 0, 0, self._ferry_cost(duration)
        if flight.delay_minute is not None:
            price, steps = flight.delay_minute, _steps(flight.delay_minute, flight.delay_steps)
        if flight.cancel_cost is not None:
            cancel = flight.cancel_cost
        return Leg(
            flight.id,
            flight.origin,
            flight.destination,
            scheduled,
            duration,
            duration + turn,
            first,
            last,
            self._blocked(flight.origin, flight.destination, duration, first, last) if self._airports.ever_shut else (),
            flight.tail,
            flight.assigned,
            price / 60,
            steps,
            swap,
            cancel + costs.broken_rule if flight.must_fly else cancel,
            flight.turn is not None,
            flight.continues,
            flight.fixed is not None,
            flight.type or (self.types.get(flight.tail) if self.types else None),
            flight.passengers,
            fare,
            Kind.FERRY if flight.ferry else _FLIGHT,
        )

    def slot(self, slot: Maintenance) -> Leg:
        start, length = seconds(slot.start), seconds(slot.end) - seconds(slot.start)
        where_and_when = (slot.station, slot.station, start, length, length, start, start, ())
        prices = (0, (), 0, self._costs.missed_maintenance)
        return Leg(slot.id, *where_and_when, slot.tail, slot.tail, *prices, own_turn=True, rigid=True, kind=Kind.SLOT)

    def ferry(self, origin: str, destination: str) -> Leg | None:
        duration = self.routes.get(origin, {}).get(destination)
        if duration is None:
            return None
        if (origin, destination) not in self._ferries:
            first, last = self._earliest, self._earliest + _FERRIES_WITHIN
            times = (first, duration, duration + self.turn(destination, None), first, last)
            blocked = self._blocked(origin, destination, duration, first, last)
            leg = Leg(FERRY + destination, origin, destination, *times, blocked, "", None, 0, (), 0, 0, own_turn=False)
            self._ferries[origin, destination] = replace(
                leg, rigid=True, fare=self._ferry_cost(duration), kind=Kind.FERRY
            )
        return self._ferries[origin, destination]

    def _blocked(self, origin: str, destination: str, duration: int, first: int, last: int) -> tuple[Interval, ...]:
        return self._airports.blocked(origin, destination, duration, first, last + _PATIENCE)

    def _ferry_cost(self, duration: int) -> float:
        return self._costs.ferry + self._costs.ferry_minute * duration / 60


def _steps(price: float, steps: Sequence[DelayStep]) -> Steps:
    before = [price, *(step.minute for step in steps)]
    return tuple((round(60 * step.after), (step.minute - was) / 60) for step, was in zip(steps, before, strict=False))
