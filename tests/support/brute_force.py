"""The optimum of a tiny problem, by trying every plan on the checker."""

from contextlib import suppress
from datetime import timedelta

from optimizer.errors import IllegalPlanError
from optimizer.network.checker import audit
from optimizer.network.checker.checks import Checks
from schemas.model.plan import Departure, Ferry
from schemas.model.problem import Flight
from schemas.values import span


def cheapest(problem):
    costs = []
    search = _Search(problem)
    for rotations, ferries, left in search.plans(problem.aircraft, (*problem.flights, *problem.maintenance)):
        with suppress(IllegalPlanError):
            costs.append(audit(problem, rotations, [leg.id for leg in left], ferries).cost)
    return min(costs)


class _Search:
    def __init__(self, problem):
        self.problem, self.book = problem, Checks(problem, ())
        self.routes = {}
        for plane in problem.aircraft:
            terms = self.book.of(plane.tail).problem
            lines = terms.ferry_times if terms.rules.ferries else ()
            self.routes[plane.tail] = {(line.destination, line.origin): line.minutes for line in reversed(lines)}
            self.routes[plane.tail] |= {(line.origin, line.destination): line.minutes for line in lines}

    def plans(self, aircraft, legs):
        if not aircraft:
            yield {}, (), legs
            return
        plane, *others = aircraft
        for rotation, ferries, left in self.rotations(plane, plane.station, plane.ready, legs):
            for rotations, more, unflown in self.plans(others, left):
                yield {plane.tail: rotation, **rotations}, ferries + more, unflown

    def rotations(self, plane, station, ready, legs, ferried=False):
        yield (), (), legs
        for leg in legs:
            rest = [other for other in legs if other is not leg]
            if isinstance(leg, Flight):
                steps = [self.after(plane, leg, time) for time in self.times(leg, ready)] * (leg.origin == station)
            else:
                begins, is_there = max(ready, leg.start), (leg.tail, leg.station) == (plane.tail, station)
                in_time = begins <= (leg.latest_start or leg.start)
                steps = [(begins, station, begins + (leg.end - leg.start))] * (is_there and in_time)
            for leaves, *then in steps:
                for rotation, ferries, left in self.rotations(plane, *then, rest):
                    yield (Departure(leg.id, leaves), *rotation), ferries, left
        for (origin, destination), minutes in self.routes[plane.tail].items():
            if origin == station and not ferried:
                name = f"ferry {plane.tail} {len(legs)}"
                empty = Flight(name, origin, destination, ready, ready + span(minutes), plane.tail, ferry=True)
                leaves, *then = self.after(plane, empty, self.open_from(empty, self.book.first(empty)))
                ferry = Ferry(name, plane.tail, origin, destination, leaves, leaves + span(minutes))
                for rotation, ferries, left in self.rotations(plane, *then, legs, True):
                    yield (Departure(name, leaves), *rotation), (ferry, *ferries), left

    def after(self, plane, flight, leaves):
        return leaves, flight.destination, leaves + (flight.arrival - flight.departure) + self.book.turn(flight, plane)

    def times(self, flight, ready):
        """As soon as it can, or as soon as it can in any later period of capacity."""
        first = max(ready, self.book.first(flight), flight.fixed or ready)
        times = {first}
        for rule in self.book.of(flight.tail).problem.capacities:
            count = (rule.end - rule.start) // span(rule.period)
            for edge in (*(rule.start + n * span(rule.period) for n in range(count + 1)), rule.end):
                if rule.station == flight.origin:
                    times.add(edge)
                if rule.station == flight.destination:
                    times.add(edge - (flight.arrival - flight.departure))
        opened = {self.open_from(flight, time) for time in times if time >= first}
        return [time for time in opened if time <= self.book.last(flight)]

    def open_from(self, flight, time):
        while (wait := self.book.closed_for(flight, time)) and wait > timedelta():
            time += wait
        return time
