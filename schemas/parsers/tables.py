"""Delimited text as rows, whatever its separator, and wherever its header stands."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from unicodedata import normalize

from schemas.errors import InputError, quoted

_HEADER_WITHIN = 20
_UNIT = re.compile(r"(?:utc|gmt|zulu|z|localtime|local|lt|minutes|mins|min|hhmm)$")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_TOTALS = ("total", "totals", "sum", "grandtotal")
Columns = Mapping[str, Sequence[str]]
"""For each field, the headings that may stand for it, best first, in lower case and letters only."""


def plain_heading(heading: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", normalize("NFKD", heading).lower())


def is_total(cell: str) -> bool:
    """Whether the cell labels a row or column of totals."""
    return plain_heading(cell) in _TOTALS


class Table:
    """The rows below the first line whose headings `is_header` accepts. `named` gives a field's heading outright."""

    def __init__(
        self, text: str, columns: Columns, is_header: Callable[[set[str]], bool], named: Mapping[str, str] | None = None
    ) -> None:
        self._text, self._columns = text, columns
        self.places: dict[str, int] = {}
        """Where each field stands. It is empty if no header was found."""
        self.headings: dict[str, str] = {}
        self.other_headings: list[str] = []
        self.line = 1
        taken = {field: plain_heading(heading) or heading for field, heading in (named or {}).items()}
        names = {
            field: [taken[field]] if field in taken else [name for name in names if name not in taken.values()]
            for field, names in columns.items()
        }
        for number in range(_HEADER_WITHIN):
            for separator in ",;\t|":
                cells, lines = _first_row(text[:200_000], number, separator)
                plain = [plain_heading(cell) or cell for cell in cells]
                if is_header(set(places := _places(plain, names))):
                    self.places, self._skip, self._separator = places, number + lines, separator
                    self.headings = {field: cells[place] for field, place in places.items()}
                    self.other_headings = [cell for at, cell in enumerate(cells) if cell and at not in places.values()]
                    self._header, self.line = plain, number + 1
                    return

    def take(self, field: str, heading: str) -> None:
        """Let one of the other columns stand for a field."""
        self.other_headings.remove(heading)
        self.places[field], self.headings[field] = self._header.index(plain_heading(heading)), heading

    def zone_of(self, field: str) -> str | None:
        """The zone that a heading like `STD (UTC)` names."""
        heading = self.headings[field].lower()
        if re.search(r"(utc|gmt|zulu|[^a-z]z)\W*$", heading):
            return "UTC"
        return "local" if re.search(r"(local|local.?time|[^a-z]lt)\W*$", heading) else None

    def validate_heading(self, heading: str) -> None:
        """Refuse another column whose heading stands twice, or is a slip for a field that the table lacks."""
        wanting = {name: field for field, names in self._columns.items() if field not in self.places for name in names}
        plain = plain_heading(heading)
        if plain and plain in map(plain_heading, self.headings.values()):
            raise InputError(f"line {self.line}: the column {quoted(heading)} stands twice")
        plain = plain if plain in wanting else _UNIT.sub("", plain)
        near = [name for name in wanting if abs(len(name) - len(plain)) <= 1 and len(name) > 3 and name != plain]
        if close := get_close_matches(plain, near, 1, 0.75):
            raise InputError(
                f"line {self.line}: unknown column {quoted(heading)}; correct it if it is {wanting[close[0]]}, "
                "and give it another name if not"
            )

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line number and fields. Empty rows, totals and repeats of the header are passed over."""
        reader = csv.reader(_lines(self._text, self._skip), delimiter=self._separator, skipinitialspace=True)
        width, full, places = max(self.places.values()) + 1, len(self._header), list(self.places.items())
        last = self.headings[next(field for field, place in places if place == width - 1)]
        try:
            for cells in reader:
                number = reader.line_num + self._skip
                if not any(map(str.strip, cells)) or (cells[0][:1] in "TtSsGg" and is_total(cells[0])):
                    continue
                if len(cells) < width or any(map(str.strip, cells[full:])):
                    raise InputError(f"line {number}: {len(cells)} columns, but the header has {full}")
                if (
                    cells[width - 1].strip() != last
                    or sum(cell.strip() in self.headings.values() for cell in cells) < 2
                ):
                    yield number, {field: cells[place].strip() for field, place in places}
        except csv.Error as error:
            raise InputError(f"line {reader.line_num + self._skip}: {error}") from None


def _lines(text: str, skip: int) -> Iterator[str]:
    return (found[0] for found in islice(_LINE.finditer(text), skip, None))


def _first_row(text: str, skip: int, separator: str) -> tuple[list[str], int]:
    """The cells of the row that begins after `skip` lines, and how many lines it takes."""
    reader = csv.reader(islice(_lines(text, skip), 30), delimiter=separator, skipinitialspace=True)
    try:
        return [cell.strip().strip('"') for cell in next(reader, [])], reader.line_num
    except csv.Error:
        return [], 1


def _places(plain: Sequence[str], names: Columns) -> dict[str, int]:
    """A heading may end in its unit or zone. Each stands for one field, the first that has its name."""
    places: dict[str, int] = {}
    for headings in (plain, [_UNIT.sub("", heading) for heading in plain]):
        for field, known in names.items():
            found = (headings.index(name) for name in known if name in headings)
            if (
                field not in places
                and (place := next((p for p in found if p not in places.values()), None)) is not None
            ):
                places[field] = place
    return places
