"""Checks which aircraft flies what, and where and when each ends."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from functools import cached_property

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Check, Day, OwnRuleCheck
from schemas.model.problem import Aircraft, Flight
from schemas.rules import Substitution


class Bans(OwnRuleCheck):
    """An aircraft keeps away from its banned stations and flights."""

    def objection(self, day: Day, flight: Flight, leaves: datetime) -> str | None:
        plane, stations = day.plane, day.plane.banned_stations
        if flight.id in plane.banned_flights or flight.origin in stations or flight.destination in stations:
            return f"{plane.tail} is banned from {flight.id} or its stations"
        return None


class Substitutions(OwnRuleCheck):
    """Another type than planned has a price, and must be in the table if there is one. Another fleet's must be in
    the table of either."""

    @cached_property
    def _types(self) -> dict[str, str | None]:
        return {plane.tail: plane.type for plane in self.problem.aircraft}

    @cached_property
    def _listed(self) -> dict[tuple[str, str], float | None]:
        return {(line.planned, line.actual): line.cost for line in self.problem.substitutions or ()}

    def objection(self, day: Day, flight: Flight, leaves: datetime) -> str | None:
        if not self.concerns(day.plane.tail):
            return (
                None if self._trade(day.plane, flight) else f"{day.plane.tail} may not fly {flight.id} of another fleet"
            )
        pair = self.problem.substitutions is not None and self._pair(day.plane, flight)
        if pair and pair not in self._listed:
            return f"{day.plane.tail} is of a type that may not stand in on {flight.id}"
        return None

    def charges(self, plane: Aircraft, flight: Flight) -> Iterable[Charge]:
        if not self.concerns(plane.tail):
            cost = self._trade(plane, flight)[-1].cost
        elif pair := self._pair(plane, flight):
            cost = self._listed.get(pair)
        else:
            return ()
        return [("substitution", self.problem.costs.substitution if cost is None else cost, "substitutions", 1)]

    def _trade(self, plane: Aircraft, flight: Flight) -> list[Substitution]:
        """The lines that allow it. The last is the one that counts."""
        assert self.fleet and plane.fleet
        pair = (flight.type or self._types[flight.tail], plane.type)
        lines = (*(self.fleet.terms[plane.fleet].substitutions or ()), *(self.problem.substitutions or ()))
        return [line for line in lines if (line.planned, line.actual) == pair and not flight.ferry]

    def _pair(self, plane: Aircraft, flight: Flight) -> tuple[str, str] | None:
        if not plane.type or flight.ferry:
            return None
        planned = flight.type or self._types.get(flight.tail)
        return (planned, plane.type) if planned and planned != plane.type else None


class Spill(OwnRuleCheck):
    """Each passenger without a seat has a price."""

    def charges(self, plane: Aircraft, flight: Flight) -> Iterable[Charge]:
        if flight.passengers and plane.seats is not None and flight.passengers > plane.seats and not flight.ferry:
            spilled = flight.passengers - plane.seats
            return [("spill", self.problem.costs.spill * spilled, "spilled_passengers", spilled)]
        return ()


class BlockHours(OwnRuleCheck):
    """An aircraft may have a price for each hour of its flights."""

    def charges(self, plane: Aircraft, flight: Flight) -> Iterable[Charge]:
        if not plane.block_hour or flight.ferry:
            return ()
        hours = (flight.arrival - flight.departure) / timedelta(hours=1)
        return [
            ("block_hour", plane.block_hour * (hours if flight.block_hours is None else flight.block_hours), None, 0)
        ]


class Turns(Check):
    """The ground time for both station and type wins, then that for the station, then that for the type."""

    table = "turns"

    @cached_property
    def _minutes(self) -> dict[tuple[str | None, str | None], float]:
        return {(turn.station, turn.type): turn.minutes for turn in self.problem.turns}

    def turn(self, flight: Flight, plane: Aircraft) -> float | None:
        keys = ((flight.destination, plane.type), (flight.destination, None), (None, plane.type))
        return next((self._minutes[key] for key in keys if key in self._minutes), None)


class LastLanding(OwnRuleCheck):
    """An aircraft lands by its `until`."""

    def objection(self, day: Day, flight: Flight, leaves: datetime) -> str | None:
        if day.plane.until and leaves + (flight.arrival - flight.departure) > day.plane.until:
            return f"{flight.id} lands after {day.plane.tail} must be down"
        return None


class Spares(OwnRuleCheck):
    """Using one has a price."""

    def of_day(self, day: Day) -> Iterable[Charge]:
        return [("spare", self.problem.costs.spare, "spares", 1)] if day.plane.spare and day.legs else ()


class EndStations(OwnRuleCheck):
    """An aircraft that flies ends at its own. One that is under way or frozen may fail to, as a broken rule."""

    def of_day(self, day: Day) -> Iterable[Charge]:
        plane = day.plane
        if plane.end_station in (None, day.station) or not (day.legs or plane.underway):
            return ()
        if not plane.underway and not day.frozen:
            raise IllegalPlanError(f"{plane.tail} ends at {day.station}, not {plane.end_station}")
        return [("broken_rule", self.problem.costs.broken_rule, "broken_rules", 1)]


class Positions(Check):
    """Each aircraft of the wanted types that a station lacks at the end has a price."""

    table = "positions"

    def of_plan(self, days: Collection[Day]) -> Iterable[Charge]:
        days = [day for day in days if self.concerns(day.plane.tail)]
        for wanted in self.problem.positions:
            there = sum(day.station == wanted.station and day.plane.type in wanted.types for day in days)
            yield "positions", wanted.cost * max(wanted.count - there, 0), None, 0


CHECKS = (Bans, Substitutions, Spill, BlockHours, Turns, LastLanding, Spares, EndStations, Positions)
