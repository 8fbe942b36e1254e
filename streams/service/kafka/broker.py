"""Reaching the broker, or saying why that fails."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from streams.errors import ServiceError
from streams.service.config.connection import Connection

_REACH_SECONDS = 8


@asynccontextmanager
async def admin_of(connection: Connection) -> AsyncIterator[AIOKafkaAdminClient]:
    """A connected client. A broker that is just starting gets a few seconds."""
    if connection.sasl in ("oauthbearer", "gssapi"):
        from streams.service.config.sasl import validate_credentials

        await validate_credentials(connection.tokens)
    admin = AIOKafkaAdminClient(**connection.client_options, request_timeout_ms=30_000)
    try:
        await _connect(admin, connection)
        try:
            yield admin
        except KafkaError as error:
            raise ServiceError(f"the broker at {connection.broker} failed: {error}") from None
    finally:
        await admin.close()


async def _connect(admin: AIOKafkaAdminClient, connection: Connection) -> None:
    broker = connection.broker
    with _last_complaint() as complaints:
        try:
            async with asyncio.timeout(_REACH_SECONDS):
                while True:
                    try:
                        await admin.start()
                        await admin.list_topics()  # goes to the address that the broker advertises
                        return
                    except (KafkaError, OSError, ValueError) as error:
                        if refusal := _refusal(f"{type(error).__name__} {error} {' '.join(complaints)}", connection):
                            raise ServiceError(f"the broker at {broker} {refusal}") from None
                        await asyncio.sleep(0.2)
        except TimeoutError:
            tls = next((f" ({text})" for text in complaints if "SSL" in text), "")
            raise ServiceError(
                f"cannot reach a Kafka broker at {broker}: no answer in {_REACH_SECONDS} s, there or where it "
                f"advertises{tls}. If it wants TLS, a certificate or SASL, give those flags"
            ) from None


def _refusal(complaint: str, connection: Connection) -> str | None:
    """A cause that will not pass by waiting."""
    if "UnsupportedSaslMechanism" in complaint:
        return f"does not take --sasl {connection.sasl}"
    if "IllegalSaslState" in complaint:
        return "takes no SASL on that port"
    if "Kerberos: " in complaint:
        return f"needs a ticket that cannot be had from {complaint[complaint.rindex('Kerberos: ') :]}"
    if "Authentication" not in complaint:
        return None
    shown = {"oauthbearer": "the token; check its issuer, audience and scope", "gssapi": "the Kerberos ticket"}
    return f"refused {shown.get(connection.sasl or '', 'the user name or the password')}"


@contextmanager
def _last_complaint() -> Iterator[list[str]]:
    """aiokafka only logs why it could not connect."""
    complaints: list[str] = []

    class LastError(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            complaints[:] = [record.getMessage()[-400:]]

    logger, handler = logging.getLogger("aiokafka"), LastError(logging.ERROR)
    before = (logger.level, logger.propagate)
    logger.addHandler(handler)
    logger.setLevel(logging.ERROR)
    logger.propagate = False
    try:
        yield complaints
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before[0])
        logger.propagate = before[1]
