"""All the rules under one set of terms, and the legs and profiles that they make."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, compress
from operator import attrgetter, ne

from msgspec.structs import astuple, fields, replace

from optimizer.network.data.airports import Airports
from optimizer.network.data.ferries import Ferries
from optimizer.network.data.instance import Prices
from optimizer.network.data.legs import FERRY, Kind, Leg, delay_steps
from optimizer.network.data.profiles import Profile
from optimizer.network.data.times import seconds
from optimizer.network.rules import aircraft, airports, ferries, flights, maintenance
from optimizer.network.rules.rule import Rule
from schemas.model.problem import PROVISIONAL_SHARE, Aircraft, Flight, Problem
from schemas.model.rule_fields import RULE_TABLES
from schemas.values import Record

RULES: tuple[type[Rule], ...] = (*airports.RULES, *ferries.RULES, *flights.RULES, *aircraft.RULES, *maintenance.RULES)
"""A later rule sees what the earlier have made of a leg or a profile."""
_TERMS = ("rules", "costs", "closures", *RULE_TABLES)
terms_of = attrgetter(*_TERMS)
_CLOSED_TIMES_KNOWN = 3 * 86_400
"""How long after its last time a leg still knows of closed times, for the cost of doing nothing."""
_FERRIES_WITHIN = 30 * 86_400


class _RuleFields:
    """Tells quickly which of the rules' fields a flight or an aircraft sets."""

    def __init__(self, kind: type[Record], names: Iterable[str]) -> None:
        defaults = {field.name: field.default for field in fields(kind)}
        self._names = tuple(dict.fromkeys(names))
        self.values, self.unset = attrgetter(*self._names), tuple(defaults[name] for name in self._names)

    def set_in(self, rows: Iterable[tuple[object, ...]]) -> set[str]:
        """The fields that any of these `values` sets."""
        return {name for row in rows for name in compress(self._names, map(ne, row, self.unset))}


_ON_FLIGHTS = _RuleFields(Flight, (name for rule in RULES for name in rule.fields.flight))
_ON_AIRCRAFT = _RuleFields(Aircraft, (name for rule in RULES for name in rule.fields.aircraft))
_FLIGHT_VALUES, _PLAIN_FLIGHT = _ON_FLIGHTS.values, _ON_FLIGHTS.unset
_OF_PROBLEM = {name: attrgetter(name) for rule in RULES for name in rule.fields.problem}


def _using(method: str, rules: Iterable[Rule]) -> list[Rule]:
    """The rules that say something through this method."""
    return [rule for rule in rules if getattr(type(rule), method) is not getattr(Rule, method)]


