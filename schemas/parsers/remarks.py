"""The rows of a table that are no data, and the count of all rows that are left out."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

_RULE = re.compile(r"[-=+:_|~\u2500-\u257f ]+|(?:```|~~~)\w*")
_TOTAL = re.compile(r"(?i)\W*(?:grand |sub-? ?)?(?:totals?|totaal|totale|sum|summe|gesamt|count|average)\b")
_MARKED = re.compile(r"(?:#|\*|//|--) |[^\W\d][\w .]{1,40}:(?: |$)")
_PROSE = re.compile(r"[^\W\d]{3}\S* +\S|\S +\W?[^\W\d]{3}|^[#*(]|^[^\W\d]{5,}\W*$")
_UNIT = re.compile(
    r"(?i)[\[(]?(?:[ymdhs]{2,}[-/:. ymdhst]*|iata|icao|utc|gmt|zulu|local|lt|min(?:ute)?s?|hours?|text|string|code)\b"
)


class LeftOut:
    """Rows that were read and not used, by reason."""

    def __init__(self) -> None:
        self.counts = Counter[str]()
        self._first: dict[str, int] = {}

    def add(self, reason: str, line: int | None = None, count: int = 1) -> None:
        """`reason` follows a number. With a line, the note points to the first such row."""
        self.counts[reason] += count
        if line:
            self._first.setdefault(reason, line)

    def tell(self, on_note: Callable[[str], None], *others: "LeftOut") -> None:
        """One note for them all, if there are any."""
        parts = [part for left_out in (self, *others) for part in left_out._parts()]
        if parts:
            on_note("left out: " + ", ".join(parts))

    def _parts(self) -> list[str]:
        lines = {why: f" ({'from ' * (self.counts[why] > 1)}line {line})" for why, line in self._first.items()}
        return [f"{count} {why}{lines.get(why, '')}" for why, count in self.counts.items() if count]


def is_rule(filled: Sequence[str]) -> bool:
    """Whether the cells only draw a line or say nothing, or open or close a block of code."""
    return not filled[0][0].isalnum() and all(map(_RULE.fullmatch, filled))


def units_in(filled: Sequence[str]) -> bool:
    """Whether the cells, of the row below the header, say how the columns are written."""
    return not re.search(r"\d", re.sub(r"(?i)8601|24 ?h|[34].letter", "", "".join(filled))) and any(
        map(_UNIT.match, filled)
    )


def remark_in(cells: Sequence[str], before: Sequence[str], *, sparse: bool) -> str | None:
    """Why the row is a total or a note. One that begins as the row `before` it does is data, though it be cut short."""
    place, text = next((place, cell.strip()) for place, cell in enumerate(cells) if cell.strip())
    if not (_MARKED.match(text) or (sparse and (_TOTAL.match(text) or _PROSE.search(text)))):
        return None
    if _TOTAL.match(text):
        return "as a total"
    return None if place < len(before) and _shape(before[place]) == _shape(text) else "as a note"


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+(?: [^\W\d]+)*", "a", text.strip()))
