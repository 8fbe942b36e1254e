"""Opens whatever file a user names, recognising its format by content."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import msgspec
from msgspec.structs import replace

from schemas import roadef, sabre
from schemas.aircraft_types import read_types
from schemas.day import NOTICE, FleetDay, day_events
from schemas.decoding import from_json
from schemas.envelope import Event, read_event, structured
from schemas.errors import InputError, quoted
from schemas.events import Incoming
from schemas.folders import Folder
from schemas.hub.files import read_hub_problem, read_matrix
from schemas.hub.problem import HubProblem
from schemas.presets import PRESETS, with_eurocontrol_costs
from schemas.problem import Problem, breaks
from schemas.schedules import schedule_event, trips_event
from schemas.text import decode, naming, read_text

_NO_CARRIER = "ZZ"


@dataclass(frozen=True)
class Selection:
    """Which part of an on-time file to take. For a problem file, `carrier` and `fleet` name it instead."""

    carrier: str | None = None
    fleet: str | None = None
    types: Path | str | None = None
    """A table from tail to aircraft type."""
    day: date | None = None
    on_note: Callable[[str], None] = lambda note: None
    """Is told of records that were left out, and of rotations that do not connect."""
    costs: str | None = None
    """The name of a preset, whose costs of delay and cancellation replace the file's."""
    ferries: bool = False
    """Allows ferries, whatever the file's rules say."""


def load_problem(path: Path | str, selection: Selection | None = None) -> Problem:
    """A problem from its JSON file, or a Sabre or ROADEF folder, or one fleet's day from a BTS on-time file."""
    fleets = load_fleets(path, selection)
    if len(fleets) > 1:
        raise InputError(f"{path}: it holds {len(fleets)} fleets; choose with --carrier or --fleet: {_names(fleets)}")
    return fleets[0].problem


def load_fleets(path: Path | str, selection: Selection | None = None) -> list[FleetDay]:
    with naming(path):
        if Path(path).is_dir():
            return [_folder(Path(path), selection or Selection())]
        text = read_text(path)
        if _holds_events(text):
            raise InputError("it holds events, not a problem; use `tailswap replay` or `tailswap send`")
        if _holds_trips(text):
            raise InputError("it holds round trips, not a route network; use `tailswap assign`")
        return _fleets(text, selection or Selection())


def load_hub_problem(path: Path | str, release: Path | str | None = None) -> HubProblem:
    """A problem of the paper's model. `release` names a table of release times, where they lie in a file apart."""
    with naming(path):
        text = read_text(path)
        if _is_json(text) and not _holds_trips(text) and (_holds_events(text) or '"aircraft"' in text):
            raise InputError("the field `service` is missing; is this a file for `tailswap solve` or `replay`?")
        problem = read_hub_problem(text)
    if release is None:
        return problem
    with naming(release):
        return replace(problem, release=read_matrix(read_text(release)))


def event_lines(
    path: Path | str, selection: Selection | None = None, at: datetime | None = None, notice: float = NOTICE
) -> Iterator[tuple[str, bytes]]:
    """The file as structured events, not yet validated, each with the place where it stands."""
    selection = selection or Selection()
    with naming(path):
        if Path(path).is_dir():
            day = _folder(Path(path), selection)
            event = schedule_event(day.problem, day.carrier, day.fleet, at or day.problem.now)
            return iter([(f"event {event.id}", structured(event))])
        text = read_text(path, keep_bad_bytes=True)
        if not _holds_events(text) and _holds_trips(text):
            if at is None:
                raise InputError("round trips need --at TIME, the moment that their minutes count from")
            carrier = selection.carrier or _NO_CARRIER
            events = [trips_event(read_hub_problem(decode(_as_bytes(text))), carrier, selection.fleet or carrier, at)]
            return ((f"event {event.id}", structured(event)) for event in events)
        if not _holds_events(text):
            fleets = _fleets(decode(_as_bytes(text)), selection)
            if _is_json(text):
                day = fleets[0]
                events = [schedule_event(day.problem, day.carrier, day.fleet, at or day.problem.now)]
            else:
                events = day_events(fleets, notice)
            return ((f"event {event.id}", structured(event)) for event in events)
    return _pieces(text)


