"""The worker's HTTP routes."""

from collections.abc import Callable, Iterable
from functools import cache

from aiohttp import web
from prometheus_client import generate_latest

from streams.console.http.api import Api
from streams.console.http.middleware import MAX_BODY_BYTES, Handler, middleware, page_files
from streams.console.http.operations import OPERATIONS, openapi
from streams.errors import ServiceError
from streams.service.config.settings import Settings
from streams.service.stages.planner import Planner
from streams.service.telemetry.metrics import Metrics

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


async def start_http(
    settings: Settings,
    metrics: Metrics,
    why_not_ready: Callable[[], str | None],
    planners: Callable[[], Iterable[Planner]],
    api: Api,
) -> web.AppRunner:
    """Listen, with the console and its API unless those are turned off."""
    host, port = settings.host, settings.port

    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": _METRICS_TYPE})

    async def health(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readiness(_: web.Request) -> web.Response:
        cause = why_not_ready()
        return web.Response(status=503 if cause else 200, text=f"{cause or 'ready'}\n")

    async def carriers(_: web.Request) -> web.Response:
        found = {}
        for planner in planners():
            for name, carrier in list(planner.carriers.items()):
                await planner.at_rest(name)
                fleets = {f.name: {"revision": f.revision, "solving": f.solve_due} for f in carrier.fleets.values()}
                last = planner.state.last_event.get(name)
                found[name] = {"last_event": last, "waiting": len(carrier.waiting), "fleets": fleets}
        return web.json_response(found)

    async def document(_: web.Request) -> web.Response:
        return web.Response(text=described(), content_type="application/json")

    routes: dict[str, Handler] = {"/metrics": scrape, "/healthz": health, "/readyz": readiness, "/carriers": carriers}
    app, described = web.Application(client_max_size=MAX_BODY_BYTES), cache(openapi)
    if settings.access.enabled:
        app.middlewares.append(middleware(settings.access, frozenset(routes)))
        routes |= page_files() | {"/openapi.json": document}
        paths = [(entry, entry.path.replace("}", ":[^/]+}")) for entry in OPERATIONS]  # names may hold braces
        app.add_routes([web.route(entry.method, path, getattr(api, entry.handler)) for entry, path in paths])
    app.add_routes([web.get(path, handler) for path, handler in routes.items()])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        await runner.cleanup()
        raise ServiceError(f"cannot listen on {host}:{port}: {error.strerror or error}") from None
    return runner
