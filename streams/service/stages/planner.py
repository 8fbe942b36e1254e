"""The second stage: holds the fleets of one partition, has them solved, and publishes their revisions.

Its commit order, and what follows from that, is written down under Guarantees in docs/architecture.md.
"""

import logging
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from dataclasses import dataclass

from msgspec.structs import replace

from schemas.errors import quoted
from schemas.events.envelope import Event
from schemas.events.outgoing import PlanRevised
from schemas.formats.iata.writing import WRITERS
from streams.core.recovery.network import NetworkRequest
from streams.core.recovery.requests import request_solve
from streams.core.revisions.messages import batch_of
from streams.core.revisions.results import SolveOutcome
from streams.core.state.carrier import Carrier
from streams.errors import REPARTITIONED, ServiceError
from streams.service.config.settings import Settings
from streams.service.kafka.publisher import Publisher
from streams.service.kafka.reader import Record
from streams.service.processes.pool import SolverPool
from streams.service.stages.offsets import Shard
from streams.service.stages.partition import PartitionState
from streams.service.storage.checkpoints import Restored
from streams.service.storage.records import FleetRecord, Overdue, Solved, write_record
from streams.service.storage.rows import row_name
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Services:
    """What a worker's planners share."""

    settings: Settings
    publisher: Publisher
    pool: SolverPool
    metrics: Metrics
    spawn: Callable[[Coroutine[None, None, None]], None]
    drained: Callable[[int], Awaitable[None]]
    """Waits, briefly, until a partition's fetched records are applied, so that a burst makes one solve."""


