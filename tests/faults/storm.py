"""A storm with crews and passengers on a feed that never falls silent, and what must hold once it has been sent."""

import asyncio

from tests.faults.traffic import Traffic
from tests.support.events import schedule
from tests.support.in_force import InForce
from tests.support.problems import minutes, two_aircraft, with_flight
from tests.support.storms import StormyDay

_CARRIER, _SECONDS_A_DELAY, _QUIET_SECONDS = "AA", 0.4, 5


class StormTraffic(Traffic):
    """One carrier, large enough to be worked on in a thread. The storm comes with the first delay."""

    carriers = (_CARRIER,)

    def _invent(self):
        self._day = StormyDay(4, carrier=_CARRIER)
        self._start = self._day.now

    async def begin(self):
        for line in (*self._day.schedule(), schedule(two_aircraft(), self._start, "probe", carrier=_CARRIER)):
            await self.send(_CARRIER, line)

    async def run(self):
        for line in self._day.storm():
            await asyncio.shield(self.send(_CARRIER, line))
        while True:
            flight = self._rng.choice(self._day.calm.flights)
            await asyncio.shield(
                self._delay(_CARRIER, flight.id, self._late[_CARRIER, flight.id] + self._rng.randint(5, 40))
            )
            await asyncio.sleep(_SECONDS_A_DELAY)

    async def verify(self, patience):
        """The search must come to rest first."""
        async with self.rig.inspector() as inspector, asyncio.timeout(2 * patience):
            topic, before = self.rig.topics.fleets, None
            while before != (ends := await inspector.reader.ends(topic, range(inspector.partitions[topic]))):
                before = ends
                await asyncio.sleep(_QUIET_SECONDS)
        await super().verify(patience)

    def _revisions_add_up_to_a_plan_that_respects_every_delay(self, carrier):
        problem, revisions = self._day.stormy, self.rig.revisions(_CARRIER, "F")
        for flight in problem.flights:
            if late := self._late[_CARRIER, flight.id]:
                problem = with_flight(problem, flight.id, earliest=flight.departure + minutes(late))
        assert len(revisions) == carrier.fleets["F"].revision
        InForce(problem).then(*revisions).audit(problem)
        assert any(revision.duties for revision in revisions)
        assert any(revision.passengers for revision in revisions)
