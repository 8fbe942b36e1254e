"""Whose flight a row is."""

import re
from functools import cached_property

from schemas.errors import InputError, quoted
from schemas.formats.tables.cells import Row, cleaned
from schemas.model.designators import AIRLINE, Designator, designator
from schemas.parsers.selection import NO_CARRIER, Selection
from schemas.parsers.tables import Table, unmarked
from schemas.values import plain_code

_CODE = re.compile(rf"{AIRLINE}|.*[(\[]({AIRLINE})[)\]]|({AIRLINE}) [-\u2013] .*")


class Carriers:
    """Messages name a carrier by its code, so that is what a row gets wherever the table shows it."""

    def __init__(self, table: Table, selection: Selection) -> None:
        self._table, self._selection, self._aliases = table, selection, selection.aliases
        self._own_names = table.places.keys() >= {"id", "fleet"}
        """A table with those, as a saved plan is, calls things as Tailswap does."""
        self._told: set[str] = set()

    def of(self, row: Row, *, on_ground: bool = False) -> tuple[str, Designator | None]:
        """The carrier, and the flight's number if it has one."""
        written = row.code("flight") or ""
        number = None if on_ground else designator(written)
        prefix = None if on_ground else number or designator(written or row.text("id") or "", whole=False)
        airline, stated = prefix.airline if prefix else "", (row.code("carrier") or "").upper()
        carrier = self._stated(stated, number.airline if number else "") if stated else self._unstated(airline)
        carrier = self._aliases.get(carrier, carrier)
        if number and not number.airline:
            number = designator(f"{carrier} {number}") or number
        return carrier, number

    def _stated(self, stated: str, airline: str) -> str:
        chosen = self._selection.carrier
        if found := _CODE.fullmatch(stated):
            return found[1] or found[2] or stated
        if stated in self._aliases or (self._own_names and not chosen):
            return stated
        if chosen and stated == chosen.upper():
            return chosen
        if airline or (chosen and len(self._values("carrier")) == 1):
            return airline or chosen or stated
        self._tell(
            f"note: {quoted(stated)} is no airline code, so no message will match it; --aliases can give its own"
        )
        return stated

    def _unstated(self, airline: str) -> str:
        """`--carrier` picks among several airlines, and else names the one that there is."""
        chosen = self._selection.carrier
        if not chosen:
            return airline or (self._airlines[0] if len(self._airlines) == 1 else NO_CARRIER)
        if chosen in self._airlines:
            return airline or chosen
        if real := [code for code in self._airlines if code.isalpha()]:
            if len(real) > 1 and _CODE.fullmatch(chosen):
                raise InputError(f"it has no flights of {chosen}; its carriers are: {', '.join(sorted(real)[:50])}")
            self._tell(f"note: the flights of {', '.join(real[:10])} are taken as {chosen}'s")
        return chosen

    @cached_property
    def _airlines(self) -> list[str]:
        """Those that the flight numbers begin with."""
        texts = self._values("flight") or self._values("id")
        codes = (found.airline for text in texts if (found := designator(plain_code(unmarked(text)), whole=False)))
        return list(dict.fromkeys(self._aliases.get(code, code) for code in codes if code))

    def _values(self, field: str) -> list[str]:
        place = self._table.places.get(field)
        return [] if place is None else list(filter(None, map(cleaned, self._table.values[place])))

    def _tell(self, note: str) -> None:
        if note not in self._told and len(self._told) < 5:
            self._told.add(note)
            self._selection.on_note(note)
