"""Plain output: JSON on standard output, complaints on standard error."""

import sys

import msgspec

from schemas.errors import printable


def complain(message: str) -> None:
    """One line on standard error."""
    print(f"tailswap: {printable(message)}", file=sys.stderr)


def print_line(line: bytes, end: bytes = b"\n") -> None:
    """Bytes on standard output, at once."""
    sys.stdout.buffer.write(line + end)
    sys.stdout.buffer.flush()


def print_json(value: object) -> None:
    """One line of JSON."""
    print_line(msgspec.json.encode(value))
