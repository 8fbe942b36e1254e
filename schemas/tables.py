"""Delimited text as rows, whatever its separator, and wherever its header stands."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from schemas.errors import InputError

_HEADER_WITHIN = 20
Columns = Mapping[str, Sequence[str]]
"""For each field, the headings that may stand for it, best first, in lower case and letters only."""


def plain_heading(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", heading.lower())


class Table:
    """The rows below the first line whose headings `is_header` accepts."""

    def __init__(self, text: str, columns: Columns, is_header: Callable[[set[str]], bool]) -> None:
        self._text = text
        self.places: dict[str, int] = {}
        """Where each field stands. It is empty if no header was found."""
        self.headings: dict[str, str] = {}
        self.other_headings: list[str] = []
        for number, line in enumerate(text[:200_000].split("\n")[:_HEADER_WITHIN]):
            for separator in ",;\t|":
                cells = [cell.strip().strip('"') for cell in line.split(separator)]
                plain = [plain_heading(cell) for cell in cells]
                places = {
                    field: plain.index(name)
                    for field, names in columns.items()
                    if (name := next((name for name in names if name in plain), None))
                }
                if is_header(set(places)):
                    self.places, self._skip, self._separator = places, number + 1, separator
                    self.headings = {field: cells[place] for field, place in places.items()}
                    self.other_headings = [cell for at, cell in enumerate(cells) if cell and at not in places.values()]
                    self._header = plain
                    return

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line number and fields. Empty rows and repeats of the header are passed over."""
        lines = io.StringIO(self._text)
        for _ in range(self._skip):
            next(lines)
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        width = max(self.places.values()) + 1
        try:
            for cells in reader:
                number = reader.line_num + self._skip
                if not "".join(cells).strip():
                    continue
                if len(cells) < width or any(cell.strip() for cell in cells[len(self._header) :]):
                    raise InputError(f"line {number}: {len(cells)} columns, but the header has {len(self._header)}")
                if plain_heading(cells[width - 1]) != self._header[width - 1]:
                    yield number, {field: cells[place].strip() for field, place in self.places.items()}
        except csv.Error as error:
            raise InputError(f"line {reader.line_num + self._skip}: {error}") from None
