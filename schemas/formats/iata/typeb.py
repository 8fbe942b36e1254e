"""Cuts teletype text into messages, and takes off their envelopes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from schemas.model.designators import AIRLINE

READ = ("MVT", "MVA", "DIV", "ASM")
_OTHERS = ("LDM", "CPM", "UCM", "PTM", "PSM", "PNL", "ADL", "PFS", "SSM", "SCR", "BSM", "BPM", "FFM", "FWB", "TPM")
_KIND = re.compile(rf"(?:PDM )?(COR )?({'|'.join(READ + _OTHERS)})(?: (COR))?(?: PDM)?")
_ORIGIN = re.compile(r"\.[A-Z0-9]{7,8}(?: [A-Z0-9]{2}/| |$)(\d{6})?.*")
_ADDRESSES = re.compile(r"(?:Q[A-Z] )?[A-Z]{3}[A-Z0-9]{4,5}(?: [A-Z]{3}[A-Z0-9]{4,5})*")
_FLIGHT = re.compile(rf"{AIRLINE} ?\d{{1,4}}[A-Z]?/\d\d")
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


def is_teletype(text: str) -> bool:
    """Whether a line near the start names a kind of message."""
    return any(_KIND.fullmatch(line.text) for line in _lines(text[:8_000]))


def telegrams(text: str) -> Iterator[Telegram]:
    """Lines that seem to be a message but name no kind come as a telegram without one."""
    lines = list(_lines(text))
    current, label = Telegram(), ""
    for place, line in enumerate(lines):
        if (current.kind and current.body and _begins(lines, place)) or line.text == "NNNN":
            yield from _finished(current)
            current, label = Telegram(), ""
        if line.text == "NNNN":
            continue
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
    if not re.match("Q[A-Z] ", text) and re.search(r"\d{3}|^SI ", text):
        return False
    for line in lines[place : place + 10]:
        if not _ADDRESSES.fullmatch(line.text):
            return bool(_ORIGIN.fullmatch(line.text))
    return False


def _lines(text: str) -> Iterator[Line]:
    for number, raw in enumerate(text.split("\n"), 1):
        for part in raw.replace("\x03", "\x02NNNN\x02").split("\x02"):
            if plain := " ".join(_MARKS.sub(" ", normalize("NFKC", part)).upper().split()):
                yield Line(number, plain, part.strip("\x01\0"))