def load_events(
    path: Path | str, selection: Selection | None = None, at: datetime | None = None, notice: float = NOTICE
) -> list[Event[Incoming]]:
    """All of the file's events, or an error for the first bad one."""
    events = []
    for place, line in event_lines(path, selection, at, notice):
        with naming(f"{path}: {place}"):
            events.append(read_event(line, limit=len(line)))
    return events


def _is_json(text: str) -> bool:
    return text.lstrip()[:1] in ("{", "[")


def _holds_events(text: str) -> bool:
    return '"specversion"' in text


def _holds_trips(text: str) -> bool:
    return _is_json(text) and re.search(r'"service"\s*:\s*\[', text) is not None


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _pieces(text: str) -> Iterator[tuple[str, bytes]]:
    """One event a line; or else one event, or a list of them, laid out in any way."""
    raw = _as_bytes(text)
    try:
        whole = msgspec.json.decode(raw, type=list[msgspec.Raw] | dict[str, msgspec.Raw])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        yield from ((f"line {number}", line) for number, line in enumerate(raw.split(b"\n"), 1) if line.strip())
        return
    if isinstance(whole, dict):
        yield f"line {raw[: raw.index(b'{')].count(10) + 1}", raw
    else:
        yield from ((f"event {number}", bytes(event)) for number, event in enumerate(whole, 1))


def _fleets(text: str, selection: Selection) -> list[FleetDay]:
    if text.strip() and not _is_json(text):
        return [
            FleetDay(day.carrier, day.fleet, _adjusted(day.problem, selection))
            for day in _on_time_fleets(text, selection)
        ]
    problem = from_json(text.encode(), Problem)
    if problem.rotations is None and (found := breaks(problem)):
        selection.on_note(f"note: {found[0]}" + f" (and {len(found) - 1} more like it)" * (len(found) > 1))
    return [_named(problem, selection)]


def _folder(path: Path, selection: Selection) -> FleetDay:
    folder = Folder(path)
    if sabre.is_sabre(folder):
        return _named(sabre.read_sabre(folder), selection)
    if not roadef.is_roadef(folder):
        raise InputError("a folder must hold a Sabre scenario (Schedule.xml) or a ROADEF instance (rotations.csv)")
    problem = roadef.read_roadef(folder)
    selection.on_note(roadef.NOTE)
    return _named(problem, selection)


def _named(problem: Problem, selection: Selection) -> FleetDay:
    carrier = selection.carrier or _NO_CARRIER
    return FleetDay(carrier, selection.fleet or carrier, _adjusted(problem, selection))


def _adjusted(problem: Problem, selection: Selection) -> Problem:
    if selection.ferries:
        problem = replace(problem, rules=replace(problem.rules, ferries=True))
    if selection.costs not in (None, *PRESETS):
        raise InputError(f"the cost preset {quoted(selection.costs or '')} is not one of {', '.join(PRESETS)}")
    return with_eurocontrol_costs(problem) if selection.costs else problem


def _on_time_fleets(text: str, selection: Selection) -> list[FleetDay]:
    from schemas.bts.fleets import build_fleets
    from schemas.bts.rows import on_time_table, read_rows

    table = on_time_table(text)
    if table is None:
        raise InputError("line 1: not a known format: expected a JSON problem, events, or a BTS on-time table")
    types = None
    if selection.types is not None:
        with naming(f"the type table {selection.types}"):
            types = read_types(read_text(selection.types))
    found = build_fleets(read_rows(table, selection.carrier), types, selection.day)
    if found.left_out:
        selection.on_note("left out: " + ", ".join(f"{count} {why}" for why, count in found.left_out.items()))
    if not found.fleets:
        carriers = sorted({cells["carrier"] for _, cells in table.rows()})
        asked = "".join(
            f" {word} {value}" for word, value in (("of", selection.carrier), ("on", selection.day)) if value
        )
        raise InputError(f"it has no flown flights{asked}; its carriers are: {', '.join(carriers) or 'none'}")
    fleets = [day for day in found.fleets if selection.fleet in (None, day.fleet)]
    if not fleets:
        raise InputError(f"it has no fleet {quoted(selection.fleet or '')}; its fleets are: {_names(found.fleets)}")
    return fleets


def _names(fleets: list[FleetDay]) -> str:
    return ", ".join(day.fleet for day in fleets)
