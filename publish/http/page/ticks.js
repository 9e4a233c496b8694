// Where the marks of an axis go.

import { day, fromLocal, hour, inWords, minute, second, timeOfDay, toLocal } from "./clock.js";

const times = (unit, ...counts) => counts.map((count) => count * unit);
const timeSteps = [
  ...times(second, 1, 2, 5, 10, 30),
  ...times(minute, 1, 2, 5, 10, 15, 30),
  ...times(hour, 1, 2, 3, 6, 12),
  ...times(day, 1, 2, 4, 7, 14),
];

function monthTicks(from, to, most) {
  const months = [1, 2, 3, 6, 12, 24].find((count) => (to - from) / (count * 30 * day) <= most) ?? 60;
  const year = new Date(toLocal(from)).getUTCFullYear();
  const ticks = [];
  for (let month = 0; Date.UTC(year, month) <= toLocal(to); month += months) {
    const local = Date.UTC(year, month);
    ticks.push({ v: fromLocal(local), label: inWords(local, { month: "short", year: "numeric" }) });
  }
  return ticks;
}

/** Marks at round times of the site's zone, in the form that dygraphs takes. */
export function timeTicks(from, to, pixels) {
  const most = Math.max(2, pixels / 64);
  const step = timeSteps.find((candidate) => (to - from) / candidate <= most);
  if (!step) return monthTicks(from, to, most);
  const ticks = [];
  for (let local = Math.ceil(toLocal(from) / step) * step; local <= toLocal(to); local += step) {
    const time = fromLocal(local);
    const date = local % day === 0 && inWords(local, { day: "numeric", month: "short" });
    ticks.push({ v: time, label: date || timeOfDay(time, step < minute ? 8 : 5) });
  }
  return ticks;
}

/** About five round numbers that take in zero, `least` and `most`. */
export function valueTicks(least, most) {
  const range = Math.max(most, 0) - Math.min(least, 0) || 1;
  const magnitude = 10 ** Math.floor(Math.log10(range / 5));
  const step = magnitude * [1, 2, 5, 10].find((factor) => range / (factor * magnitude) <= 5.001);
  const first = Math.floor(Math.min(least, 0) / step);
  const last = Math.max(Math.ceil(Math.max(most, 0) / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
}
