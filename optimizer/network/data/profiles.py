"""What sets one aircraft apart from another, and how that changes a leg for it."""

from collections.abc import Sequence
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from optimizer.network.data.airports import seconds
from optimizer.network.data.legs import Kind, Leg, LegMaker
from schemas.model.problem import Aircraft, Problem

_TRAITS = attrgetter("end_station", "until", "type", "seats", "banned_stations", "banned_flights", "minutes_left")
_NO_TRAITS = (None, None, None, None, (), (), None)


class Profile(Struct, frozen=True):
    """Of one tail, or of several: it then allows whatever one of them could do, at the least that it would cost."""

    tails: frozenset[str]
    type: str | None = None
    seats: int | None = None
    banned_stations: frozenset[str] = frozenset()
    banned_flights: frozenset[str] = frozenset()
    until: int | None = None
    end_station: str | None = None
    underway: bool = False
    seconds_left: int | None = None
    check: str | None = None
    """The slot that lifts `seconds_left`."""

    @property
    def is_restricted(self) -> bool:
        """Whether a rule of its own holds to the end of the day."""
        return bool(self.banned_stations or self.banned_flights or self.end_station) or self.until is not None


def profiles_of(problem: Problem) -> dict[str, Profile]:
    """Empty if one aircraft is as good as another."""
    if not problem.costs.tail_change and all(traits == _NO_TRAITS for traits in map(_TRAITS, problem.aircraft)):
        return {}
    checks = {slot.tail: slot.id for slot in sorted(problem.maintenance, key=attrgetter("start", "id"), reverse=True)}
    seats_count = bool(problem.costs.spill) and any(flight.passengers for flight in problem.flights)
    return {plane.tail: _profile(plane, checks.get(plane.tail), seats_count) for plane in problem.aircraft}


def _profile(plane: Aircraft, check: str | None, seats_count: bool) -> Profile:
    return Profile(
        frozenset([plane.tail]),
        plane.type,
        plane.seats if seats_count else None,
        frozenset(plane.banned_stations),
        frozenset(plane.banned_flights),
        seconds(plane.until) if plane.until else None,
        plane.end_station,
        plane.underway and plane.end_station is not None,
        None if plane.minutes_left is None else round(60 * plane.minutes_left),
        None if plane.minutes_left is None else check,
    )


def pooled(members: Sequence[Profile], tails: frozenset[str]) -> Profile:
    """The members have one type and size. `tails` are those whose own legs the pool may fly."""
    limits = [member.until for member in members if member.until is not None]
    return Profile(
        tails,
        members[0].type,
        members[0].seats,
        frozenset.intersection(*(member.banned_stations for member in members)),
        frozenset.intersection(*(member.banned_flights for member in members)),
        max(limits) if len(limits) == len(members) else None,
    )


class Fitter:
    def __init__(self, problem: Problem, maker: LegMaker) -> None:
        self._costs, self._maker = problem.costs, maker
        self.typed_turns = any(turn.type for turn in problem.turns)
        self._substitutions = None
        if problem.substitutions is not None:
            usual = problem.costs.substitution
            self._substitutions = {
                (s.planned, s.actual): usual if s.cost is None else s.cost for s in problem.substitutions
            }

    def objection(self, leg: Leg, profile: Profile) -> str | None:
        """Which rule keeps the aircraft off the leg, whatever the time."""
        if leg.assigned is not None and leg.assigned not in profile.tails:
            return "assigned"
        if leg.kind is Kind.SLOT:
            return None
        stations = profile.banned_stations
        if leg.id in profile.banned_flights or leg.origin in stations or leg.destination in stations:
            return "ban"
        listed = self._substitutions
        if listed is not None and _substitutes(leg, profile) and (leg.type, profile.type) not in listed:
            return "type"
        return None

    def fitted(self, leg: Leg, profile: Profile) -> Leg | None:
        """The leg as the aircraft would fly it, or None if it may not."""
        if self.objection(leg, profile):
            return None
        fare, busy, costs = leg.fare, leg.busy, self._costs
        if leg.kind is Kind.FLIGHT:
            fare += costs.tail_change * (leg.tail not in profile.tails)
            if _substitutes(leg, profile):
                listed = self._substitutions
                fare += costs.substitution if listed is None else listed[leg.type or "", profile.type or ""]
            if leg.passengers and profile.seats is not None:
                fare += costs.spill * max(leg.passengers - profile.seats, 0)
        if self.typed_turns and not leg.own_turn:
            busy = leg.duration + self._maker.turn(leg.destination, profile.type)
        last = leg.last if profile.until is None else min(leg.last, profile.until - leg.duration)
        return (
            leg
            if (fare, busy, last) == (leg.fare, leg.busy, leg.last)
            else replace(leg, fare=fare, busy=busy, last=last)
        )


def _substitutes(leg: Leg, profile: Profile) -> bool:
    return leg.kind is Kind.FLIGHT and None not in (leg.type, profile.type) and leg.type != profile.type
