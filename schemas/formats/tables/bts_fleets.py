"""Builds each fleet's day from on-time records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from msgspec import Struct

from schemas.errors import InputError
from schemas.events.envelope import Event
from schemas.events.incoming import FlightCancelled, FlightDelayed, Incoming
from schemas.formats.schedules.day import FleetDay, time_of
from schemas.formats.schedules.lines import READY_AHEAD
from schemas.formats.tables.bts_rows import Row
from schemas.formats.tables.delays import named_by_content
from schemas.model.designators import LegKey
from schemas.model.problem import MAX_FLIGHTS, Aircraft, Flight, Problem, Rules
from schemas.values import MINUTE, span

_SHORTEST_TURN = 15


class OnTimeDay(Struct, frozen=True):
    """The fleets that on-time records make."""

    fleets: list[FleetDay]
    left_out: dict[str, int]
    """How many records were not used, by reason."""


def build_fleets(rows: Iterable[Row], types: Mapping[str, str] | None = None) -> OnTimeDay:
    """One fleet for each carrier, or with `types`, for each of its aircraft types."""
    left_out: Counter[str] = Counter()
    flown: dict[tuple[str, date, str, str, str], Row] = {}
    for row in rows:
        key = (row.carrier, row.date, row.number, row.origin, row.clock)
        if row.cancelled or row.tail is None:
            left_out["cancelled" if row.cancelled else "without a tail"] += 1
        elif (twin := flown.setdefault(key, row)) is not row:
            if (twin.tail, twin.destination, twin.own_delay) != (row.tail, row.destination, row.own_delay):
                raise InputError(f"line {row.line}: the flight of line {twin.line} again, with other values")
            left_out["repeated"] += 1
    dated = len({row.date for row in flown.values()}) > 1
    rotations: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(flown.values(), key=lambda row: (row.departure, row.number)):
        tail = row.tail or ""
        fleet = row.carrier if types is None else f"{row.carrier}-{types.get(tail, 'unknown')}"
        rotations[row.carrier, fleet][tail].append(row)
    fleets = [FleetDay(*key, _problem(key[1], by_tail, dated)) for key, by_tail in sorted(rotations.items())]
    return OnTimeDay(fleets, dict(left_out))


def delay_list(rows: Iterable[Row], notice: float) -> list[Event[Incoming]]:
    """Delays and cancellations for a schedule from elsewhere, each known shortly before its flight is due out."""
    events = []
    for row in rows:
        named = (row.carrier, f"{row.carrier}{row.number}")
        leg = LegKey(None, row.origin, row.destination, row.departure.date(), departure=row.departure)
        if row.cancelled or row.own_delay:
            data = (
                FlightCancelled(*named, leg=leg)
                if row.cancelled
                else FlightDelayed(*named, None, row.own_delay, leg=leg)
            )
            events.append(named_by_content(data, row.departure - span(notice)))
    return sorted(events, key=time_of)


def _problem(fleet: str, by_tail: Mapping[str, list[Row]], dated: bool) -> Problem:
    if sum(map(len, by_tail.values())) > MAX_FLIGHTS:
        raise InputError(
            f"fleet {fleet} has more than {MAX_FLIGHTS:,} flights; choose days with --date, or --from and --to"
        )
    aircraft, flights = [], []
    for registration, rows in sorted(by_tail.items()):
        for number, piece in enumerate(_unbroken(rows)):
            tail = f"{registration}-{number}" if number else registration
            ready = piece[0].departure if number else piece[0].departure - READY_AHEAD
            aircraft.append(Aircraft(tail, piece[0].origin, ready))
            for row, following in zip(piece, [*piece[1:], None], strict=True):
                flights.append(_flight(row, following, tail, dated))
    return Problem(aircraft=tuple(aircraft), flights=tuple(flights))


def _unbroken(rows: Sequence[Row]) -> Iterator[list[Row]]:
    """A tail's flights in pieces that connect. The records lack its international and ferry legs."""
    piece = [rows[0]]
    for row in rows[1:]:
        if row.origin != piece[-1].destination:
            yield piece
            piece = []
        piece.append(row)
    yield piece


def _flight(row: Row, following: Row | None, tail: str, dated: bool) -> Flight:
    """Where the schedule plans a turn shorter than the usual minimum, that turn is taken to be possible."""
    ground = (following.departure - row.arrival) // MINUTE if following else None
    return Flight(
        f"{row.carrier}{row.number}-{row.origin}-{row.clock}" + (f"-{row.date}" if dated else ""),
        row.origin,
        row.destination,
        row.departure,
        row.arrival,
        tail,
        row.departure + row.own_delay * MINUTE if row.own_delay else None,
        max(ground, _SHORTEST_TURN) if ground is not None and ground < Rules().min_turn else None,
    )
