"""An HTTP service beside the broker: a token issuer, or a schema registry."""

import json
import ssl
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from schemas.errors import InputError

_SECONDS = 5
_LARGEST_ANSWER = 4 * 2**20


class NoAnswerError(Exception):
    """The service cannot be reached, or does not answer with JSON."""


@dataclass(frozen=True)
class Endpoint:
    """Its address, and who we are to it."""

    url: str
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ssl_context: ssl.SSLContext | None = field(default=None, repr=False)

    async def ask(self, path: str = "", form: Mapping[str, str] | None = None) -> tuple[int, dict[str, Any]]:
        """The status and the JSON object of a GET, or with a form, of a POST. No redirect is followed."""
        from aiohttp import ClientError, ClientSession, ClientTimeout

        headers = {"Accept": "application/json"}
        if self.user:
            headers["Authorization"] = "Basic " + b64encode(f"{self.user}:{self.password or ''}".encode()).decode()
        url, method = self.url.rstrip("/") + path if path else self.url, "POST" if form else "GET"
        body = b""
        try:
            async with (
                ClientSession(timeout=ClientTimeout(_SECONDS), headers=headers) as http,
                http.request(method, url, data=form, ssl=self.ssl_context or True, allow_redirects=False) as response,
            ):
                while len(body) <= _LARGEST_ANSWER and (chunk := await response.content.read(2**16)):
                    body += chunk
        except (ClientError, OSError) as error:
            raise NoAnswerError(str(error) or f"no answer in {_SECONDS} s") from None
        try:
            return response.status, {**json.loads(body)}
        except (ValueError, TypeError, RecursionError):
            raise NoAnswerError(f"it answers {response.status} {response.reason}, and not with JSON") from None


def validate_url(url: str, flag: str) -> None:
    """Refuse what is no HTTP address, or holds a password. No error shows the address."""
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise InputError(f"{flag} must be an address like https://host:port/path")
    if "@" in parts.netloc:
        raise InputError(f"{flag} must hold no user or password, as it is logged; those have settings of their own")
