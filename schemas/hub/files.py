"""Reads the paper's matrices from JSON, from CSV, and from the format of the R||Cmax benchmark."""

import csv
import re
from collections.abc import Iterator
from difflib import get_close_matches

from schemas.errors import InputError, quoted
from schemas.hub.problem import LONGEST, SHORTEST, HubProblem, Matrix, fault_of, within_limit
from schemas.parsers.decoder import from_json
from schemas.parsers.tables import Table, is_total, plain_heading

_PAIR_COLUMNS = {
    "flight": ("flight", "trip", "job", "i"),
    "aircraft": ("aircraft", "tail", "machine", "j"),
    "service": ("service", "servicetime", "duration", "t", "tij"),
    "release": ("release", "releasetime", "tau", "tauij"),
    "planned": ("planned", "plannedstart", "scheduled"),
}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_BENCHMARK_HEAD = re.compile(r"\s*\d+[ \t]+(\d+)([ \t]+1)?[ \t]*\n\s*\1[ \t]*\n")


def read_hub_problem(text: str) -> HubProblem:
    """The format is recognised by content."""
    if not text.strip() or text.lstrip()[0] in "{[":
        return from_json(text.encode(), HubProblem)
    if _BENCHMARK_HEAD.match(text):
        return HubProblem(_benchmark(text))
    table = Table(text, _PAIR_COLUMNS, {"flight", "aircraft", "service"}.issubset)
    return _pairs(table) if table.places else HubProblem(read_matrix(text, SHORTEST))


def read_matrix(text: str, least: float = 0) -> Matrix:
    """A row for each aircraft and a column for each flight. Titles, headings and row labels are passed over."""
    lines = _without_margins(list(_cells(text)))
    labelled = bool(lines) and not _NUMBER.fullmatch(lines[-1][1][0])
    begin = 0
    while begin < len(lines) and _is_heading(lines[begin][1], labelled):
        begin += 1
    if begin == len(lines):
        raise InputError("line 1: not a known format: expected JSON, a table of times, or an R||Cmax instance")
    if begin and len(lines[begin - 1][1]) > max(len(row) for _, row in lines[begin:]):
        raise InputError(f"line {lines[begin][0]}: it has fewer columns than the heading above it")
    labelled = labelled or (begin > 0 and _is_corner(lines[begin - 1][1][0]) and _has_labels(lines[begin - 1 :]))
    (first, cells), *_ = lines = lines[begin:]
    within_limit(len(cells) - labelled, len(lines))
    for number, row in lines:
        if len(row) != len(cells):
            raise InputError(
                f"line {number}: {len(row) - labelled} times, but line {first} has {len(cells) - labelled}"
            )
        if labelled and _NUMBER.fullmatch(cells[0]) and not _NUMBER.fullmatch(row[0]):
            raise InputError(f"line {number}, column 1: {quoted(row[0])} is not a number")
    return tuple(
        tuple(
            _time(cell, f"line {number}, column {column}", least)
            for column, cell in enumerate(row, 1)
            if column > labelled
        )
        for number, row in lines
    )


