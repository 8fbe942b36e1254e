"""The recovery problem as one exact model on connections, for a general solver. Times are whole minutes."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import NamedTuple, Protocol

from schemas.model.problem import Problem
from schemas.values import LONG_AGO, MINUTE

Terms = list[tuple[int, int]]
"""Weights, each with its variable."""
BIG = 10**7


class Builder(Protocol):
    def variable(self, lowest: int, highest: int, cost: float = 0, hint: int | None = None) -> int: ...

    def require(self, terms: Terms, lowest: int, highest: int = BIG, when: int | None = None) -> None: ...


class Leg(NamedTuple):
    id: str
    tail: str
    origin: str
    destination: str
    due: int
    first: int
    last: int
    duration: int
    turn: int
    is_flight: bool


def build(problem: Problem, model: Builder) -> float:
    """Returns the constant of the objective. Doing nothing is hinted, and each late connection is priced at once."""
    costs, zero = problem.costs, min(plane.ready for plane in problem.aircraft)

    def minute(time: datetime | None) -> int:
        return ((time or LONG_AGO) - zero) // MINUTE

    legs = [
        Leg(s.id, s.tail, s.station, s.station, *[minute(s.start)] * 3, (s.end - s.start) // MINUTE, 0, False)
        for s in problem.maintenance
    ]
    for f in problem.flights:
        first = max(minute(f.departure), minute(f.earliest), minute(problem.now))
        turn = problem.rules.min_turn if f.turn is None else f.turn
        times = (minute(f.departure), first, first + problem.rules.max_delay, (f.arrival - f.departure) // MINUTE, turn)
        legs.append(Leg(f.id, f.tail, f.origin, f.destination, *times, True))
    legs.sort(key=lambda leg: leg.due)
    last = {plane.tail: plane.tail for plane in problem.aircraft}
    ends, planned, leaving = {plane.tail: plane.station for plane in problem.aircraft}, {}, defaultdict(list)
    for leg in legs:
        planned[leg.id], last[leg.tail], ends[leg.tail] = last[leg.tail], leg.id, leg.destination
        leaving[leg.origin].append(leg)

    def rate(leg: Leg) -> float:
        return costs.delay_minute * leg.is_flight

    def dropping(leg: Leg) -> float:
        return costs.cancel if leg.is_flight else costs.missed_maintenance

    flown = {leg.id: model.variable(0, 1, rate(leg) * (leg.first - leg.due) - dropping(leg)) for leg in legs}
    late = {leg.id: model.variable(0, leg.last - leg.first, rate(leg)) for leg in legs}
    ways_in, forced, stays, arcs = defaultdict(list), defaultdict(list), defaultdict(list), []
    stops = {}
    sources = [(plane.tail, plane.station, minute(plane.ready), None) for plane in problem.aircraft]
    for name, station, ready, before in sources + [
        (g.id, g.destination, g.first + g.duration + g.turn, g) for g in legs
    ]:
        stops[name] = model.variable(0, 1)
        ways_out = [(1, stops[name])]
        stays[station].append((1, stops[name]))
        for leg in (leg for leg in leaving[station] if ready <= leg.last and leg is not before):
            as_planned = planned[leg.id] == name
            way = model.variable(0, 1, costs.swap * (leg.is_flight and not as_planned), int(as_planned))
            ways_out.append((1, way))
            ways_in[leg.id].append((1, way))
            arcs.append((name, leg.id, way))
            if ready > leg.first:
                forced[leg.id].append((leg.first - ready, way))
            if before and ready + before.last - before.first > leg.first:
                model.require([(1, late[leg.id]), (-1, late[name])], ready - leg.first, when=way)
        model.require([*ways_out, (-1, flown[name])] if before else ways_out, int(not before), int(not before))
    for leg in legs:
        model.require([*ways_in[leg.id], (-1, flown[leg.id])], 0, 0)
        model.require([(1, late[leg.id]), *forced[leg.id]], 0)
        for closure in problem.closures if leg.is_flight else ():
            for station, shift in ((leg.origin, leg.first), (leg.destination, leg.first + leg.duration)):
                start, end = minute(closure.start) - shift, minute(closure.end) - shift
                if station == closure.station and end > 0 and start <= leg.last - leg.first:
                    sooner, later = model.variable(0, int(start > 0)), model.variable(0, 1)
                    model.require([(1, sooner), (1, later), (-1, flown[leg.id])], 0, 0)
                    model.require([(1, late[leg.id]), (-end, later)], 0)
                    model.require([(-1, late[leg.id])], 1 - start, when=sooner)
    for station, count in Counter(ends.values()).items():
        model.require([*stays[station], (1, model.variable(0, count, costs.end_balance))], count)

    named = bool(costs.tail_change) or any(plane.end_station or plane.until for plane in problem.aircraft)
    if named or problem.maintenance:
        number = {plane.tail: place for place, plane in enumerate(problem.aircraft)}
        who = {tail: model.variable(place, place) for tail, place in number.items()}
        for leg in legs:
            own = number[leg.tail]
            who[leg.id] = model.variable(0, len(number) - 1) if leg.is_flight else model.variable(own, own)
            if named:
                flies = [
                    model.variable(0, 1, costs.tail_change * (leg.is_flight and p != own)) for p in number.values()
                ]
                model.require([*((1, each) for each in flies), (-1, flown[leg.id])], 0, 0)
                model.require([*enumerate(flies), (-1, who[leg.id])], 0, 0, when=flown[leg.id])
                for plane, each in zip(problem.aircraft, flies, strict=True):
                    if plane.end_station not in (None, leg.destination):
                        model.require([(-1, each), (-1, stops[leg.id])], -1)
                    if plane.until and minute(plane.until) < leg.last + leg.duration:
                        model.require([(-1, late[leg.id])], leg.first + leg.duration - minute(plane.until), when=each)
        for before, after, way in arcs:
            model.require([(1, who[before]), (-1, who[after])], 0, 0, when=way)
    return sum(map(dropping, legs))
