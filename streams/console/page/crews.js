// The rows of a chart by crew. A leg there is a copy of its flight, as several duties may be on one.

const same = (one) => (other) => one.id === other.id && Boolean(one.deadhead) === Boolean(other.deadhead);

/** It also tells each flight who is on it. */
export function crewRowsOf(duties, legs) {
  const rows = [];
  const copies = [];
  for (const duty of duties) {
    const kind = [duty.role, duty.reserve && "reserve"].filter(Boolean).join(", ");
    const row = { tail: duty.id, type: kind, limit: duty.limit && Date.parse(duty.limit), legs: [], scheduled: [], proposed: [] };
    for (const own of duty.legs) {
      const flight = legs.get(own.id);
      (flight.crews ??= []).push(`${duty.id} (${own.deadhead ? "deadhead" : duty.role})`);
      const copy = { ...flight, row, key: JSON.stringify([duty.id, own.id]), swapped: false, deadhead: own.deadhead };
      copies.push(Object.assign(copy, { recrewed: !duty.rostered.some(same(own)) && duty.id }));
      row.legs.push(copy);
    }
    const lost = duty.rostered.filter((own) => !duty.legs.some(same(own)));
    row.scheduled = lost.map((own) => ({ ...legs.get(own.id), swapped: true }));
    row.disrupted = Boolean(lost.length) || row.legs.some((leg) => leg.recrewed);
    rows.push(row);
  }
  for (const copy of copies) legs.set(copy.key, Object.assign(copy, { crews: legs.get(copy.id).crews }));
  return rows.sort((one, other) => one.tail.localeCompare(other.tail, "en", { numeric: true }));
}