def _cells(text: str) -> Iterator[tuple[int, list[str]]]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;")]
    last = re.sub('"[^"]*"', "", lines[-1][1].strip()) if lines else ""
    separator = next((mark for mark in ";\t," if mark in last), None)
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else line.split()
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        cells = [cell.strip().strip('"') for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _without_margins(lines: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Drop a row or column of totals, and a last column that holds only text, such as names or remarks."""
    lines = [(number, cells) for number, cells in lines if not is_total(cells[0])]
    width = len(lines[-1][1]) if lines else 0
    last = [cells[-1] for _, cells in lines if len(cells) == width]
    is_text = (
        len(last) > 1 and not any(map(_NUMBER.fullmatch, last)) and width > 1 and _NUMBER.fullmatch(lines[-1][1][-2])
    )
    has_heading = any(len(cells) == width and not any(map(_NUMBER.fullmatch, cells)) for _, cells in lines)
    if width > 1 and (is_total(last[0]) or (is_text and has_heading)):
        return [(number, cells[:-1] if len(cells) == width else cells) for number, cells in lines]
    return lines


def _is_corner(cell: str) -> bool:
    return plain_heading(cell) in ("", *_PAIR_COLUMNS["aircraft"], "aircraftflight", "ji")


def _has_labels(lines: list[tuple[int, list[str]]]) -> bool:
    """Whether the heading stands over a whole row, so that its first cell heads a column of labels."""
    return len(lines[0][1]) == len(lines[1][1]) > 1


def _is_heading(cells: list[str], labelled: bool) -> bool:
    """A line without numbers, or one that numbers the flights after a corner cell."""
    counting = [[str(number + first) for number in range(len(cells) - 1)] for first in (0, 1)]
    return not any(map(_NUMBER.fullmatch, cells[labelled:])) or (_is_corner(cells[0]) and cells[1:] in counting)


def _time(cell: str, place: str, least: float = 0) -> float:
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{place}: {quoted(cell)} is not a number")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"{place}: the comma in {quoted(cell)} may mark thousands or decimals; write a point or none")
    value = float(cell.replace(",", "."))
    if not least <= value <= LONGEST:
        raise InputError(f"{place}: {fault_of(value)}")
    return int(value) if value.is_integer() else value


def _pairs(table: Table) -> HubProblem:
    """A line for each flight on each aircraft. Names are numbered in order of appearance, and numbers by size."""
    for heading in table.others.values():
        if meant := get_close_matches(plain_heading(heading), _PAIR_COLUMNS.keys() - table.places.keys(), 1):
            raise InputError(f"unknown column {quoted(heading)}; is it `{meant[0]}`?")
    times: dict[tuple[str, str], tuple[float, float]] = {}
    planned: dict[str, float] = {}
    for number, cells in table.rows():
        flight, plane, place = cells["flight"], cells["aircraft"], f"line {number}"
        if (plane, flight) in times:
            raise InputError(f"{place}: flight {quoted(flight)} on aircraft {quoted(plane)} comes a second time")
        service = _time(cells["service"], f"{place}, service", SHORTEST)
        times[plane, flight] = (service, _time(cells.get("release", "0"), f"{place}, release"))
        if "planned" in cells and (due := _time(cells["planned"], f"{place}, planned")) != planned.setdefault(
            flight, due
        ):
            raise InputError(f"{place}: flight {quoted(flight)} has another planned start on an earlier line")
    planes, flights = (_in_order([pair[side] for pair in times]) for side in (0, 1))
    within_limit(len(flights), len(planes))
    for plane in planes:
        for flight in flights:
            if (plane, flight) not in times:
                raise InputError(f"no line gives flight {quoted(flight)} on aircraft {quoted(plane)}")
    service_times, release = (tuple(tuple(times[j, i][side] for i in flights) for j in planes) for side in (0, 1))
    return HubProblem(
        service_times,
        release if "release" in table.places else None,
        planned=tuple(map(planned.__getitem__, flights)) if planned else None,
    )


def _in_order(names: list[str]) -> list[str]:
    names = list(dict.fromkeys(names))
    return sorted(names, key=int) if all(re.fullmatch(r"[0-9]{1,9}", name) for name in names) else names


def _benchmark(text: str) -> Matrix:
    """`jobs machines 1`, then `machines`, then for each job a line of pairs `machine time`."""
    (_, head), _, *lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    flights, aircraft = int(head[0][:12]), int(head[1][:12])
    within_limit(flights, aircraft)
    if len(lines) != flights:
        raise InputError(f"line 1: it promises {flights} jobs, but {len(lines)} lines follow")
    columns = []
    for number, cells in lines:
        if len(cells) != 2 * aircraft:
            raise InputError(f"line {number}: {len(cells)} numbers, but {aircraft} machines need {2 * aircraft}")
        times = dict(zip(cells[::2], cells[1::2], strict=True))
        if missing := [plane for plane in range(aircraft) if str(plane) not in times]:
            raise InputError(f"line {number}: machine {missing[0]} has no time; machines count from 0")
        columns.append([_time(times[str(j)], f"line {number}, machine {j}", SHORTEST) for j in range(aircraft)])
    return tuple(zip(*columns, strict=True))
