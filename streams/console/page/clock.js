// Times, in the zone that the user has chosen.
import { setting } from "./dom.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
export const display = { zone: setting("zone") ?? "UTC" };
const formats = new Map();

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
  const { year, month, day, hour, minute } = partsOf(new Date(time), zone);
  return Date.UTC(year, month - 1, day, hour, minute);
}

export function fromWall(shown) {
  const guess = shown - (wall(shown) - shown);
  return guess - (wall(guess) - shown);
}

export const hhmm = (time, zone) => new Date(wall(time, zone)).toISOString().slice(11, 16);
export const dayOf = (time) => new Date(wall(time)).toUTCString().slice(0, 11).replace(",", "");
export const zoneLabel = () => display.zone.split("/").pop().replaceAll("_", " ");
export const moment = (time) => `${dayOf(time)} ${hhmm(time)}`;

export function ago(milliseconds) {
  const seconds = Math.max(Math.round(milliseconds / 1000), 0);
  if (seconds < 90) return `${seconds} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}
