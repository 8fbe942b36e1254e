"""The cells of a schedule or a delay list, read into values."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta, tzinfo
from unicodedata import normalize

from schemas.errors import InputError, quoted
from schemas.model.designators import Designator, designator
from schemas.parsers.dates import DateOrder, Written, order_of, read_written, zone_named
from schemas.parsers.selection import NO_CARRIER, Selection
from schemas.parsers.tables import Table
from schemas.values import MAX_MINUTES, plain_code, station_code

COLUMNS = {
    "flight": (
        *("flight", "flightnumber", "flightno", "flightnum", "flightnr", "flightdesignator", "flt", "fltno", "fltnum"),
        *("fltnr", "number", "flightcode"),
    ),
    "id": ("id", "flightid", "legid"),
    "carrier": ("carrier", "airline", "airlinecode", "carriercode", "operator"),
    "date": ("date", "flightdate", "departuredate", "depdate", "fltdate", "day", "dof"),
    "origin": ("origin", "from", "orig", "departureairport", "depairport", "departurestation", "depstn", "adep", "org"),
    "destination": ("destination", "to", "dest", "arrivalairport", "arrairport", "arrivalstation", "arrstn", "ades"),
    "departure": (
        *("std", "scheduleddeparture", "scheduleddeparturetime", "scheddep", "scheddeptime", "sobt", "departuretime"),
        *("deptime", "departure", "departs", "dep"),
    ),
    "arrival": (
        *("sta", "scheduledarrival", "scheduledarrivaltime", "schedarr", "schedarrtime", "sibt", "arrivaltime"),
        *("arrtime", "arrival", "arrives", "arr"),
    ),
    "arrival_date": ("arrivaldate", "arrdate"),
    "tail": ("tail", "registration", "reg", "tailnumber", "tailnum", "tailno", "acreg", "aircraftreg", "aircraft"),
    "type": ("type", "aircrafttype", "actype", "equipment", "eqp", "subtype"),
    "fleet": ("fleet",),
    "earliest": ("earliest", "etd", "estimateddeparture", "estdep", "newdeparture", "eobt", "estimate"),
    "delay": ("delay", "delayminutes", "departuredelay", "depdelay", "minutes", "delayed"),
    "code": ("code", "delaycode", "iatacode", "reasoncode", "reason"),
    "status": ("status", "cancelled", "canceled"),
    "time": ("time", "reported", "reportedat", "timestamp", "sent", "knownat"),
    "turn": ("turn", "turntime", "minturn", "turnaround"),
    "passengers": ("passengers", "pax"),
}
"""For each field, its usual headings."""
_TIMES = ("date", "departure", "arrival", "arrival_date", "earliest", "time")
_EMPTY = {"", "-", "--", "\N{EM DASH}", "\N{EN DASH}", "NA", "N/A", "#N/A", "NAN", "NULL", "NONE", "\\N"}
_YES, _NO = {"1", "1.0", "1.00", "TRUE", "YES", "Y", "X"}, {"0", "0.0", "0.00", "FALSE", "NO", "N"}


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run the text, or it would read as an empty cell or as one with a guard."""
    bare = text.lstrip("'")
    return bool(text) and (bare.lstrip(" ")[:1] in tuple("=+-@\t\r\n") or bare.upper() in _EMPTY)


def flight_table(text: str, selection: Selection) -> Table | None:
    """The text as a table, if it has the header of a schedule or of a delay list."""
    if unknown := selection.columns.keys() - COLUMNS.keys():
        raise InputError(f"--columns: {quoted(min(unknown))} is not one of {', '.join(COLUMNS)}")

    def is_header(found: set[str]) -> bool:
        named = bool(found & {"flight", "id"})
        return len(found) >= 4 or (named and (len(found) >= 3 or bool(found & {"delay", "earliest", "status"})))

    table = Table(text, COLUMNS, is_header, selection.columns)
    if not table.places:
        return None
    for field, heading in selection.columns.items():
        if field not in table.places:
            raise InputError(f"line {table.line}: --columns names {quoted(heading)}, but there is no such column")
    return table


def rows_of(table: Table, selection: Selection) -> Iterator["Row"]:
    """The table's rows, once its headings and its order of dates are clear."""
    _tell_stations_from_times(table)
    for heading in table.other_headings:
        table.validate_heading(heading)
    times = [field for field in _TIMES if field in table.places]
    order = selection.date_order or order_of(cells[field] for _, cells in table.rows() for field in times)
    return (Row(table, line, cells, selection, order) for line, cells in table.rows())


def _tell_stations_from_times(table: Table) -> None:
    """`Dep` and `Arr` head the airports in some tables, and the times in others."""
    for station, short in (("origin", ("dep", "departure")), ("destination", ("arr", "arrival"))):
        for heading in table.other_headings:
            if station not in table.places and heading.lower().strip(". ") in short:
                table.take(station, heading)
                break


