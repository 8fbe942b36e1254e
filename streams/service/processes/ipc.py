"""A child process that takes requests on standard input and replies on standard output, each after its length.

It ends when its input does, so it cannot outlive the worker even if that is killed.
"""

import asyncio
import gc
import os
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from contextlib import suppress
from struct import Struct
from typing import TypeVar

import msgspec

_LENGTH = Struct(">I")
_START_SECONDS = 300
"""Enough to compile the search on a busy machine."""
T = TypeVar("T")


def _framed(message: object) -> bytes:
    body = msgspec.msgpack.encode(message)
    return _LENGTH.pack(len(body)) + body


def collect_garbage_seldom() -> None:
    """One plan of a large fleet makes enough objects to set off a full collection, which takes as long as the plan."""
    gc.set_threshold(50_000)


def reply_to_all(reply: Callable[[bytes], T], afterwards: Callable[[T], object] = lambda reply: None) -> None:
    """The child's side."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not come between the answers
    gc.freeze()
    collect_garbage_seldom()
    replies.write(_framed("ready"))
    replies.flush()
    while len(head := sys.stdin.buffer.read(_LENGTH.size)) == _LENGTH.size:
        try:
            replies.write(_framed(found := reply(sys.stdin.buffer.read(*_LENGTH.unpack(head)))))
            replies.flush()
        except BrokenPipeError:
            os._exit(0)
        afterwards(found)


class ChildProcess:
    """The worker's side."""

    def __init__(self, module: str, *arguments: str) -> None:
        self._command = (sys.executable, "-P", "-m", module, *arguments)
        self._process: Process | None = None
        self.is_ready = False
        """Whether it has said so. Until then a signal would end it."""

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.returncode is None

    async def start(self) -> Process:
        """Start it unless it runs, and wait until it is ready."""
        if self._process is None or not self.is_running:
            self.is_ready = False
            self._process = await asyncio.create_subprocess_exec(
                *self._command,
                stdin=PIPE,
                stdout=PIPE,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                # Ctrl-C is for the worker, which then ends its processes itself. In a session of its own, a process
                # would get a fair share of the cores however nice it is.
                process_group=0,
                limit=2**22,
            )
            assert self._process.stdin is not None
            self._process.stdin.transport.set_write_buffer_limits(0)
            self._begin()
            async with asyncio.timeout(_START_SECONDS):
                await _receive(self._process)
            self.is_ready = True
        return self._process

    def _begin(self) -> None:
        """Forget what the process before was told."""

    def _as_sent(self, request: object) -> object:
        return request

    def signal(self, number: int) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                self._process.send_signal(number)

    async def stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    def _is_long(self, request: object) -> bool:
        """Whether it takes so long to write down that the event loop must not wait for that."""
        return False

    async def ask(self, request: object, seconds: float, on_sent: Callable[[], object] = lambda: None) -> bytes:
        """It raises `EOFError` or `OSError` if the process dies or overruns, and must then be stopped."""
        process = await self.start()
        assert process.stdin is not None

        def written() -> bytes:
            return _framed(self._as_sent(request))

        async with asyncio.timeout(seconds):
            process.stdin.write(await asyncio.to_thread(written) if self._is_long(request) else written())
            await process.stdin.drain()
            on_sent()
            return await _receive(process)


async def _receive(process: Process) -> bytes:
    assert process.stdout is not None
    (length,) = _LENGTH.unpack(await process.stdout.readexactly(_LENGTH.size))
    return await process.stdout.readexactly(length)
