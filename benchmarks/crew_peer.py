"""A joint model of aircraft and crews for CP-SAT: `python -m benchmarks.crew_peer FILE SECONDS` prints its cost.

Each has a binary for every connection, and a duty's number, limit and end station are carried along its legs. Duties
may ride one flight to their end station. It knows the rules of the `*-crews` cases, and is hinted with doing nothing.
"""

import json
import sys
from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import pairwise

from ortools.sat.python import cp_model

from optimizer.network.checker import audit
from schemas.model.plan import Departure, DutyLeg
from schemas.model.problem import Problem
from schemas.values import MINUTE
from tailswap import load_problem
from tailswap.simulation.crews import flown_with_crews

NEAREST, SOONER = 12, 45
"""Beside its planned one, so many flights may follow a leg, of those that need not wait more minutes than these."""


class JointModel:
    """Times are minutes from the first departure."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model, self.cost = problem, cp_model.CpModel(), []
        self.origin, hinted = min(f.departure for f in problem.flights), flown_with_crews(problem, {}, {})
        self.flights = flights = {f.id: f for f in problem.flights}
        self.first = {f.id: self.minute(max(f.departure, f.earliest or f.departure)) for f in problem.flights}
        self.block = {f.id: (f.arrival - f.departure) // MINUTE for f in problem.flights}
        self.leaving = defaultdict(list)
        for name in sorted(flights, key=self.first.get):
            self.leaving[flights[name].origin].append(name)
        left = {leg.id: self.minute(leg.departure) for legs in hinted.rotations.values() for leg in legs}
        self.time, self.flown = {}, {}
        for name, first in self.first.items():
            self.time[name] = self.number(first, first + problem.rules.max_delay, left.get(name, first))
            self.flown[name] = self.choice(name in left)
            own = problem.costs.delay_minute * (first - self.minute(flights[name].departure))
            self.cost += [problem.costs.delay_minute * (self.time[name] - first), problem.costs.cancel]
            self.cost.append((own - problem.costs.cancel) * self.flown[name])
        self.by_aircraft = self.aircraft({tail: [leg.id for leg in legs] for tail, legs in hinted.rotations.items()})
        self.by_duty, self.rides = self.crews(
            {d.id: [leg.id for leg in hinted.duties.get(d.id, ())] for d in problem.duties}
        )
        self.model.minimize(sum(self.cost))

    def minute(self, time):
        return (time - self.origin) // MINUTE

    def number(self, low, high, hint):
        self.model.add_hint(variable := self.model.new_int_var(low, high, ""), hint)
        return variable

    def choice(self, hint):
        self.model.add_hint(variable := self.model.new_bool_var(""), bool(hint))
        return variable

    def near(self, station, time):
        place = bisect_left(self.leaving[station], time - SOONER, key=self.first.get)
        return self.leaving[station][place : place + NEAREST]

    def network(self, starts, planned, hinted, more=()):
        """Its arcs, and whether each leg and each start is the last. `starts` has each one's station and time."""
        pairs, taken = (
            {pair for name, legs in each.items() for pair in pairwise([name, *legs])} for each in (planned, hinted)
        )
        places = starts | {
            n: (f.destination, self.first[n] + self.block[n] + self.problem.rules.min_turn)
            for n, f in self.flights.items()
        }
        wanted = (
            {(name, after) for name, place in places.items() for after in self.near(*place)} | pairs | taken | set(more)
        )
        arcs = {
            (a, b): self.choice((a, b) in taken)
            for a, b in sorted(wanted)
            if a != b and a in places and places[a][0] == self.flights[b].origin
        }
        out, into, ends = defaultdict(list), defaultdict(list), {[name, *legs][-1] for name, legs in hinted.items()}
        for (before, after), arc in arcs.items():
            out[before].append(arc)
            into[after].append(arc)
        last = {name: self.choice(name in ends) for name in places}
        for name in places:
            self.model.add(sum(out[name]) + last[name] == self.flown.get(name, 1))
            if name in self.flown:
                self.model.add(sum(into[name]) == self.flown[name])
        return arcs, last, pairs, places

    def lands(self, name):
        return self.time[name] + self.block[name]

    def aircraft(self, hinted):
        problem, planned = self.problem, {plane.tail: [] for plane in self.problem.aircraft}
        for flight in sorted(problem.flights, key=lambda flight: flight.departure):
            planned[flight.tail].append(flight.id)
        starts = {plane.tail: (plane.station, self.minute(plane.ready)) for plane in problem.aircraft}
        arcs, last, pairs, places = self.network(starts, planned, hinted)
        for (before, after), arc in arcs.items():
            flight = self.flights.get(before)
            turn = problem.rules.min_turn if flight is None or flight.turn is None else int(flight.turn)
            self.model.add(
                self.time[after] >= (self.lands(before) + turn if flight else starts[before][1])
            ).only_enforce_if(arc)
            self.cost.append(problem.costs.swap * arc * ((before, after) not in pairs))
        needs, ending = (Counter(places[[t, *legs][-1]][0] for t, legs in each.items()) for each in (planned, hinted))
        for station, need in needs.items():
            short = self.number(0, need, max(need - ending[station], 0))
            self.model.add(short + sum(last[name] for name, place in places.items() if place[0] == station) >= need)
            self.cost.append(problem.costs.end_balance * short)
        return arcs

    def crews(self, hinted):
        problem, model, costs, duties = self.problem, self.model, self.problem.costs, self.problem.duties
        starts = {duty.id: (duty.station, self.minute(duty.ready)) for duty in duties}
        stations = {
            name: n for n, name in enumerate(sorted({p for f in problem.flights for p in (f.origin, f.destination)}))
        }
        marks = {d.id: (n, self.minute(d.until), stations[d.end_station]) for n, d in enumerate(duties)}
        owner = {name: duty.id for duty in duties for name in duty.flights}
        known = owner | {name: duty for duty, legs in hinted.items() for name in legs}
        lows, highs = ([each(values) for values in zip(*marks.values(), strict=True)] for each in (min, max))
        carried = marks | {n: tuple(map(self.number, lows, highs, marks[known[n]])) for n in self.flights}
        arcs, last, _, places = self.network(starts, {d.id: list(d.flights) for d in duties}, hinted, self.by_aircraft)
        for (before, after), arc in arcs.items():
            for one, other in zip(carried[before], carried[after], strict=True):
                model.add(other == one).only_enforce_if(arc)
            if before in starts:
                model.add(self.time[after] >= starts[before][1]).only_enforce_if(arc)
            else:
                self.sits(before, after, arc)
        rides = {}
        for name in places:
            end = stations[places[name][0]]
            is_away = (
                marks[known.get(name, name)][2] != end
                and [known.get(name, name), *hinted[known.get(name, name)]][-1] == name
            )
            away, ways_home = self.choice(is_away), []
            for ride in self.near(*places[name]) if name in self.flights else ():
                ways_home.append(rides.setdefault((name, ride), self.choice(False)))
                model.add_bool_and([last[name], self.flown[ride]]).only_enforce_if(ways_home[-1])
                model.add(carried[name][2] == stations[self.flights[ride].destination]).only_enforce_if(ways_home[-1])
                self.sits(name, ride, ways_home[-1])
            model.add_at_most_one([away, *ways_home])
            model.add(carried[name][2] == end).only_enforce_if([last[name], ~away, *(~way for way in ways_home)])
            self.cost += [costs.crew_misplaced * away, costs.deadhead * sum(ways_home)]
        for name, flown in self.flown.items():
            changed = self.choice(known[name] != owner[name])
            model.add(carried[name][0] == marks[owner[name]][0]).only_enforce_if([flown, ~changed])
            model.add(self.lands(name) <= carried[name][1]).only_enforce_if(flown)
            self.cost.append(costs.crew_change * changed)
        self.cost += [costs.reserve * (1 - last[duty.id]) for duty in duties if duty.reserve]
        return arcs, rides

    def sits(self, before, after, arc):
        stays = [~self.by_aircraft[before, after]] if (before, after) in self.by_aircraft else []
        self.model.add(self.time[after] >= self.lands(before) + self.problem.rules.change_sit).only_enforce_if(
            [arc, *stays]
        )

    def checked_cost(self, solver):
        def legs(arcs, name):
            following = {before: after for (before, after), arc in arcs.items() if solver.value(arc)}
            for start in name:
                found = []
                while after := following.get([start, *found][-1]):
                    found.append(after)
                yield start, found

        leaves = {name: self.origin + solver.value(time) * MINUTE for name, time in self.time.items()}
        rotations = {
            t: [Departure(n, leaves[n]) for n in own]
            for t, own in legs(self.by_aircraft, [p.tail for p in self.problem.aircraft])
        }
        home = {before: [DutyLeg(ride, True)] for (before, ride), way in self.rides.items() if solver.value(way)}
        duties = {
            d: [*map(DutyLeg, own), *home.get(own[-1], ())]
            for d, own in legs(self.by_duty, [d.id for d in self.problem.duties])
            if own
        }
        cancelled = [name for name, flown in self.flown.items() if not solver.value(flown)]
        return audit(self.problem, rotations, cancelled, (), duties).cost


def main(file: str, seconds: str) -> None:
    joint, solver = JointModel(load_problem(file)), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = float(seconds), 8
    found = solver.solve(joint.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    print(json.dumps(joint.checked_cost(solver) if found else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