class Planner(Shard):
    """The second stage's shard."""

    def __init__(self, partition: int, restored: Restored, services: Services) -> None:
        self.state = PartitionState(restored.values, services.settings.topics.place_of_state(partition))
        self.carriers = self.state.carriers
        self.partition = partition
        if moved := [name for name in self.carriers if services.publisher.partition_of(name) != partition]:
            raise ServiceError(
                f"{services.settings.topics.fleets} has other partitions than when the state of "
                f"{quoted(moved[0])} was stored; {REPARTITIONED}"
            )
        self._services = services
        self._changed: dict[tuple[str, str | None], int] = {}  # by carrier and fleet: the offset of the change
        self._solving: dict[tuple[str, str], int] = {}  # the count of solves when the request was made
        self._asked: dict[tuple[str, str], float] = {}
        self._follow_ups: dict[tuple[str, str], tuple[int, float]] = {}  # due at that count, with so many seconds
        self.live = False

    async def apply(self, record: Record) -> None:
        services, topics = self._services, self._services.settings.topics
        carrier, step, solved, dropped, failed = self.state.enter(
            record, f"{topics.fleets}:{self.partition}", topics.events
        )
        for delivery, reason in step.rejected:
            await services.publisher.dead_letter(delivery, reason)
        for kind, outcome in step.outcomes:
            services.metrics.event(kind, outcome)
        self._changed.update(dict.fromkeys(((name, None) for name in dropped), record.offset))
        if carrier is None:
            return
        if failed:
            services.metrics.solve_failed(carrier.name, failed)
        for done in (*(SolveOutcome(revision.data, revision) for revision in step.revisions), solved):
            await self._publish(carrier, done)
        for fleet in (None, *sorted(step.changed)):
            self._changed[carrier.name, fleet] = record.offset
        self._start_solves(carrier)

    async def attend(self) -> None:
        """Called once the partition is caught up, and then every second."""
        self.live = True
        before = time.time() - 60 * self._services.settings.policy.wait
        for carrier in list(self.carriers.values()):
            self._start_solves(carrier)
            for fleet in carrier.fleets.values():
                asked = min((cause.received for cause in fleet.causes if cause.received), default=None)
                since = asked or self._asked.get((carrier.name, fleet.name)) if fleet.solve_due else None
                self._services.metrics.stands(
                    carrier.name, fleet.name, fleet.revision, time.time() - since if since else 0
                )
            if any(entry.delivery.received < before for entry in carrier.waiting.values()):
                await self._send(carrier.name, Overdue(carrier.name, before))

    async def unsaved(self) -> Mapping[str, tuple[int, object]]:
        return {row_name(*names): (offset, self.state.rows.row(*names)) for names, offset in self._changed.items()}

    def saved(self) -> None:
        self._changed.clear()

    def close(self) -> None:
        self.live = False
        for carrier in self.carriers.values():
            for fleet in carrier.fleets:
                self._services.metrics.forget_fleet(carrier.name, fleet)

    async def _publish(self, carrier: Carrier, solved: SolveOutcome) -> None:
        if event := solved.revision:
            await self._services.publisher.plan(event)
            data, now = event.data, time.time()
            self._services.metrics.revised(data, [now - received for received in solved.received])
            flights = carrier.fleets[data.fleet].flights
            counts = [getattr(flights.get(c.flight), "tail_changes", 1) for c in data.changes if c.changes_tail]
            self._services.metrics.changed_tails(data.carrier, data.fleet, counts)
            await self._announce(carrier, event)
            log.info(
                "%s %s revision %d: %d changes, cost %s against %s for doing nothing",
                *(data.carrier, data.fleet, data.revision, len(data.changes), data.cost, data.hold_cost),
                extra={"carrier": data.carrier, "fleet": data.fleet, "revision": data.revision},
            )
        if proposal := solved.proposal:
            await self._services.publisher.plan(proposal)
            self._services.metrics.proposed(proposal.data, [time.time() - received for received in solved.received])
        if solved.revised:
            self._services.metrics.planned(solved.revised)

    async def _announce(self, carrier: Carrier, revision: Event[PlanRevised]) -> None:
        if formats := self._services.settings.publish:
            batch, unfit = batch_of(carrier, revision)
            if unfit:
                log.warning("revision %s: airline messages cannot name %s", revision.id, ", ".join(unfit[:20]))
            for format in formats:
                await self._services.publisher.messages(format, batch.fleet, revision.id, WRITERS[format](batch))

    def _start_solves(self, carrier: Carrier) -> None:
        """A fleet has one request out at a time. Events that come meanwhile merge into the next."""
        for fleet in carrier.fleets.values():
            key = (carrier.name, fleet.name)
            if not self.live or self._solving.get(key) == fleet.solves:
                continue
            due_at, seconds = self._follow_ups.pop(key, (None, 0))
            if fleet.solve_due:
                self._solving[key], self._asked[key] = fleet.solves, time.time()
                self._services.spawn(self._solve(carrier, fleet.name, fleet.solves))
            elif due_at == fleet.solves:
                self._solving[key] = fleet.solves
                self._services.spawn(self._follow_up(carrier, fleet.name, fleet.solves, seconds))

    async def _solve(self, carrier: Carrier, fleet: str, solves: int) -> None:
        policy = self._services.settings.policy
        async with self._services.pool.process_for(carrier.name, fleet) as process:
            await self._services.drained(self.partition)
            if not self.live or carrier.fleets[fleet].solves != solves:
                return
            try:
                request = request_solve(carrier, fleet, policy)
            except Exception:  # one fleet's failure must not stop the others
                log.exception("no problem could be made of %s %s", carrier.name, fleet)
                self._services.metrics.solve_failed(carrier.name, fleet)
                del self._solving[carrier.name, fleet]
                return
            if isinstance(request, NetworkRequest) and not carrier.fleets[fleet].advises(policy):
                result = await process.solve(replace(request, first_answer=True))
                left = self._services.settings.time_limit - result.solve_seconds
                if result.status != "optimal" and result.rotations and left > result.solve_seconds:
                    self._follow_ups[carrier.name, fleet] = (solves + 1, left)
            else:
                result = await process.solve(request)
        if self.live:
            await self._send(carrier.name, Solved(result, policy))

    async def _follow_up(self, carrier: Carrier, fleet: str, solves: int, seconds: float) -> None:
        """Search on after a first answer, until the time limit or the next trigger."""
        policy, result = self._services.settings.policy, None

        def is_overtaken() -> bool:
            state = carrier.fleets[fleet]
            return not self.live or state.solve_due or state.solves != solves or state.advises(policy)

        async with self._services.pool.process_for(carrier.name, fleet) as process:
            if not is_overtaken():
                request = request_solve(carrier, fleet, policy)
                if isinstance(request, NetworkRequest):
                    result = await process.follow_up(replace(request, follow_up=seconds), is_overtaken)
        if result and not is_overtaken():
            await self._send(carrier.name, Solved(result, policy))
        elif self._solving.get((carrier.name, fleet)) == solves:
            del self._solving[carrier.name, fleet]
            self._start_solves(carrier)

    async def _send(self, carrier: str, record: FleetRecord) -> None:
        await (await self._services.publisher.to_fleets(carrier, write_record(record)))
