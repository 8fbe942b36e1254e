"""Airline files and messages as senders write them, and a replay that takes them."""

from datetime import timedelta

from schemas.formats.iata.calendar import write_day
from schemas.formats.registry import Contents
from schemas.parsers.selection import Selection
from tests.support.events import Desk
from tests.support.problems import DAY, at


def record(*fields):
    """A 200-byte record from pairs of column and text."""
    line = [" "] * 200
    for column, text in fields:
        line[column - 1 : column - 1 + len(text)] = text
    return "".join(line)


def leg_record(number, route, times, *, days=1, first=DAY, onward="", sequence=1, type="320", more=()):
    (origin, destination), (leaves, lands) = route.split("-"), times.split("-")
    period = write_day(first) + write_day(first + timedelta(days - 1))
    identity = [(1, "3 ZZ"), (6, f"{number:>4}01{sequence:02}J{period}1234567")]
    ends = [(37, f"{origin}{leaves * 2}+0000"), (55, f"{destination}{lands * 2}+0000"), (73, type), (173, "Y180")]
    return record(*identity, *ends, *([(138, f"ZZ {onward:>4}")] if onward else []), *more)


def ssim(*records, mode="U"):
    head = [record((1, "1AIRLINE STANDARD SCHEDULE DATA SET")), record((1, f"2{mode}ZZ"), (15, "01JAN3031DEC31"))]
    lines = [*head, *records, record((1, "5 ZZ"), (194, "E"))]
    return "".join(f"{line[:194]}{serial % 10**6:06}\n" for serial, line in enumerate(lines, 1))


def two_lines(**more):
    """Two aircraft meet at AMS, and the second can stand in for the first."""
    return ssim(
        leg_record(101, "DUB-AMS", "0800-0940", onward=102, **more),
        leg_record(102, "AMS-DUB", "1020-1200", **more),
        leg_record(201, "SNN-AMS", "0730-0920", onward=202, **more),
        leg_record(202, "AMS-SNN", "1145-1335", **more),
    )


def read(text, sent="07:00", **selection):
    sent, selection = at(sent) if isinstance(sent, str) else sent, Selection(**selection)
    return [event for item in Contents(text, selection).items(sent) for event in item.events(sent, selection.aliases)]


class Feed(Desk):
    def __init__(self, *texts, **policy):
        super().__init__(**policy)
        for text in texts:
            self.tell(text, None)

    def tell(self, text, sent="07:00", **selection):
        sent, selection = at(sent) if isinstance(sent, str) else sent, Selection(**selection)
        items = Contents(text, selection).items(sent)
        self.last = [new for item in items for new in self.replay.feed_item(item, sent, selection.aliases)]
        self.revisions += [revision.data for revision in self.last]
        return [revision.data for revision in self.last]

    @property
    def fleet(self):
        (fleet,) = self.carrier.fleets.values()
        return fleet

    def state(self, prefix):
        (found,) = (state for name, state in self.fleet.flights.items() if name.startswith(prefix))
        return found

    def plan(self):
        """Each flight's tail and departure as published, by number and origin."""
        return {
            name.rsplit("-", 3)[0]: f"{state.published.tail} {state.published.departure:%H:%M}"
            if state.published.tail
            else None
            for name, state in self.fleet.flights.items()
        }
