"""Signing in to the broker with an OAuth token or a Kerberos ticket.

Importing this mends two faults of aiokafka. It takes a broker's refusal of a token for success, and it lets an error
of Kerberos end the task that was connecting, so that a client never recovers from a KDC that was away.
"""

import logging
import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import quote_plus

from aiokafka import conn
from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaConnectionError

from schemas.errors import quoted
from streams.errors import ServiceError
from streams.service.config.endpoint import Endpoint, NoAnswerError

log = logging.getLogger(__name__)
_USUAL_SECONDS = 300
"""How long a token is taken to last if its issuer does not say."""


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """Access tokens by the client credentials grant. Faust's consumer asks from another thread, so it has no lock."""

    def __init__(self, issuer: Endpoint, scope: str | None, extensions: Mapping[str, str]) -> None:
        self._issuer, self._scope, self._extensions = issuer, scope, dict(extensions)
        self._token, self._renew_at, self._expires_at = "", 0.0, 0.0

    def extensions(self) -> dict[str, str]:
        return self._extensions

    async def token(self) -> str:
        """It is renewed at half of its life, and serves for the other half if the issuer is away."""
        if (now := time.monotonic()) >= self._renew_at:
            try:
                self._token, seconds = await self._issued()
                self._renew_at, self._expires_at = now + seconds / 2, now + seconds
            except NoAnswerError as error:
                problem = f"no token from {self._issuer.url}: {error}"
                if now >= self._expires_at:
                    raise KafkaConnectionError(problem) from None
                log.warning("%s", problem)
        return self._token

    async def _issued(self) -> tuple[str, float]:
        """Issuers take the secret in the header, as OAuth 2.0 asks of them, or else only in the form."""
        issuer, form = (
            self._issuer,
            {"grant_type": "client_credentials"} | ({"scope": self._scope} if self._scope else {}),
        )
        user, secret = issuer.user or "", issuer.password or ""
        status, answer = await replace(issuer, user=quote_plus(user), password=quote_plus(secret)).ask(form=form)
        if status in (400, 401) and answer.get("error") in ("invalid_client", "invalid_request"):
            status, answer = await replace(issuer, user=None).ask(
                form=form | {"client_id": user, "client_secret": secret}
            )
        if status != 200 or not isinstance(token := answer.get("access_token"), str):
            cause = " ".join(str(answer[name]) for name in ("error", "error_description") if name in answer)
            raise NoAnswerError(f"it answers {status} {quoted(cause.replace(secret, '...') or 'without a token')}")
        try:
            seconds = float(answer["expires_in"])
        except (KeyError, TypeError, ValueError):
            seconds = _USUAL_SECONDS
        return token, seconds if math.isfinite(seconds) else _USUAL_SECONDS


async def validate_credentials(tokens: Tokens | None) -> None:
    """Fail at once, and with the cause, if no token can be had. Without tokens, Kerberos must be installed."""
    try:
        if tokens:
            await tokens.token()
        elif conn.gssapi is None:
            raise ServiceError("--sasl gssapi needs the package gssapi: pip install 'tailswap[gssapi]'")
    except KafkaConnectionError as error:
        raise ServiceError(error.args[0]) from None


class _OAuth(conn.OAuthAuthenticator):  # type: ignore[misc]
    async def step(self, payload: bytes | None) -> Any:
        """A challenge is a refusal. Once that is acknowledged, the broker fails the exchange (RFC 7628)."""
        return (b"\x01", True) if self._token_sent and payload else await super().step(payload)


class _Kerberos(conn.SaslGSSAPIAuthenticator):  # type: ignore[misc]
    async def step(self, payload: bytes | None) -> Any:
        try:
            return await super().step(payload)
        except conn.gssapi.exceptions.GSSError as error:
            raise KafkaConnectionError(f"Kerberos: {str(error).rpartition('): ')[2]}") from None


conn.OAuthAuthenticator, conn.SaslGSSAPIAuthenticator = _OAuth, _Kerberos
