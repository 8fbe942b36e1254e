"""Many itineraries of which few change at a time, kept so that the difference is quick to find."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, compress
from operator import attrgetter, is_not
from typing import overload

from schemas.model.itineraries import Itinerary

_PARTS = 1_024
_ID = attrgetter("id")
Changes = Mapping[str, Itinerary | None]
"""By id. None stands for one that has gone."""


class Manifest(Sequence[Itinerary]):
    """It can stand in a problem for a tuple of itineraries, in order of id. A changed copy shares most of its parts."""

    def __init__(self, parts: Sequence[Mapping[str, Itinerary]] = ({},) * _PARTS) -> None:
        self.parts, self._count = parts, sum(map(len, parts))

    def with_changes(self, changes: Changes) -> "Manifest":
        """It stays as it is itself."""
        copies: dict[int, dict[str, Itinerary]] = {}
        for name, itinerary in changes.items():
            if (number := hash(name) % _PARTS) not in copies:
                copies[number] = dict(self.parts[number])
            if itinerary is None:
                copies[number].pop(name, None)
            else:
                copies[number][name] = itinerary
        return Manifest([copies.get(number, part) for number, part in enumerate(self.parts)]) if copies else self

    def get(self, name: str) -> Itinerary | None:
        return self.parts[hash(name) % _PARTS].get(name)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Itinerary]:
        return iter(sorted(chain.from_iterable(part.values() for part in self.parts), key=_ID))

    @overload
    def __getitem__(self, index: int) -> Itinerary: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Itinerary]: ...

    def __getitem__(self, index: int | slice) -> Itinerary | Sequence[Itinerary]:
        return tuple(self)[index]


def changes_between(before: Sequence[Itinerary], after: Sequence[Itinerary]) -> dict[str, Itinerary | None]:
    """Between two manifests it costs what differs."""
    if isinstance(before, Manifest) and isinstance(after, Manifest):
        pairs = list(compress(zip(before.parts, after.parts, strict=True), map(is_not, before.parts, after.parts)))
    else:
        pairs = [] if before is after else [({i.id: i for i in before}, {i.id: i for i in after})]
    changes: dict[str, Itinerary | None] = {}
    for old, new in pairs:
        changes.update(dict.fromkeys(old.keys() - new.keys()))
        changes.update(compress(new.items(), map(is_not, new.values(), map(old.get, new))))
    return changes