class Rulebook:
    """It depends on a problem's rules, costs and tables alone, and so serves for as long as those stay the same."""

    def __init__(self, problem: Problem) -> None:
        self.terms = terms_of(problem)
        bare = Problem(aircraft=(), flights=(), **dict(zip(_TERMS, self.terms, strict=True)))
        given = {name for name, value_in in _OF_PROBLEM.items() if value_in(bare)}
        self._given, self._rules = given, [rule(bare) for rule in RULES]
        self._general = general = [rule for rule in self._rules if not given.isdisjoint(rule.fields.problem)]
        self._of_flights, self._of_all_flights = _using("leg", self._rules), _using("leg", general)
        self._of_legs, self._turns = _using("more_legs", self._rules), _using("turn", general)
        self._targets = [target for rule in general for target in rule.end_targets()]
        self._routes = {station: routes for rule in general for station, routes in rule.ferry_routes().items()}
        closed = [rule.closed for rule in _using("closed", general)]
        self.airports = Airports(closed, chain.from_iterable(rule.limits() for rule in general))
        self.targets = tuple(target for target, _ in self._targets)
        self._costs = costs = bare.costs
        self._max_delay, self._min_turn = round(60 * bare.rules.max_delay), round(60 * bare.rules.min_turn)
        self._steps = delay_steps(costs.delay_minute, map(astuple, costs.delay_steps))
        self.prices = Prices(
            *(costs.swap + costs.hurdle, costs.swap * PROVISIONAL_SHARE, costs.tail_change, costs.delay_minute),
            *(costs.end_balance, costs.broken_rule, costs, costs.hurdle),
        )

    def turn(self, station: str, type: str | None) -> int:
        """The least seconds on the ground, after a flight without a turn of its own."""
        for rule in self._turns:
            if (found := rule.turn(station, type)) is not None:
                return found
        return self._min_turn

    def leg(self, flight: Flight, now: int, types: Mapping[str, str]) -> Leg:
        """`types` gives the tails' aircraft types."""
        costs, scheduled = self._costs, seconds(flight.departure)
        duration = seconds(flight.arrival) - scheduled
        if flight.turn is not None:
            turn = round(60 * flight.turn)
        else:
            turn = self.turn(flight.destination, None) if self._turns else self._min_turn
        first = max(scheduled, now, seconds(flight.earliest) if flight.earliest else 0)
        leg = Leg(
            flight.id,
            flight.origin,
            flight.destination,
            scheduled,
            duration,
            duration + turn,
            first,
            first + self._max_delay,
            (),
            flight.tail,
            None,
            costs.delay_minute / 60,
            self._steps,
            self.prices.swap,
            costs.cancel,
            flight.turn is not None,
            None,
            False,
            flight.type or (types.get(flight.tail) if types else None),
        )
        if self._of_all_flights or _FLIGHT_VALUES(flight) != _PLAIN_FLIGHT:
            own = _ON_FLIGHTS.set_in([_FLIGHT_VALUES(flight)])
            for rule in self._of_flights:
                if not own.isdisjoint(rule.fields.flight) or rule in self._of_all_flights:
                    leg = rule.leg(leg, flight)
        return self._with_closed_times(leg) if self.airports.ever_closed else leg

    def more_legs(self, problem: Problem) -> dict[str, Leg]:
        """The legs that are no flights."""
        return {leg.id: leg for rule in self._of_legs for leg in rule.more_legs(problem)}

    def ferries(self, problem: Problem, now: int) -> Ferries:
        """None leaves before now, or before the first aircraft is ready."""
        first = max(now, min((seconds(plane.ready) for plane in problem.aircraft), default=0)) if self._routes else now

        def make(origin: str, destination: str, duration: int, cost: float) -> Leg:
            times = (first, duration, duration + self.turn(destination, None), first, first + _FERRIES_WITHIN, ())
            leg = Leg(FERRY + destination, origin, destination, *times, "", None, 0, (), 0, 0, own_turn=False)
            return self._with_closed_times(replace(leg, rigid=True, flying_cost=cost, kind=Kind.FERRY))

        return Ferries(self._routes, make)

    def of_aircraft(self, problem: Problem) -> list[Rule]:
        """The rules that are in force for any of the problem's aircraft."""
        own = _ON_AIRCRAFT.set_in(set(map(_ON_AIRCRAFT.values, problem.aircraft)))
        return [rule for rule in self._rules if rule in self._general or not own.isdisjoint(rule.fields.aircraft)]

    def profiles(self, problem: Problem, rules: Sequence[Rule]) -> dict[str, Profile]:
        """Empty if one aircraft is as good as another."""
        rules = _using("profiles", rules)
        if not rules and not self._targets:
            return {}
        bare = {plane.tail: Profile(frozenset([plane.tail])) for plane in problem.aircraft}
        profiles = bare.copy()
        for rule in rules:
            profiles.update(list(rule.profiles(problem, profiles)))
        for plane in problem.aircraft if self._targets else ():
            numbers = tuple(number for number, (_, counts) in enumerate(self._targets) if counts(plane))
            profiles[plane.tail] = replace(profiles[plane.tail], targets=numbers)
        return {} if profiles == bare else profiles

    def needs_solve(self, planes: Iterable[Aircraft], legs: Iterable[Flight]) -> bool:
        """Whether the schedule as it stands may break a rule that only a solver looks at."""
        on_flights = _ON_FLIGHTS.set_in(set(map(_FLIGHT_VALUES, legs)))
        found = (self._given, on_flights, _ON_AIRCRAFT.set_in(set(map(_ON_AIRCRAFT.values, planes))))
        return any(
            not given.isdisjoint(names)
            for rule in RULES
            for given, names in zip(found, rule.needs_solve or rule.fields, strict=True)
        )

    def _with_closed_times(self, leg: Leg) -> Leg:
        last = leg.last + _CLOSED_TIMES_KNOWN
        blocked = self.airports.blocked(leg.origin, leg.destination, leg.duration, leg.first, last)
        return replace(leg, blocked=blocked) if blocked else leg
