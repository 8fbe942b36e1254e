"""A day of several carriers and fleets as a steady stream, and what must hold once it has been sent."""

import asyncio
import base64
import json
import time
from collections import defaultdict
from contextlib import suppress
from itertools import count

import msgspec
from aiokafka.errors import KafkaError
from msgspec.structs import replace

from schemas.events.envelope import read_event
from schemas.model.fleets import joined
from schemas.rules import Capacity, Substitution
from streams.core.revisions.results import apply_result
from streams.core.state.carrier import Carrier
from streams.core.transitions import identity, receive
from streams.service.storage.records import Routed, Solved, read_record
from streams.service.storage.rows import Rows
from tailswap.simulation.generator import generate_day
from tests.support.carriers import audit_carrier, schedules
from tests.support.contents import paths_that_differ
from tests.support.events import delay, event, schedule
from tests.support.problems import DAY, at, minutes, two_aircraft, with_flight
from tests.support.rig import eventually

CARRIERS = ("AA", "BB", "CC", "DD")
_DAWN = DAY - minutes(24 * 60)
_EVENTS_A_SECOND = 25


class Traffic:
    """Each delay is longer than the last for its flight, so one that is lost shows in the final plan."""

    carriers = CARRIERS

    def __init__(self, rig, rng):
        self.rig, self._rng = rig, rng
        self.sent, self.poison, self._turn = [], [], asyncio.Lock()
        self._numbers, self._clock = count(), count()
        self._late = defaultdict(int)
        self._invent()

    def _invent(self):
        self._fleets = {
            day.fleet: replace(
                day.problem,
                aircraft=tuple(replace(plane, type=day.fleet) for plane in day.problem.aircraft),
                flights=tuple(replace(f, earliest=None) for f in day.problem.flights),
            )
            for day in generate_day()[:2]
        }
        whole = joined(self._fleets)
        self._problems = dict.fromkeys(CARRIERS, whole) | {
            "AA": replace(whole, capacities=(Capacity("DEN", at("15:00"), at("18:00"), arrivals=4),)),
            "BB": replace(whole, substitutions=(Substitution("E175", "A320", 100),)),
        }
        """A capacity ties the two fleets of one carrier, and a substitution those of another."""
        self._flights = [flight for problem in self._fleets.values() for flight in problem.flights]
        self._start = min(_DAWN, min(flight.departure for flight in self._flights) - minutes(24 * 60))

    async def begin(self):
        for carrier in CARRIERS:
            for line in schedules(self._problems[carrier], self._start, carrier):
                await self.send(carrier, line)
            await self.send(carrier, schedule(two_aircraft(), self._start, "probe", carrier=carrier))

    async def run(self):
        while True:
            carrier, flight = self._rng.choice(CARRIERS), self._rng.choice(self._flights)
            late = self._late[carrier, flight.id] + self._rng.randint(1, 20)
            await asyncio.shield(self._delay(carrier, flight.id, late))
            await asyncio.sleep(1 / _EVENTS_A_SECOND)

    async def _delay(self, carrier, flight, late, name=None):
        self._late[carrier, flight] = late
        timestamp = self._start + minutes(next(self._clock) / 60)
        await self.send(carrier, delay(flight, late, timestamp, carrier=carrier, id=name))

    async def send(self, carrier, value):
        """Until the broker has it, as a careful sender does. That can repeat an event."""
        async with self._turn:
            self.sent.append(value)
            while True:
                with suppress(KafkaError):
                    return await self.rig.send(value, key=carrier.encode())
                await asyncio.sleep(0.2)

    def paused(self):
        """Nothing is on its way within."""
        return self._turn

    async def until_routed(self):
        """Until the group's offsets are at the end of the events topic, as its owner would see them."""
        topic = self.rig.topics.events
        async with self.rig.inspector() as inspector:
            ends = await inspector.reader.ends(topic, range(inspector.partitions[topic]))

        async def committed():
            return await self.rig.owner.committed(self.rig.prefix, topic) == ends

        await eventually(committed, 30)

    async def send_poison(self):
        name, carrier = f"poison-{next(self._numbers)}", self._rng.choice(self.carriers)
        for value in (
            name.encode() + self._rng.randbytes(50),
            b"[" * 5_000 + name.encode(),
            delay("A1", 10, id=name, carrier=carrier)[:-9],
            event("flight.departed", self._start, name, carrier, flight="A1", at=DAY + minutes(10**6)),
        ):
            self.poison.append(value)
            await self.send(carrier, value)

    async def seconds_to_resume(self, since, patience):
        """From then until every carrier has answered a new delay with a revision."""
        name, late = f"probe-{next(self._numbers)}", 20 + 20 * (self._late[self.carriers[0], "B2"] == 20)
        for carrier in self.carriers:
            await self._delay(carrier, "B2", late, f"{name}-{carrier}")
        plans, seen = self.rig.records[self.rig.topics.plans], {}

        def answered():
            for record in plans[seen.get("count", 0) :]:
                seen.update(
                    {
                        c: True
                        for c in self.carriers
                        if record.key == b"probe" and f'"{name}-{c}"'.encode() in record.value
                    }
                )
            seen["count"] = len(plans)
            return all(carrier in seen for carrier in self.carriers)

        await eventually(answered, patience)
        return time.monotonic() - since

    async def verify(self, patience):
        """Call it once the stream has stopped."""
        async with self.rig.inspector() as inspector:

            async def settled():
                status = await inspector.status()
                return not any(map(any, status.lag.values())) and not any(fleet.solving for fleet in status.fleets)

            await asyncio.sleep(1)
            await eventually(settled, patience)
            stored, replayed = {}, {}
            for partition in range(inspector.partitions[topic := self.rig.topics.fleets]):
                stored |= Rows((await inspector.restored(topic, partition))[0].values).carriers
                async for record in inspector.reader.whole(topic, partition):
                    _replay(replayed, read_record(record.value, ""))
        await eventually(
            lambda: all(
                len(self.rig.revisions(c, f)) >= stored[c].fleets[f].revision for c in stored for f in stored[c].fleets
            ),
            10,
        )
        self._each_event_was_applied_once_or_is_a_dead_letter(stored, replayed)
        for carrier in self.carriers:
            self._revisions_add_up_to_a_plan_that_respects_every_delay(stored[carrier])

    def _each_event_was_applied_once_or_is_a_dead_letter(self, stored, replayed):
        assert {base64.b64decode(letter["original_base64"]) for letter in self.rig.letters()} == set(self.poison)
        for value in set(self.sent) - set(self.poison):
            sent = read_event(value)
            assert identity(sent) in stored[sent.data.carrier].seen, f"lost: {json.loads(value)['id']}"
        # A fleet counts the events that change it, so one that was applied twice makes the states differ.
        assert stored == replayed, list(paths_that_differ(*msgspec.to_builtins((stored, replayed), str_keys=True)))

    def _revisions_add_up_to_a_plan_that_respects_every_delay(self, carrier):
        problem = self._problems[carrier.name]
        for flight in problem.flights:
            if late := self._late[carrier.name, flight.id]:
                problem = with_flight(problem, flight.id, earliest=flight.departure + minutes(late))
        revisions = []
        for fleet in self._fleets:
            revisions += (own := self.rig.revisions(carrier.name, fleet))  # which finds any number with two contents
            assert len(own) == carrier.fleets[fleet].revision
        audit_carrier(problem, revisions)  # and this, any gap, and any joint revision without its others
        assert any(revision.joint for revision in revisions) == (carrier.name in ("AA", "BB"))


def _replay(carriers, record):
    if isinstance(record, Routed):
        sent = read_event(record.delivery.value, record.delivery.headers)
        carrier = carriers.setdefault(sent.data.carrier, Carrier(sent.data.carrier))
        receive(carrier, [sent], record.delivery, record.policy)
    elif isinstance(record, Solved):
        apply_result(carriers[record.result.state_version.carrier], record.result, record.policy)
