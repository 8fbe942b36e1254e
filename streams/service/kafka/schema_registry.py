"""The schemas of a registry that speaks Confluent's API."""

import asyncio
import logging
import time
from typing import Any
from urllib.parse import quote
from uuid import UUID

from schemas.errors import InputError, quoted
from schemas.events.avro import WriterSchema
from streams.service.config.endpoint import Endpoint, NoAnswerError

log = logging.getLogger(__name__)
_KEPT = 1_000
_MOST_REFERENCES = 100
_BRIEFLY = 0.5
"""Seconds for which a lookup may keep other partitions waiting."""
_REFUSAL_SECONDS = 10
_AWAY_SECONDS = 15
_NOT_FOUND = (40401, 40402, 40403)
"""A subject, a version and a schema. Any other 404 is of a wrong address."""


class RegistryAwayError(Exception):
    """The schema cannot be had just now."""


class SchemaRegistry:
    """A schema never changes, so each is asked for once."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._lookups: dict[int | UUID, tuple[float, asyncio.Task[WriterSchema | InputError | None]]] = {}
        self._failed_at = -float("inf")

    @property
    def away(self) -> bool:
        """Whether a lookup has failed lately, and none has been answered since."""
        return time.monotonic() - self._failed_at < _AWAY_SECONDS

    async def schema(self, id: int | UUID) -> WriterSchema:
        """It raises `InputError` if the registry has no Avro schema of that id, and `RegistryAwayError`."""
        began, lookup = self._lookups.get(id) or (0, None)
        if lookup and lookup.done() and not isinstance(found := lookup.result(), WriterSchema):
            lookup = lookup if found and time.monotonic() - began < _REFUSAL_SECONDS else None
        if lookup is None:
            lookup = asyncio.create_task(self._look_up(id))
            self._lookups[id] = time.monotonic(), lookup
            if len(self._lookups) > _KEPT:
                del self._lookups[next(iter(self._lookups))]
            await asyncio.wait([lookup], timeout=_BRIEFLY / 10 if self.away else _BRIEFLY)
        found = lookup.result() if lookup.done() else None
        if isinstance(found, WriterSchema):
            return found
        raise InputError(str(found)) if found else RegistryAwayError

    async def _look_up(self, id: int | UUID) -> WriterSchema | InputError | None:
        name = f"schema {id}"
        found: WriterSchema | InputError
        try:
            if isinstance(id, int) and not 0 < id < 2**31:
                raise InputError(f"the record begins like a Schema Registry frame, but {id} is no schema's id")
            answer = await self._get(f"/schemas/{'ids' if isinstance(id, int) else 'guids'}/{id}", name)
            if (kind := str(answer.get("schemaType") or "AVRO").upper()) != "AVRO":
                what = "the record is not a JSON object" if kind == "JSON" else "only Avro and JSON are read"
                raise InputError(f"{name} is of the type {quoted(kind)}, but {what}")
            found = WriterSchema(name, answer["schema"], await self._referenced(answer, name, set()))
        except InputError as error:
            found = error
        except (NoAnswerError, KeyError, TypeError) as error:
            if not self.away:
                log.error(
                    "the schema registry at %s gives no %s, so its partition waits: %s", self._endpoint.url, name, error
                )
            self._failed_at = time.monotonic()
            return None
        self._failed_at = -float("inf")
        return found

    async def _referenced(self, answer: dict[str, Any], name: str, seen: set[str]) -> list[str]:
        texts = []
        for reference in answer.get("references") or ():
            path = f"/subjects/{quote(reference['subject'], safe='')}/versions/{quote(str(reference['version']))}"
            if path not in seen:
                seen.add(path)
                if len(seen) > _MOST_REFERENCES:
                    raise InputError(f"{name} refers to more than the limit of {_MOST_REFERENCES} others")
                other = await self._get(f"{path}?deleted=true", f"{quoted(reference['subject'])}, which {name} names")
                texts += [*await self._referenced(other, name, seen), other["schema"]]
        return texts

    async def _get(self, path: str, name: str) -> dict[str, Any]:
        status, answer = await self._endpoint.ask(path)
        if status == 404 and (answer.get("error_code") in _NOT_FOUND or "/guids/" in path):  # older ones know no GUIDs
            raise InputError(f"the schema registry has no {name}")
        if status != 200 or not isinstance(answer.get("schema"), str):
            raise NoAnswerError(f"it answers {status} {quoted(str(answer.get('message', 'without a schema')))}")
        return answer
