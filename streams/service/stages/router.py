"""The first stage: turns away what cannot be read, and sends the rest to its carrier's partition."""

import asyncio
import time
from collections import deque
from collections.abc import Mapping
from datetime import UTC, datetime

from aiokafka.errors import KafkaError
from msgspec.structs import replace

from schemas.errors import InputError
from schemas.events.envelope import read_event
from schemas.events.framing import binary_frame, framed_in_front
from schemas.formats.names import without_names
from streams.core.outcomes import Outcome
from streams.core.policy import Policy
from streams.core.state.carrier import Delivery
from streams.errors import ServiceError
from streams.service.config.settings import Settings
from streams.service.kafka.producer import Confirmation
from streams.service.kafka.publisher import Publisher
from streams.service.kafka.reader import Record
from streams.service.kafka.schema_registry import RegistryAwayError, SchemaRegistry
from streams.service.stages.intake import is_event, opened
from streams.service.stages.offsets import HeldError, Shard
from streams.service.storage.records import LARGEST_RECORD, Routed, write_record
from streams.service.telemetry.metrics import Metrics

_MOST_IN_FLIGHT = 500
_OLDEST_TIMESTAMP = 3_600
_PLAUSIBLE = (10**8, 10**11)
_QUICKLY_READ = 20_000
_EXPANDING = (b"PK", b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"PAR1", b"1AIRLINE")
"""Archives and SSIM periods hold far more than their size."""


class Router(Shard):
    """It has no state but its cursor. What it sends twice after a crash, the next stage knows by source and id."""

    def __init__(
        self,
        partition: int,
        settings: Settings,
        publisher: Publisher,
        metrics: Metrics,
        registry: SchemaRegistry | None,
    ) -> None:
        self._place = f"{settings.topics.events}:{partition}"
        self._policy, self._aliases = settings.policy, settings.aliases
        self._publisher = publisher
        self._metrics, self._registry = metrics, registry
        self._in_flight: deque[Confirmation] = deque()

    async def apply(self, record: Record) -> None:
        value, headers = framed_in_front(
            record.value or b"", {name.lower(): raw or b"" for name, raw in record.headers}
        )
        now = time.time()
        # Some senders stamp a record with the time of the event rather than of sending it.
        received = record.timestamp if now - _OLDEST_TIMESTAMP < record.timestamp <= now else now
        delivery = original = Delivery(value, headers, f"{self._place}:{record.offset}", received)
        try:
            if self._registry and (frame := binary_frame(value)):
                delivery = replace(delivery, value=(await self._registry.schema(frame.schema)).read(frame.payload))
            if is_event(delivery):
                parcels = [_packed(read_event(delivery.value, headers).data.carrier, delivery, self._policy)]
                refused: list[tuple[Delivery, str]] = []
            else:
                delivery = replace(delivery, sent=_as_time(record.timestamp))
                slow = len(delivery.value) > _QUICKLY_READ or delivery.value.startswith(_EXPANDING)
                parcels, refused = await asyncio.to_thread(self._opened, delivery) if slow else self._opened(delivery)
        except RegistryAwayError:
            raise HeldError from None
        except Exception as error:  # whatever it is, this record would raise it again for ever
            reason = str(error) if isinstance(error, InputError) else f"it cannot be read: {error!r}"
            parcels, refused = [], [(original, reason)]
        for piece, reason in refused:
            slow = len(piece.value) > _QUICKLY_READ or piece.value.startswith(_EXPANDING)
            kept = await asyncio.to_thread(without_names, piece.value) if slow else without_names(piece.value)
            reason += "; people's names are withheld, so the original is only at its origin" * (kept != piece.value)
            await self._publisher.dead_letter(replace(piece, value=kept), reason)
            self._metrics.event("unknown", Outcome.REJECTED)
        for carrier, value in parcels:
            self._in_flight.append(await self._publisher.to_fleets(carrier, value))
            await self._confirm(_MOST_IN_FLIGHT)

    def _opened(self, delivery: Delivery) -> tuple[list[tuple[str, bytes]], list[tuple[Delivery, str]]]:
        accepted, refused = opened(delivery, self._aliases)
        return [_packed(carrier, piece, self._policy) for carrier, piece in accepted], refused

    async def unsaved(self) -> Mapping[str, tuple[int, object]]:
        await self._confirm(0)
        return {}

    def saved(self) -> None:
        """There are no rows to mark."""

    def close(self) -> None:
        self._in_flight.clear()

    async def _confirm(self, leaving: int) -> None:
        """A send that failed stays at the head of the queue, so no checkpoint can ever pass it."""
        while self._in_flight and (len(self._in_flight) > leaving or self._in_flight[0].done()):
            try:
                await asyncio.shield(self._in_flight[0])
            except KafkaError as error:
                raise ServiceError(f"the broker refused an event from {self._place}: {error!r}") from error
            if self._in_flight:
                self._in_flight.popleft()


def _packed(carrier: str, delivery: Delivery, policy: Policy) -> tuple[str, bytes]:
    value = write_record(Routed(delivery, policy, "" if delivery.aliases is None else carrier))
    if len(value) > LARGEST_RECORD:
        raise InputError(f"the event has over {LARGEST_RECORD:,} bytes even compressed; send it in parts")
    return carrier, value


def _as_time(timestamp: float) -> datetime | None:
    return datetime.fromtimestamp(int(timestamp), UTC) if _PLAUSIBLE[0] < timestamp < _PLAUSIBLE[1] else None
