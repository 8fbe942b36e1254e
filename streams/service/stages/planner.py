"""The second stage: keeps the fleets of one partition, has them solved, and publishes their revisions.

Its commit order, and what follows from that, is written down under Guarantees in docs/architecture.md.
"""

import logging
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from dataclasses import dataclass

from schemas.events.envelope import Event
from schemas.events.outgoing import PlanRevised
from schemas.formats.iata.writing import WRITERS
from streams.core.recovery.requests import ask
from streams.core.revisions.messages import batch_of
from streams.core.revisions.results import Concluded
from streams.core.state.carrier import Carrier
from streams.service.config.settings import Settings
from streams.service.kafka.publisher import Publisher
from streams.service.kafka.reader import Record
from streams.service.processes.pool import SolverPool
from streams.service.stages.offsets import Shard
from streams.service.stages.partition import Ledger
from streams.service.storage.checkpoints import Restored
from streams.service.storage.records import FleetRecord, Overdue, Solved, write_record
from streams.service.storage.rows import carrier_row, fleet_row
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Surroundings:
    settings: Settings
    publisher: Publisher
    pool: SolverPool
    metrics: Metrics
    spawn: Callable[[Coroutine[None, None, None]], None]
    drained: Callable[[int], Awaitable[None]]
    """Waits, briefly, until a partition's fetched records are applied, so that a burst makes one solve."""


class Keeper(Shard):
    def __init__(self, partition: int, restored: Restored, around: Surroundings) -> None:
        self.ledger = Ledger(restored.bodies)
        self.carriers = self.ledger.carriers
        self.partition = partition
        self._around = around
        self._changed: dict[tuple[str, str | None], int] = {}  # by carrier and fleet: the offset of the change
        self._solving: dict[tuple[str, str], int] = {}  # the count of answers when the question was asked
        self._asked: dict[tuple[str, str], float] = {}
        self.live = False

    async def apply(self, record: Record) -> None:
        around, topics = self._around, self._around.settings.topics
        carrier, step, concluded, dropped, failed = self.ledger.enter(
            record, f"{topics.fleets}:{self.partition}", topics.events
        )
        for delivery, reason in step.rejected:
            await around.publisher.dead_letter(delivery, reason)
        for kind, outcome in step.outcomes:
            around.metrics.event(kind, outcome)
        self._changed.update(dict.fromkeys(((name, None) for name in dropped), record.offset))
        if carrier is None:
            return
        if failed:
            around.metrics.solve_failed(carrier.name, failed)
        for done in (*(Concluded(revision.data, revision) for revision in step.revisions), concluded):
            await self._publish(carrier, done)
        for fleet in (None, *sorted(step.changed)):
            self._changed[carrier.name, fleet] = record.offset
        self._start_solves(carrier)

    async def attend(self) -> None:
        """Called once the partition is caught up, and then every second."""
        self.live = True
        before = time.time() - 60 * self._around.settings.policy.wait
        for carrier in list(self.carriers.values()):
            self._start_solves(carrier)
            for fleet in carrier.fleets.values():
                asked = min((cause.received for cause in fleet.causes if cause.received), default=None)
                since = asked or self._asked.get((carrier.name, fleet.name)) if fleet.wanted else None
                self._around.metrics.stands(
                    carrier.name, fleet.name, fleet.revision, time.time() - since if since else 0
                )
            if any(entry.delivery.received < before for entry in carrier.waiting.values()):
                await self._send(carrier.name, Overdue(carrier.name, before))

    async def unsaved(self) -> Mapping[str, tuple[int, object]]:
        rows = {}
        for (name, fleet), offset in self._changed.items():
            carrier = self.carriers.get(name) or Carrier(name)
            key, row = carrier_row(carrier) if fleet is None else fleet_row(carrier, fleet)
            rows[key] = (offset, row if name in self.carriers else None)
        return rows

    def saved(self) -> None:
        self._changed.clear()

    def close(self) -> None:
        self.live = False
        for carrier in self.carriers.values():
            for fleet in carrier.fleets:
                self._around.metrics.forget_fleet(carrier.name, fleet)

    async def _publish(self, carrier: Carrier, concluded: Concluded) -> None:
        if event := concluded.revision:
            await self._around.publisher.plan(event)
            data, now = event.data, time.time()
            self._around.metrics.revised(data, [now - received for received in concluded.received])
            await self._announce(carrier, event)
            log.info(
                "%s %s revision %d: %d changes, cost %s against %s for doing nothing",
                *(data.carrier, data.fleet, data.revision, len(data.changes), data.cost, data.hold_cost),
                extra={"carrier": data.carrier, "fleet": data.fleet, "revision": data.revision},
            )
        if proposal := concluded.proposal:
            await self._around.publisher.plan(proposal)
            self._around.metrics.proposed(proposal.data, [time.time() - received for received in concluded.received])
        if concluded.result:
            self._around.metrics.planned(concluded.result)

    async def _announce(self, carrier: Carrier, revision: Event[PlanRevised]) -> None:
        if formats := self._around.settings.publish:
            batch, unfit = batch_of(carrier, revision)
            if unfit:
                log.warning("revision %s: airline messages cannot name %s", revision.id, ", ".join(unfit[:20]))
            for format in formats:
                await self._around.publisher.messages(format, batch.fleet, revision.id, WRITERS[format](batch))

    def _start_solves(self, carrier: Carrier) -> None:
        """A fleet has one question out at a time. Events that come meanwhile merge into the next."""
        for fleet in carrier.fleets.values():
            if self.live and fleet.wanted and self._solving.get((carrier.name, fleet.name)) != fleet.answers:
                self._solving[carrier.name, fleet.name] = fleet.answers
                self._asked[carrier.name, fleet.name] = time.time()
                self._around.spawn(self._solve(carrier, fleet.name, fleet.answers))

    async def _solve(self, carrier: Carrier, fleet: str, answers: int) -> None:
        policy = self._around.settings.policy
        async with self._around.pool.process_for(carrier.name, fleet) as process:
            await self._around.drained(self.partition)
            if not self.live or carrier.fleets[fleet].answers != answers:
                return
            try:
                question = ask(carrier, fleet, policy)
            except Exception:  # one fleet's trouble must not stop the others
                log.exception("no problem could be made of %s %s", carrier.name, fleet)
                self._around.metrics.solve_failed(carrier.name, fleet)
                del self._solving[carrier.name, fleet]
                return
            answer = await process.answer(question)
        if self.live:
            await self._send(carrier.name, Solved(answer, policy))

    async def _send(self, carrier: str, record: FleetRecord) -> None:
        publisher = self._around.publisher
        await publisher.confirm(await publisher.to_fleets(carrier, write_record(record)))
