"""The process that answers what-ifs and whole problems. It has only copies, and gives way to live solving."""

import os
import sys
from contextlib import suppress

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from optimizer.network.solver import solve
from schemas.api import WhatIf
from schemas.errors import InputError
from schemas.events.envelope import read_event
from schemas.model.problem import Problem
from schemas.parsers.decoder import from_json
from schemas.parsers.text import decode
from streams.console.views.charts import chart_of
from streams.core.outcomes import Outcome
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.revisions.results import apply_result
from streams.core.state.advice import Advice
from streams.core.state.carrier import Delivery
from streams.core.transitions import identity, receive
from streams.service.processes.ipc import reply_to_all
from streams.service.storage.rows import Rows
from streams.solvers import Solvers


class WhatIfJob(Struct, tag=True):
    """Events to try on a copy of a carrier."""

    rows: dict[str, bytes]
    fleet: str
    events: list[bytes]
    policy: Policy
    time_limit: float


class SolveJob(Struct, tag=True):
    """A problem as JSON."""

    problem: bytes
    time_limit: float


class Reply(Struct):
    """A job's result as JSON, or why it is refused."""

    json: bytes = b""
    refusal: str | None = None


def what_if(job: WhatIfJob) -> WhatIf:
    """Apply the events and solve, as the service would in automatic mode."""
    (carrier,), policy = Rows(job.rows).carriers.values(), replace(job.policy, advise=())
    fleet = carrier.fleets[job.fleet]
    fleet.advice, fleet.causes = Advice(rejections=fleet.advice.rejections), []
    before = chart_of(fleet, carrier.clock.now).figures
    for number, value in enumerate(job.events):
        step = receive(carrier, [event := read_event(value)], Delivery(value), policy)
        reasons = {
            Outcome.REJECTED: step.rejected and step.rejected[0][1],
            Outcome.WAITING: identity(event) in carrier.waiting and carrier.waiting[identity(event)].reason,
            Outcome.STALE: "it is overtaken by what is known; has the flight left?",
        }
        if reason := reasons.get(step.outcomes[0][1]):
            raise InputError(f"events[{number}]: {reason}")
    unrecovered = chart_of(fleet, carrier.clock.now).figures
    revision = apply_result(
        carrier, Solvers(job.time_limit).solve(request_solve(carrier, job.fleet, policy)), policy
    ).revision
    return WhatIf(before, unrecovered, chart_of(fleet, carrier.clock.now), revision.data if revision else None)


def _reply(body: bytes) -> Reply:
    job = msgspec.msgpack.decode(body, type=WhatIfJob | SolveJob)
    try:
        if isinstance(job, WhatIfJob):
            return Reply(msgspec.json.encode(what_if(job)))
        return Reply(msgspec.json.encode(solve(from_json(decode(job.problem).encode(), Problem), job.time_limit)))
    except InputError as error:
        return Reply(refusal=str(error))


if __name__ == "__main__":
    if sys.platform != "win32":
        with suppress(OSError):
            os.nice(19)
    reply_to_all(_reply)