class Row:
    """One row, whose errors name their line and column."""

    def __init__(
        self, table: Table, line: int, cells: dict[str, str], selection: Selection, order: DateOrder | None
    ) -> None:
        self.line = line
        self._table, self._cells, self._selection, self._order = table, cells, selection, order

    def error(self, field: str, cause: str) -> InputError:
        return InputError(f"line {self.line}, {self._table.headings.get(field, field)}: {cause}")

    def text(self, field: str) -> str | None:
        text = normalize("NFC", self._cells.get(field, "")).strip("\0\u200b\ufeff")
        if text[:1] == "'" and needs_guard(text[1:]):
            return text[1:]
        if re.fullmatch(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!)", text):
            raise self.error(field, f"{text} is a spreadsheet's error")
        if len(text) > 200:
            raise self.error(field, f"{quoted(text)} is too long")
        return None if text.upper() in _EMPTY else text

    def required(self, field: str) -> str:
        if text := self.text(field):
            return text
        raise self.error(field, "it is empty, but a value is needed")

    def code(self, field: str) -> str | None:
        return plain_code(text) if (text := self.text(field)) else None

    def station(self, field: str) -> str | None:
        return station_code(text) if (text := self.text(field)) else None

    def amount(self, field: str) -> float | None:
        """A number, or minutes written as h:mm."""
        if (text := self.text(field)) is None:
            return None
        plain = re.sub(r"(?<=[0-9]) (?=[0-9]{3})", "", normalize("NFKC", text).replace("\N{MINUS SIGN}", "-"))
        plain = f"{float(plain):.4f}" if re.fullmatch(r"[+-]?[0-9](\.[0-9]+)?[eE][+-]?[0-9]{1,2}", plain) else plain
        if found := re.fullmatch(r"\+?([0-9]{1,3}):([0-5][0-9])(?::00)?", plain):
            return int(found[1]) * 60 + int(found[2])
        found = re.fullmatch(r"([+-]?[0-9]{1,6}(?:[.,](?:[0-9]{1,2}|[0-9]{4,}))?) ?(?:m|mins?|minutes)?", plain.lower())
        if not found or abs(number := float(found[1].replace(",", "."))) > MAX_MINUTES:
            raise self.error(field, f"{quoted(text)} is not a number in range")
        return int(number) if number.is_integer() else number

    def status(self) -> str:
        """`cancelled`, `maintenance`, `ferry`, or nothing."""
        text = (self.text("status") or "").upper()
        if text and "cancel" in self._table.headings["status"].lower():
            if text not in _YES | _NO:
                raise self.error("status", f"{quoted(text)} is neither yes nor no")
            return "cancelled" * (text in _YES)
        if re.fullmatch("CANCEL+ED|CANCEL|CNL|CXL|CX|CNX|DX", text):
            return "cancelled"
        return text.lower() if text in ("MAINTENANCE", "FERRY") else ""

    def flight(self) -> tuple[str, Designator | None]:
        """The carrier, and the flight's number if it has one."""
        written = self.code("flight") or ""
        number = designator(written)
        prefix = number or designator(written or self.text("id") or "", whole=False)
        stated = (self.code("carrier") or "").upper()
        carrier = stated or self._selection.carrier or (prefix and prefix.airline) or NO_CARRIER
        carrier = self._selection.aliases.get(carrier, carrier)
        if number and not number.airline:
            number = designator(f"{carrier} {number}") or number
        return carrier, number

    def written(self, field: str) -> Written | None:
        try:
            return read_written(text, self._order) if (text := self.text(field)) else None
        except InputError as error:
            raise self.error(field, str(error)) from None

    def day(self, field: str) -> date | None:
        written = self.written(field)
        if written and not written.day:
            raise self.error(field, f"{quoted(self.required(field))} is not a date")
        return written.day if written else None

    def zone_name(self, field: str) -> str | None:
        """As the heading says, else the flag, else the heading of another time."""
        stated = (self._table.zone_of(other) for other in _TIMES if other in self._table.places)
        own = self._table.zone_of(field) if field in self._table.places else None
        return own or self._selection.zone or next(filter(None, stated), None)

    def moment(
        self, field: str, station: str | None, day: date | None, after: datetime | None = None
    ) -> datetime | None:
        """A time without a date is on `day`, or the first such time from `after` on."""
        written = self.written(field)
        if written is None:
            return None
        if written.clock is None:
            raise self.error(field, f"{quoted(self.required(field))} has no time of day")
        if (day := written.day or day) is None:
            raise self.error(field, "the time has no date; add a column for it, or give --date")
        zone = written.zone or self._zone(field, station)
        if after is None or written.day or written.days is not None:
            return written.on(day, zone)
        return next(time for days in range(-1, 5) if (time := written.on(day + timedelta(days), zone)) > after)

    def _zone(self, field: str, station: str | None) -> tzinfo:
        if not (name := self.zone_name(field)):
            raise self.error(field, "the time has no zone; give --zone UTC, local, or a name like Europe/Paris")
        try:
            return zone_named(name, station)
        except InputError as error:
            raise self.error(field, str(error)) from None
