"""Cuts teletype text into messages, and takes off their envelopes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from schemas.formats.iata.calendar import DATE
from schemas.formats.iata.names import WITH_NAMES, redacted
from schemas.model.designators import AIRLINE

READ = ("MVT", "MVA", "DIV", "ASM", "SSM", "PTM")
_OTHERS = ("LDM", "CPM", "UCM", "PSM", "PNL", "ADL", "PFS", "SCR", "BSM", "BPM", "FFM", "FWB", "TPM")
_KIND = re.compile(rf"(?:PDM )?(COR )?({'|'.join(READ + _OTHERS)})(?: (COR))?(?: PDM)?")
_KIND_BEFORE_FLIGHT = re.compile(rf"(?im)^( *(?:COR )?(?:MVT|MVA|DIV)) +(?={AIRLINE} ?\d{{1,4}}[A-Z]?/\d)")
_ORIGIN = re.compile(r"\.[A-Z0-9]{7,8}(?: [A-Z0-9]{2}/| |$)(\d{6})?.*")
_ADDRESSES = re.compile(r"(?:Q[A-Z] )?[A-Z]{3}[A-Z0-9]{4,5}(?: [A-Z]{3}[A-Z0-9]{4,5})*")
_FLIGHT = re.compile(rf"{AIRLINE} ?\d{{1,4}}[A-Z]?/\d\d")
MOVEMENT_LINE = re.compile(
    rf"({AIRLINE}) ?(\d{{1,4}}[A-Z]?)/({DATE})([A-Z0-9]?) ?\. ?"
    rf"(?:([A-Z0-9?/-]{{0,12}}) ?\. ?)?([A-Z]{{3,4}})\.?(?: (.*))?"
)
"""Airline, number, day, a mark that some senders put after it, registration, station, and any elements."""
_MARKS = re.compile("[\0-\x08\x0b-\x1f\x7f\ufeff\u200b]")


class Line(NamedTuple):
    """A line of teletype, with its number in the text."""

    number: int
    text: str
    """In capitals, with single spaces."""
    raw: str


@dataclass
class Telegram:
    """One message's envelope and text."""

    kind: str | None = None
    correction: bool = False
    sent: str | None = None
    """`DDHHMM`, from the envelope."""
    head: list[Line] = field(default_factory=list)
    """The envelope, and the line that names the kind."""
    body: list[Line] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {(self.head or self.body)[0].number}"

    @property
    def text(self) -> str:
        return "".join(f"{line.raw}\n" for line in (*self.head, *self.body))


def is_teletype(text: str) -> bool:
    """Whether a line near the start names a kind of message, or is the flight line of a movement."""
    return any(_KIND.fullmatch(line.text) or MOVEMENT_LINE.fullmatch(line.text) for line in _lines(text[:8_000]))


def telegrams(text: str) -> Iterator[Telegram]:
    """A movement may lack the line that names its kind. Other such lines come as a telegram without a kind."""
    lines = list(_lines(text))
    current, label, passed = Telegram(), "", 0
    for place, line in enumerate(lines):
        if current.kind in WITH_NAMES and label in ("", "=TEXT"):
            passed = _end_of_list(lines, place, current.kind)
            current.body = _redacted(lines[place:passed]) if current.kind == "PTM" else []
            yield current
            current, label = Telegram(), ""
        if place < passed:
            continue
        moves = current.kind in (None, *READ[:3]) and _begins_movement(lines, place)
        if (current.body and (moves or (current.kind and _begins(lines, place)))) or line.text == "NNNN":
            yield from _finished(current)
            current, label = Telegram(), ""
        if line.text == "NNNN":
            continue
        if moves and label in ("", "=TEXT"):
            current.kind = current.kind or "MVT"
        if re.match("=[A-Z]", line.text) and not current.body:
            label = line.text
            current.head.append(line)
        elif label in ("", "=TEXT") and _is_text(current, lines, place):
            current.body.append(line)
        else:
            if current.body:
                yield current
                current = Telegram()
            _add_to_head(current, line, label)
    yield from _finished(current)


