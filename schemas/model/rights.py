"""Prices care and compensation under Regulation 261/2004, as the EU and the UK apply it."""

import re
from collections.abc import Collection, Mapping

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.model.itineraries import Itinerary, Payment
from schemas.model.problem import Flight, Problem
from schemas.stations import country_of, kilometres_between

AMOUNTS = {"eu261": (250, 400, 600), "uk261": (220, 350, 520)}
"""By band of distance, in euros and in pounds."""
EXTRAORDINARY = ("71", "72", "73", "76", "77", "84", "85", "98")
"""The IATA delay codes of severe weather, security and a strike outside the airline."""
_EU = frozenset(
    "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK "  # noqa: SIM905
    "AX GF GP MF MQ RE YT CH IS LI NO".split()
)
"""With its outermost regions, and the countries that apply the regulation."""
_BANDS, _CARE_FROM, _COMPENSATION_FROM, _IN_FULL_FROM = (1_500, 3_500), (120, 180, 240), 180, 240
_MEAL = 15


def with_passenger_rights(
    problem: Problem,
    rights: str = "eu261",
    delay_codes: Mapping[str, str] | None = None,
    extraordinary: Collection[str] = EXTRAORDINARY,
) -> Problem:
    """For a carrier of the EU or the UK. `delay_codes` are by flight. An itinerary's own payments stay."""
    if rights not in AMOUNTS:
        raise InputError(f"the passenger rights {quoted(rights)} are not one of {', '.join(AMOUNTS)}")
    if not problem.itineraries:
        raise InputError("passenger rights need itineraries; give them with --bookings")
    flights, codes = {flight.id: flight for flight in problem.flights}, delay_codes or {}
    if unknown := codes.keys() - flights.keys():
        raise InputError(f"a delay code is given for {quoted(min(unknown))}, which is not among the flights")
    for code in (*codes.values(), *extraordinary):
        if not re.fullmatch("[0-9]{2}[A-Za-z]?", code):
            raise InputError(f"{quoted(code)} is not a delay code like 72 or 72A")
    is_excused = {name: code in extraordinary or code[:2] in extraordinary for name, code in codes.items()}
    return replace(problem, itineraries=tuple(_priced(i, rights, flights, is_excused) for i in problem.itineraries))


def _priced(own: Itinerary, rights: str, flights: Mapping[str, Flight], is_excused: Mapping[str, bool]) -> Itinerary:
    ends = flights[own.flights[0]].origin, flights[own.flights[-1]].destination
    try:
        countries, distance = set(map(country_of, ends)), kilometres_between(*ends)
    except InputError as error:
        raise InputError(f"itinerary {quoted(own.id)}: {error}") from None
    if not countries & {*_EU, "GB"}:
        return own
    band = min(sum(distance > limit for limit in _BANDS), 1 if rights == "eu261" and countries <= _EU else 2)
    amount, excuses = AMOUNTS[rights][band], [is_excused[name] for name in own.flights if name in is_excused]
    owed = [Payment(_COMPENSATION_FROM, amount)]
    if band == 2:
        owed = [Payment(_COMPENSATION_FROM, amount // 2), Payment(_IN_FULL_FROM, amount // 2)]
    compensation = own.compensation or (() if excuses and all(excuses) else tuple(owed))
    return replace(own, care=own.care or (Payment(_CARE_FROM[band], _MEAL),), compensation=compensation)
