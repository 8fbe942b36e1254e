"""Carriers as table rows: one for each fleet, and one for what a carrier's fleets share."""

from collections.abc import Mapping
from urllib.parse import quote

import msgspec
from msgspec.structs import replace

from streams.core.state.carrier import AnyFleet, Carrier


def carrier_row(carrier: Carrier) -> tuple[str, object]:
    return f"carrier:{quote(carrier.name, safe='')}", replace(carrier, fleets={})


def fleet_row(carrier: Carrier, fleet: str) -> tuple[str, object]:
    return f"fleet:{quote(carrier.name, safe='')}:{quote(fleet, safe='')}", carrier.fleets[fleet]


def carriers_of(bodies: Mapping[str, bytes]) -> dict[str, Carrier]:
    carriers = {
        name.split(":")[1]: msgspec.msgpack.decode(body, type=Carrier)
        for name, body in bodies.items()
        if name.startswith("carrier:")
    }
    fleets = [
        (carriers[name.split(":")[1]], msgspec.msgpack.decode(body, type=AnyFleet))
        for name, body in bodies.items()
        if name.startswith("fleet:")
    ]
    for carrier, fleet in fleets:
        carrier.add(fleet)
    return {carrier.name: carrier for carrier in carriers.values()}
