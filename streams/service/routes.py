"""The worker's HTTP routes."""

from collections.abc import Callable, Iterable

from aiohttp import web
from prometheus_client import generate_latest

from streams.errors import ServiceError
from streams.service.keeper import Keeper
from streams.service.metrics import Metrics

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


async def start_http(
    host: str, port: int, metrics: Metrics, is_ready: Callable[[], bool], keepers: Callable[[], Iterable[Keeper]]
) -> web.AppRunner:
    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": _METRICS_TYPE})

    async def health(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readiness(_: web.Request) -> web.Response:
        return web.Response(text="ready\n") if is_ready() else web.Response(status=503, text="restoring state\n")

    async def carriers(_: web.Request) -> web.Response:
        return web.json_response(
            {
                name: {
                    "last_event": keeper.last_event.get(name),
                    "waiting": len(carrier.waiting),
                    "fleets": {
                        fleet.name: {"revision": fleet.revision, "solving": fleet.wanted}
                        for fleet in carrier.fleets.values()
                    },
                }
                for keeper in keepers()
                for name, carrier in keeper.carriers.items()
            }
        )

    app = web.Application()
    routes = {"/metrics": scrape, "/healthz": health, "/readyz": readiness, "/carriers": carriers}
    app.add_routes([web.get(path, handler) for path, handler in routes.items()])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        await runner.cleanup()
        raise ServiceError(f"cannot listen on {host}:{port}: {error.strerror or error}") from None
    return runner
