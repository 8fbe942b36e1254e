"""What a worker's planners share."""

import logging
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from msgspec.structs import replace

from streams.core.recovery.requests import AnyRequest, request_solve
from streams.core.state.carrier import Carrier
from streams.core.state.solves import NetworkResult
from streams.service.config.settings import Settings
from streams.service.kafka.publisher import Publisher
from streams.service.processes.pool import SolverPool
from streams.service.storage.records import LARGEST_RECORD, FleetRecord, Solved, write_record
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Services:
    """The settings, and the parts that are one for the whole worker."""

    settings: Settings
    publisher: Publisher
    pool: SolverPool
    metrics: Metrics
    spawn: Callable[[Coroutine[None, None, None]], None]
    drained: Callable[[int, float], Awaitable[None]]
    """Waits, for so many seconds at most, until a partition's fetched records are applied."""

    async def enter(self, carrier: str, record: FleetRecord) -> None:
        """Append a record to the fleet topic."""
        while len(value := write_record(record)) > LARGEST_RECORD and (smaller := _smaller(record)):
            record = smaller
        await (await self.publisher.to_fleets(carrier, value))

    @contextmanager
    def apart(self, carrier: str, fleet: str, what: str) -> Iterator[None]:
        """An error in this work for one carrier is logged and counted, and stops no other. It must use no broker."""
        try:
            yield
        except Exception:
            log.exception("%s %s: %s failed", carrier, fleet, what)
            self.metrics.solve_failed(carrier, fleet)

    def request(self, carrier: Carrier, fleet: str) -> AnyRequest | None:
        """For the fleet and those that are tied to it, as the state stands. None if it cannot be made."""
        with self.apart(carrier.name, fleet, "making its problem"):
            return request_solve(carrier, fleet, self.settings.policy)
        return None


def _smaller(record: FleetRecord) -> FleetRecord | None:
    """A result with the larger half of its groups of passengers. The others are then rebooked plainly."""
    if not (isinstance(record, Solved) and isinstance(result := record.result, NetworkResult) and result.passengers):
        return None
    by_size = sorted(result.passengers.items(), key=lambda each: -sum(people for people, _, _ in each[1]))
    return replace(record, result=replace(result, passengers=dict(by_size[: len(by_size) // 2])))
