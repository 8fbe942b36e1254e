"""A solver process, which keeps the warm models of its fleets."""

import gc
import sys

import msgspec

from streams.core.recovery.requests import AnyRequest
from streams.core.state.solves import AnyResult
from streams.service.processes.ipc import reply_to_all
from streams.solvers import Solvers


def _retire_finished(result: AnyResult) -> None:
    if not result.warm:
        gc.collect()  # the model that was replaced is full of cycles, and holds memory that Python cannot see


if __name__ == "__main__":
    solvers = Solvers(float(sys.argv[1]))
    reply_to_all(lambda body: solvers.solve(msgspec.msgpack.decode(body, type=AnyRequest)), _retire_finished)
