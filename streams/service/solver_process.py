"""A solver process: questions on standard input, answers on standard output, each after its length.

It ends when its input does, so it cannot outlive the worker even if that is killed.
"""

import gc
import os
import sys
from struct import Struct

import msgspec

LENGTH = Struct(">I")


def framed(message: object) -> bytes:
    body = msgspec.msgpack.encode(message)
    return LENGTH.pack(len(body)) + body


def main(time_limit: float) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not come between the answers

    from streams.core.kinds import AnyQuestion
    from streams.solving import Solvers

    solvers = Solvers(time_limit)
    gc.freeze()
    answers.write(framed("ready"))
    answers.flush()
    while len(head := sys.stdin.buffer.read(LENGTH.size)) == LENGTH.size:
        question = msgspec.msgpack.decode(sys.stdin.buffer.read(*LENGTH.unpack(head)), type=AnyQuestion)
        try:
            answers.write(framed(answer := solvers.answer(question)))
            answers.flush()
        except BrokenPipeError:
            os._exit(0)
        if not answer.warm:
            gc.collect()  # the model that was replaced is full of cycles, and holds memory that Python cannot see


if __name__ == "__main__":
    main(float(sys.argv[1]))
