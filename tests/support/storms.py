"""An invented day of one fleet with crews and passengers, and a storm at its busiest airport."""

from collections import Counter
from datetime import timedelta

from msgspec.structs import replace

from schemas.events.envelope import read_event, structured
from schemas.events.schedules import in_parts
from schemas.rules import Capacity, Closure
from tailswap.simulation.bookings import with_invented_bookings
from tailswap.simulation.generator import generate_day
from tailswap.simulation.rosters import with_invented_duties
from tests.support.events import event, schedule


class StormyDay:
    """`calm` is the day on time, and `stormy` has a closure and then half of the usual traffic for three hours."""

    def __init__(self, scale, seed=1, carrier="ZZ"):
        (day,) = with_invented_bookings(with_invented_duties(generate_day(seed, scale=scale)[:1], seed), seed)
        flights = tuple(replace(flight, earliest=None) for flight in day.problem.flights)
        self.carrier, self.calm = carrier, replace(day.problem, flights=flights, now=None)
        self.now = min(flight.departure for flight in flights) - timedelta(hours=6)
        ((hub, _),), hour = Counter(flight.origin for flight in flights).most_common(1), timedelta(hours=1)
        start = (self.now + 10 * hour).replace(minute=0)
        most = max(sum(f.origin == hub and start <= f.departure < start + 4 * hour for f in flights) // 8, 1)
        closure, capacity = Closure(hub, start, start + hour), Capacity(hub, start + hour, start + 4 * hour, most, most)
        self.hub, self.stormy = hub, replace(self.calm, closures=(closure,), capacities=(capacity,))

    def schedule(self):
        line = schedule(self.calm, self.now, carrier=self.carrier)
        return [structured(part) for part in in_parts(read_event(line, limit=len(line)))]

    def storm(self):
        return [
            event("airport.closed", self.now, carrier=self.carrier, data=self.stormy.closures[0]),
            self._capacities(self.stormy.capacities, self.now),
        ]

    def withdrawal(self):
        later = self.now + timedelta(hours=1)
        reopened = event(
            "airport.reopened", later, carrier=self.carrier, station=self.hub, at=self.stormy.closures[0].start
        )
        return [reopened, self._capacities((), later)]

    def _capacities(self, rows, time):
        return event("airport.updated", time, carrier=self.carrier, station=self.hub, capacities=rows)
