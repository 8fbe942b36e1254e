"""A solver process, which keeps the warm models of its fleets. It either answers requests or searches on."""

import gc
import logging
import os
import pickle
import signal
import sys
from functools import reduce

import msgspec

from optimizer import Lead, load
from streams.core.recovery.hub import HubRequest
from streams.core.state.solves import AnyResult
from streams.service.processes.differences import Problems
from streams.service.processes.ipc import reply_to_all
from streams.service.processes.messages import Found, Reply, SentJob
from streams.solvers import Solvers

HURRY = signal.SIGUSR1
"""Ends a round of the search, because its plan is no longer wanted."""


def _retire_finished(reply: Reply | Found | AnyResult) -> None:
    if isinstance(reply, Found) or not (reply.result if isinstance(reply, Reply) else reply).warm:
        gc.collect()  # the model that was replaced is full of cycles, and holds memory that Python cannot see


def _lead_of(found: Found) -> Lead:
    lead: Lead = pickle.loads(found.lead)
    return lead if found.is_current else lead._replace(bound=0)


def main(time_limit: float, threads: int, niceness: int) -> None:
    """The search is compiled before the process says that it is ready."""
    hurried: list[int] = []
    signal.signal(HURRY, lambda number, _: hurried.append(number))
    os.nice(niceness)
    solvers = Solvers(time_limit, threads=threads or None, is_quick=True)
    problems, decoder = Problems(), msgspec.msgpack.Decoder(SentJob | HubRequest)

    def reply(body: bytes) -> Reply | Found | AnyResult:
        hurried.clear()
        sent = decoder.decode(body)
        if not isinstance(sent, SentJob):
            return solvers.solve(sent)
        job, request = sent.job, problems.request(sent.job.request, sent.difference)
        if job.round:
            start = pickle.loads(job.start) if job.start else None
            lead = solvers.search(request, job.round, start, lambda _: bool(hurried))
            return Found(pickle.dumps(lead), lead.plan is not None, lead.bound)
        answered = solvers.answer(request, reduce(Lead.then, map(_lead_of, job.found), Lead()))
        return Reply(*answered[:3], pickle.dumps(answered.proposed) if answered.proposed else None)

    logging.disable()  # the worker says that it waits, in its own format
    load()
    reply_to_all(reply, _retire_finished)


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
