"""Plain output: JSON on standard output, complaints on standard error."""

import sys

import msgspec

from schemas.errors import printable


def complain(message: str) -> None:
    print(f"tailswap: {printable(message)}", file=sys.stderr)


def print_line(line: bytes, end: bytes = b"\n") -> None:
    sys.stdout.buffer.write(line + end)
    sys.stdout.buffer.flush()


def print_json(value: object) -> None:
    print_line(msgspec.json.encode(value))
