// Times, in the zone that the user has chosen.
import { setting } from "./dom.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
export const display = { zone: setting("zone") ?? "UTC", today: null };
const QUARTER = 15 * MINUTE; // clocks change only on a quarter of an hour
const [formats, offsets] = [new Map(), new Map()];

function partsOf(time, zone) {
  if (!formats.has(zone)) {
    const fields = { year: "numeric", month: "numeric", day: "numeric", hour: "numeric", minute: "numeric" };
    const known = (timeZone) => new Intl.DateTimeFormat("en-GB", { ...fields, hourCycle: "h23", timeZone });
    try {
      formats.set(zone, known(zone));
    } catch {
      formats.set(zone, known("UTC"));
    }
  }
  return Object.fromEntries(formats.get(zone).formatToParts(time).map((part) => [part.type, Number(part.value)]));
}

/** What the zone's clocks show, as if that were UTC. */
export function wall(time, zone = display.zone) {
  if (zone === "UTC") return Math.floor(new Date(time) / MINUTE) * MINUTE;
  const quarter = Math.floor(new Date(time) / QUARTER) * QUARTER;
  if (!offsets.has(`${zone} ${quarter}`)) {
    const { year, month, day, hour, minute } = partsOf(new Date(quarter), zone);
    offsets.set(`${zone} ${quarter}`, Date.UTC(year, month - 1, day, hour, minute) - quarter);
  }
  return wall(time, "UTC") + offsets.get(`${zone} ${quarter}`);
}

export function fromWall(shown) {
  const guess = shown - (wall(shown) - shown);
  return guess - (wall(guess) - shown);
}

export const hhmm = (time, zone) => new Date(wall(time, zone)).toISOString().slice(11, 16);
export const dayOf = (time) => new Date(wall(time)).toUTCString().slice(0, 11).replace(",", "");
export const zoneLabel = () => display.zone.split("/").pop().replaceAll("_", " ");
export const moment = (time) => `${dayOf(time)} ${hhmm(time)}`;

/** With its weekday, unless it is on the chart's present day. */
export function timeOf(time) {
  const [shown, today] = [time, display.today ?? time].map((own) => new Date(wall(own)));
  const sameDay = shown.toISOString().slice(0, 10) === today.toISOString().slice(0, 10);
  return shown.toISOString().slice(11, 16) + (sameDay ? "" : ` ${shown.toUTCString().slice(0, Math.abs(shown - today) < 120 * HOUR ? 3 : 11).replace(",", "")}`);
}

export function ago(milliseconds) {
  const seconds = Math.max(Math.round(milliseconds / 1000), 0);
  if (seconds < 90) return `${seconds} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}