def _end_of_list(lines: list[Line], first: int, kind: str) -> int:
    """Of a message that lists people. A name may look like anything, so only a sure sign ends it."""
    for place in range(first, len(lines)):
        text, after = lines[place].text, "".join(line.text for line in lines[place + 1 : place + 2])
        if re.fullmatch(rf"END ?(?:{kind}|PART ?\d+)", text):
            return place + 1
        if text == "NNNN" or (_KIND.fullmatch(text) and (_FLIGHT.match(after) or after in ("UTC", "LT"))):
            return place
    return len(lines)


def _redacted(lines: list[Line]) -> list[Line]:
    texts = (redacted(line.text, is_first=line is lines[0]) for line in lines)
    return [Line(line.number, text, text) for line, text in zip(lines, texts, strict=True) if text]


def _is_text(current: Telegram, lines: list[Line], place: int) -> bool:
    """Whether the line is part of the message itself, and not of its envelope."""
    text = lines[place].text
    if current.kind or _KIND.fullmatch(text):
        return bool(current.kind)
    return bool(current.body or _FLIGHT.match(text)) and not _begins(lines, place)


def _add_to_head(current: Telegram, line: Line, label: str) -> None:
    if label in ("", "=TEXT", "=SMI") and (found := _KIND.fullmatch(line.text)):
        current.kind, current.correction = found[2], current.correction or bool(found[1] or found[3])
        current.head.append(line)
    else:
        _note(current, line, label)


def _note(telegram: Telegram, line: Line, label: str) -> None:
    telegram.head.append(line)
    telegram.correction |= line.text == "COR"
    if found := _ORIGIN.fullmatch(line.text):
        telegram.sent = found[1]
    elif label == "=MSGID" and (found := re.match(r"(?:[0-2]\d|3[01])(?:[01]\d|2[0-3])[0-5]\d\b", line.text)):
        telegram.sent = found[0]


def _finished(telegram: Telegram) -> Iterator[Telegram]:
    if telegram.head or telegram.body:
        yield telegram


def _begins(lines: list[Line], place: int) -> bool:
    """Whether a message, or its envelope, begins at this line."""
    text = lines[place].text
    if re.match("ZCZC|=[A-Z]", text) or _KIND.fullmatch(text) or text in ("COR", "PDM") or _ORIGIN.fullmatch(text):
        return True
    if _names_another_kind(lines, place):
        return True
    if not re.match("Q[A-Z] ", text) and re.search(r"\d{3}|^SI ", text):
        return False
    for line in lines[place : place + 10]:
        if not _ADDRESSES.fullmatch(line.text):
            return bool(_ORIGIN.fullmatch(line.text))
    return False


def _begins_movement(lines: list[Line], place: int) -> bool:
    is_flight_line = "/" in lines[place].text[:11] and MOVEMENT_LINE.fullmatch(lines[place].text) is not None
    return is_flight_line and not (place and _names_another_kind(lines, place - 1))


def _names_another_kind(lines: list[Line], place: int) -> bool:
    """Whether three letters that are no known kind stand before a flight line."""
    text = lines[place].text
    if len(text) != 3 or not text.isalpha() or text in (*READ, *_OTHERS, "COR", "PDM"):
        return False
    return any(MOVEMENT_LINE.fullmatch(line.text) for line in lines[place + 1 : place + 2])


def _lines(text: str) -> Iterator[Line]:
    for number, raw in enumerate(_KIND_BEFORE_FLIGHT.sub("\\1\x02", text).split("\n"), 1):
        for part in raw.replace("\x03", "\x02NNNN\x02").split("\x02"):
            if plain := " ".join(_MARKS.sub(" ", normalize("NFKC", part)).upper().split()):
                yield Line(number, plain, part.strip("\x01\0"))
