"""How many carriers one partition takes. Names without a schedule cannot crowd out those with one."""

from schemas.events.incoming import Incoming, Schedule
from streams.core.state.carrier import Carrier

MAX_CARRIERS = 1_000
MAX_WITHOUT_SCHEDULE = 200


def admit(carriers: dict[str, Carrier], data: Incoming) -> tuple[str | None, list[str]]:
    """Add the event's carrier if it is new. Returns any reason to refuse it, and the carriers dropped for room."""
    known = carriers.get(data.carrier)
    if known is not None and (known.fleets or not isinstance(data, Schedule)):
        return None, []
    bare = sorted(name for name, carrier in carriers.items() if not carrier.fleets)
    dropped = []
    if isinstance(data, Schedule) and len(carriers) - len(bare) >= MAX_CARRIERS:
        return f"data.carrier: the limit of {MAX_CARRIERS:,} carriers in a partition is reached", []
    if known is None and len(bare) >= MAX_WITHOUT_SCHEDULE:
        dropped = [name for name in bare if not carriers[name].waiting]
        full = len(bare) - len(dropped) >= MAX_WITHOUT_SCHEDULE * (2 if isinstance(data, Schedule) else 1)
        if full:
            return f"data.carrier: it has no schedule, and {MAX_WITHOUT_SCHEDULE} such carriers are waiting already", []
    for name in dropped:
        del carriers[name]
    carriers.setdefault(data.carrier, Carrier(data.carrier))
    return None, dropped
