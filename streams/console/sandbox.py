"""The process that answers what-ifs and whole problems. It has only copies, and gives way to live solving."""

import os
import sys
from contextlib import suppress

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from optimizer.network.solver import solve
from schemas.api import Figures, OtherFleet, WhatIf
from schemas.errors import InputError
from schemas.events.envelope import read_event
from schemas.events.outgoing import PlanRevised
from schemas.model.problem import Problem
from schemas.parsers.decoder import from_json
from schemas.parsers.text import decode
from streams.console.views.charts import chart_of
from streams.core.outcomes import Outcome
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.revisions.results import apply_result
from streams.core.state.advice import Advice
from streams.core.state.carrier import Carrier, Delivery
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
    """Apply the events, and solve the fleet and each that they call for, as the service would in automatic mode."""
    (carrier,), policy = Rows(job.rows).carriers.values(), replace(job.policy, advise=())
    for fleet in carrier.fleets.values():
        fleet.advice, fleet.causes = Advice(rejections=fleet.advice.rejections), []
        fleet.solve_due = fleet.name == job.fleet
    before = _figures(carrier)
    for number, value in enumerate(job.events):
        step = receive(carrier, [event := read_event(value)], Delivery(value), policy)
        reasons = {
            Outcome.REJECTED: step.rejected and step.rejected[0][1],
            Outcome.WAITING: identity(event) in carrier.waiting and carrier.waiting[identity(event)].reason,
            Outcome.STALE: "it is overtaken by what is known; has the flight left?",
        }
        if reason := reasons.get(step.outcomes[0][1]):
            raise InputError(f"events[{number}]: {reason}")
    unrecovered, plans = _figures(carrier), dict[str, PlanRevised]()
    for fleet in carrier.fleets.values():
        if fleet.solve_due:
            result = Solvers(job.time_limit).solve(request_solve(carrier, fleet.name, policy))
            outcomes = apply_result(carrier, result, policy)
            plans |= {name: outcome.revision.data for name, outcome in outcomes.items() if outcome.revision}
    others = [
        OtherFleet(name, before.get(name, Figures()), unrecovered[name], figures, plans.get(name))
        for name, figures in _figures(carrier).items()
        if name != job.fleet and (name in plans or figures != before.get(name))
    ]
    chart = chart_of(carrier.fleets[job.fleet], carrier.clock.now)
    return WhatIf(before[job.fleet], unrecovered[job.fleet], chart, plans.get(job.fleet), tuple(others))


def _figures(carrier: Carrier) -> dict[str, Figures]:
    return {name: chart_of(fleet, carrier.clock.now).figures for name, fleet in carrier.fleets.items()}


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
