"""What the words in a column of status mean for a flight."""

import re
from functools import lru_cache
from unicodedata import normalize

from schemas.parsers.tables import unmarked

CANCELLED, SCHEDULED, MAINTENANCE, FERRY = MEANINGS = ("cancelled", "scheduled", "maintenance", "ferry")
LATE = "late"
"""It flies, but not as scheduled, and the word alone does not say how."""
_DOUBT = re.compile(r"\b(?:NOT?|UN|NON|RISK|POSSIBL[EY]|LIKELY|MAY|PENDING|REQUEST\w*|WITHDRAWN|REVOKED|PARTI\w+)\b")
_WORDS = {
    CANCELLED: r"(?:.* )?(?:CANCEL(?:L?ED|LATION)?|CANX|CANC|CNCL?D?|CNLD?|CNX|CXLD?|CXX|XLD|CX|DX|NOP|NOOP"
    r"|ANNUL\w+|CANCEL+A[DT][OA]|GEANNULEERD|GESTRICHEN)",
    MAINTENANCE: r"MAINT(?:ENANCE)?|MX|MTC|MNT|(?:[A-D]|LINE|BASE|DAILY|WEEKLY) ?CHECK"
    r"|CHECK(?! ?IN)|HANGAR|AOG|GROUND(?:ED)?",
    FERRY: r"FERRY|(?:RE)?POSITIONING",
    LATE: r"DELAY(?:ED)?|DLY|LATE|DIVERT(?:ED)?|DIV|RETURNED|RETIMED|RESCHEDULED|POSTPONED",
    SCHEDULED: r"(?:AS |ON )?(?:SCHEDULED?|SCHED|SKED|SKD|SCH|PLANNED)|ON ?TIME|EARLY|OK|NORMAL"
    r"|ACTIVE|CONFIRMED|PUBLISHED"
    r"|OPERAT\w+|OPEN|NEW|FIRM|EXPECTED|ESTIMATED|EST|CHECK ?IN|GATE|GO TO GATE|BOARD\w+|(?:FINAL|LAST) CALL|TAXI\w*"
    r"|DEPART\w+|DEP|LEFT|AIRBORNE|IN ?(?:FLIGHT|AIR|THE AIR)|EN ?ROUTE|FLYING|APPROACH\w*|LAND\w+|ARRIV\w+|ARR"
    r"|(?:ON|OFF) BLOCKS?|FLOWN|COMPLETED?|SWAPPED|REINSTATED|NOT DEPARTED|NOT CANCEL+ED",
}
_PATTERNS = {meaning: re.compile(rf"(?:FLIGHT )?(?:{words})(?![A-Z])") for meaning, words in _WORDS.items()}
_NOT_FLOWN = re.compile(r"NO OP|NOT? OPERAT\w+|NON OP\w*")


@lru_cache(maxsize=1_024)
def status_of(text: str) -> str | None:
    """One of the meanings, or `LATE`, or None where that is not beyond doubt. A reason or a time may follow."""
    words = " ".join(re.findall(r"[^\W_]+", normalize("NFKC", unmarked(text[:200])).upper()))
    if _NOT_FLOWN.match(words):
        return CANCELLED
    if (found := _PATTERNS[CANCELLED].match(words)) and not re.fullmatch("NOT CANCEL+ED", words):
        doubted = (
            "?" in text
            or _DOUBT.search(found[0])
            or re.match(r" (?:RISK|LIKELY|POSS|PEND|REQ|WITHD|REVO)", words[found.end() :])
        )
        return None if doubted else CANCELLED
    return next((meaning for meaning in (MAINTENANCE, FERRY, LATE, SCHEDULED) if _PATTERNS[meaning].match(words)), None)
