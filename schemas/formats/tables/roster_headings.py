"""What the headings of a roster mean. No column of people's names is ever read."""

import re

from schemas.formats.tables.headings import COLUMNS as OF_FLIGHTS
from schemas.formats.tables.headings import field_of, validate_fields, validate_named
from schemas.parsers.selection import Selection
from schemas.parsers.tables import Table, plain_heading

_OF_LEGS = ("flight", "date", "origin", "departure")
COLUMNS = {
    "duty": ("duty", "dutyid", "dutyno", "dutynumber", "pairing", "pairingid", "pairingno", "trip", "tripid", "tripno"),
    "crew": ("crewid", "crewcode", "crewno", "staffno", "staffid", "staffnumber", "employeeid", "employeeno", "crew"),
    "role": ("role", "rank", "position", "crewtype", "category"),
    "id": ("flightid", "legid", "id"),
    "flights": ("flights", "legs", "sectors", "flightnumbers"),
    **{field: OF_FLIGHTS[field] for field in _OF_LEGS},
    "activity": ("activity", "activitytype", "dutytype", "legtype", "status"),
    "deadhead": ("deadhead", "dh", "dhd", "positioning", "isdeadhead"),
    "reserve": ("reserve", "isreserve", "standby"),
    "station": ("station", "startstation", "reportstation", "location"),
    "ready": ("ready", "readyat", "availablefrom", "start", "starttime"),
    "report": ("report", "reporttime", "reportat", "checkin", "signon", "signin", "showtime", "dutystart"),
    "until": ("until", "mustlandby", "latestarrival", "availableuntil", "dutylimit"),
    "end_station": ("endstation", "endsat", "layover", "overnight"),
    "base": ("base", "crewbase", "homebase", "domicile"),
    "types": ("types", "ratings", "rating", "typerating", "typeratings", "qualifications"),
    "limits": ("limits", "regulation", "ruleset", "rules", "ftl"),
    "zone": ("zone", "timezone", "tz"),
    "standby_from": ("standbyfrom", "standbystart"),
    "earliest": ("earliest", "lateuntil"),
    "acclimatised": ("acclimatised", "acclimatized", "acclimated"),
    "flown_minutes": ("flownminutes", "flown"),
    "flying_minutes_left": ("flyingminutesleft", "flyingleft", "flyinghoursleft", "blockleft", "blockhoursleft"),
    "duty_minutes_left": ("dutyminutesleft", "dutyleft", "dutyhoursleft"),
    "banned_flights": ("bannedflights",),
    **{field: (plain_heading(field),) for field in ("extension", "airport_standby", "flown_legs", "available")},
    **{field: (field,) for field in ("landed", "aboard", "locked")},
}
"""For each field, its usual headings."""
_NAME = re.compile(r"(?:full|first|last|given|family|sur|crew|pilot|member|employee|staff|crewmember)?names?|captain")


def roster_table(text: str, selection: Selection) -> Table | None:
    """The text as a table, if it has the header of a roster."""
    validate_fields(selection.roster_columns, COLUMNS, "--roster-columns")

    def is_header(found: set[str]) -> bool:
        return bool(found & {"duty", "crew"}) and bool(found & {"flight", "flights", "id", "station"})

    def guess(heading: str) -> tuple[str, int] | None:
        return found if (found := field_of(heading)) and found[0] in _OF_LEGS else None

    table = Table(text, COLUMNS, is_header, selection.roster_columns, guess, remarks=True)
    if not table.places:
        return None
    validate_named(table, "--roster-columns")
    return table


def columns_of_names(table: Table) -> list[int]:
    """Those that are headed so, and one of crews that holds words and no ids."""
    found = [place for place, heading in enumerate(table.header) if _NAME.fullmatch(plain_heading(heading))]
    if (place := table.places.get("crew")) is not None and any(map(is_a_name, table.values[place])):
        found.append(place)
    return found


def is_a_name(text: str) -> bool:
    """Whether it is several words without a digit."""
    return re.fullmatch(r"[^\W\d_][^\d]*[ ,][^\d]*[^\W\d_]\.?", text) is not None
