"""What a long solve shows while it runs, and how it is cut short."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from schemas.model.plan import gap

COMPILING = "compiling the search, which is kept for later runs"


@contextmanager
def progress_line(quiet_seconds: float) -> Iterator[Callable[[float, float, float], None]]:
    """Shows seconds, cost and bound on standard error: in place on a terminal, else every few seconds."""
    in_place, due = sys.stderr.isatty(), quiet_seconds

    def show(seconds: float, cost: float, bound: float) -> None:
        nonlocal due
        if seconds >= due:
            due = seconds + (0.25 if in_place else 5)
            line = f"{seconds:.0f} s: best {cost:,.10g}, bound {bound:,.10g}, gap {gap(cost, bound):.2%}"
            line = line if cost < inf else f"{seconds:.0f} s: bound {bound:,.10g}"
            print(f"\r{line}\033[K" if in_place else line, end="" if in_place else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if in_place and due > quiet_seconds:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


@contextmanager
def ctrl_c_noted() -> Iterator[list[int]]:
    """The first Ctrl-C only fills the list. A second one ends the command."""
    pressed: list[int] = []

    def note(number: int, _: object) -> None:
        pressed.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, before)
