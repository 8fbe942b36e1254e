"""What every request to the console passes: its host, its origin, its user, and the limits on rates."""

import logging
import time
from collections.abc import Awaitable, Callable
from importlib.resources import files
from math import ceil
from urllib.parse import urlsplit

import msgspec
from aiohttp import web
from aiohttp.typedefs import Middleware

from schemas.api import Failure
from schemas.errors import InputError, quoted
from streams.service.config.access import Access, User

log = logging.getLogger(__name__)
MAX_BODY_BYTES = 16 * 2**20
USER = "user"
RATES = {"read": (50, 200), "write": (5, 50), "sign-in": (1, 20)}
"""For each user at one address: requests a second, and the largest burst."""
_MOST_CLIENTS = 10_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_FORMS = ("application/x-www-form-urlencoded", "multipart/form-data", "text/plain", "")
"""What another site's page can post without asking first."""
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class RefusedError(Exception):
    """Becomes a response with that status."""

    def __init__(self, status: int, reason: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(reason)
        self.status, self.headers = status, headers


def json_response(value: object, status: int = 200, headers: dict[str, str] | None = None) -> web.Response:
    """The value as a response's body."""
    return web.Response(
        body=msgspec.json.encode(value), status=status, content_type="application/json", headers=headers
    )


def page_files() -> dict[str, Handler]:
    """A handler for each file of the page, by its path."""

    def serving(body: bytes, kind: str) -> Handler:
        async def handler(_: web.Request) -> web.Response:
            return web.Response(body=body, content_type=kind, charset="utf-8")

        return handler

    return {
        "/" if file.name == "index.html" else f"/page/{file.name}": serving(file.read_bytes(), _TYPES[ending])
        for file in files("streams.console").joinpath("page").iterdir()
        if (ending := file.name.rpartition(".")[2]) in _TYPES
    }


class _Buckets:
    def __init__(self) -> None:
        self._levels: dict[tuple[str, ...], tuple[float, float]] = {}

    def take(self, kind: str, *client: str) -> None:
        (rate, burst), now = RATES[kind], time.monotonic()
        level, then = self._levels.pop((kind, *client), (burst, now))
        level = min(level + rate * (now - then), burst)
        self._levels[kind, *client] = (level - (level >= 1), now)
        if len(self._levels) > _MOST_CLIENTS:
            del self._levels[next(iter(self._levels))]
        if level < 1:
            wait = {"Retry-After": str(ceil((1 - level) / rate))}
            raise RefusedError(429, f"too many requests: the limit is {rate} a second, after {burst} at once", wait)


def middleware(access: Access, unguarded: frozenset[str]) -> Middleware:
    """`unguarded` are the routes for probes and scrapes, which any host name may reach."""
    buckets = _Buckets()

    def admit(request: web.Request) -> None:
        if not access.knows_host(request.host):
            raise RefusedError(403, f"the host name {quoted(request.host)} is not among --allowed-hosts")
        if not request.path.startswith("/api/"):
            return
        peer, writes = request.remote or "", request.method not in ("GET", "HEAD")
        identity = request.headers.get(access.identity_header) if access.identity_header else None
        user = access.user(request.headers.get("Authorization", ""), identity, peer)
        if user is None:
            buckets.take("sign-in", peer)
            raise RefusedError(
                401, "sign in: send the header Authorization: Bearer TOKEN", {"WWW-Authenticate": "Bearer"}
            )
        if writes:
            _validate_origin(request, access)
        buckets.take("write" if writes else "read", peer, user.name)
        if (request.content_length or 0) > MAX_BODY_BYTES:
            raise web.HTTPRequestEntityTooLarge(MAX_BODY_BYTES, request.content_length or 0)
        request[USER] = user

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in unguarded:
            return await handler(request)
        try:
            admit(request)
            response = await handler(request)
        except RefusedError as error:
            response = json_response(Failure(str(error)), error.status, error.headers)
        except InputError as error:
            response = json_response(Failure(str(error)), 400)
        except web.HTTPException as error:
            causes = {404: "there is no such route", 405: f"this route does not take {request.method}"}
            causes[413] = f"the body is above the limit of {MAX_BODY_BYTES // 2**20} MB"
            response = json_response(Failure(causes.get(error.status, error.reason)), error.status)
        except Exception:  # the worker goes on, and the log has the rest
            log.exception("%s %s failed", request.method, quoted(request.path))
            response = json_response(Failure("internal error; the worker's log has the cause"), 500)
        response.headers.update(_HEADERS)
        return response

    return guarded


def _validate_origin(request: web.Request, access: Access) -> None:
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site")
    try:
        source = urlsplit(origin or "")
    except ValueError:
        source = urlsplit("")
    known = origin is None or source.netloc == request.host or source.hostname in access.allowed_hosts
    if site not in (None, "same-origin", "none") or not known:
        raise RefusedError(403, "a request from another site's page is refused")
    if (
        "Authorization" not in request.headers
        and request.headers.get("Content-Type", "").split(";")[0].strip().lower() in _FORMS
    ):
        raise RefusedError(
            415, "send the header Content-Type: application/json, or application/octet-stream for a file"
        )


def controller(request: web.Request) -> User:
    """The request's user, who must be a controller."""
    user: User = request[USER]
    if user.role != "controller":
        raise RefusedError(403, f"{quoted(user.name)} is a viewer, and this needs a controller")
    return user
