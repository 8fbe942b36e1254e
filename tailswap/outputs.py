"""Files that a command writes."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from schemas.errors import InputError
from schemas.formats.tables.crew_plans import crew_plan_rows
from schemas.formats.tables.passenger_plans import passenger_plan_rows
from schemas.formats.tables.plans import plan_rows
from schemas.formats.tables.writing import Cell, as_csv, as_workbook
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from schemas.parsers.selection import NO_CARRIER


def validate_output(path: Path | str, endings: Sequence[str]) -> None:
    """Refuse a file that cannot be written, before the work is done that would fill it."""
    path = Path(path)
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: its name must end in {' or '.join(endings)}")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is a folder, or its folder is missing or read-only")


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Turns a failure to write the file into an error that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def save_plan(
    problem: Problem, plan: Plan, path: Path | str, carrier: str = NO_CARRIER, fleet: str | None = None
) -> None:
    """As CSV or Excel, by the ending of the name."""
    _save(plan_rows(problem, plan, carrier, fleet or carrier), path, "Plan")


def save_crew_plan(problem: Problem, plan: Plan, path: Path | str) -> None:
    """Likewise its duties."""
    _save(crew_plan_rows(problem, plan), path, "Crews")


def save_passenger_plan(problem: Problem, plan: Plan, path: Path | str) -> None:
    """Likewise its passengers."""
    _save(passenger_plan_rows(problem, plan), path, "Passengers")


def _save(rows: Iterable[Sequence[Cell]], path: Path | str, title: str) -> None:
    validate_output(path, (".csv", ".xlsx"))
    with writing(path):
        Path(path).write_bytes(as_csv(rows) if Path(path).suffix.lower() == ".csv" else as_workbook(rows, title))
