"""The first stage: turns away what is no event, and sends the rest to its carrier's partition."""

import time
from collections import deque
from collections.abc import Mapping

from aiokafka.errors import KafkaError

from schemas.envelope import read_event
from schemas.errors import InputError
from streams.core.carrier import Delivery
from streams.core.outcomes import Outcome
from streams.errors import ServiceError
from streams.service.formats import Routed, write_record
from streams.service.guard import Shard
from streams.service.metrics import Metrics
from streams.service.publisher import InFlight, Publisher
from streams.service.reader import Record
from streams.service.settings import Settings

_MOST_IN_FLIGHT = 500
_LARGEST_RECORD = 990_000
_OLDEST_TIMESTAMP = 3_600


class Router(Shard):
    """It has no state but its cursor. What it sends twice after a crash, the next stage knows by source and id."""

    def __init__(self, partition: int, settings: Settings, publisher: Publisher, metrics: Metrics) -> None:
        self._place = f"{settings.topics.events}:{partition}"
        self._policy = settings.policy
        self._publisher = publisher
        self._metrics = metrics
        self._in_flight: deque[InFlight] = deque()

    async def apply(self, record: Record) -> None:
        headers = {name.lower(): (text or b"").decode(errors="replace") for name, text in record.headers}
        now = time.time()
        # Some senders stamp a record with the time of the event rather than of sending it.
        received = record.timestamp if now - _OLDEST_TIMESTAMP < record.timestamp <= now else now
        delivery = Delivery(record.value or b"", headers, f"{self._place}:{record.offset}", received)
        try:
            carrier = read_event(delivery.value, headers).data.carrier
            if len(value := write_record(Routed(delivery, self._policy))) > _LARGEST_RECORD:
                raise InputError(f"the event has over {_LARGEST_RECORD:,} bytes even compressed; send it in parts")
        except Exception as error:  # whatever it is, this record would raise it again for ever
            reason = str(error) if isinstance(error, InputError) else f"it cannot be read: {error!r}"
            await self._publisher.dead_letter(delivery, reason)
            self._metrics.event("unknown", Outcome.REJECTED)
            return
        self._in_flight.append(await self._publisher.to_fleets(carrier, value))
        await self._confirm(_MOST_IN_FLIGHT)

    async def unsaved(self) -> Mapping[str, tuple[int, object]]:
        await self._confirm(0)
        return {}

    def saved(self) -> None:
        """There are no rows to mark."""

    def close(self) -> None:
        self._in_flight.clear()

    async def _confirm(self, leaving: int) -> None:
        """A send that failed stays at the head of the queue, so no checkpoint can ever pass it."""
        while self._in_flight and (len(self._in_flight) > leaving or self._in_flight[0].answer.done()):
            try:
                await self._publisher.confirm(self._in_flight[0])
            except KafkaError as error:
                raise ServiceError(f"the broker refused an event from {self._place}: {error!r}") from error
            if self._in_flight:
                self._in_flight.popleft()
