// A meter's newest reading of a group, as values and as a card.

import { dateAndTime } from "./clock.js";
import { html } from "./dom.js";
import { inPlainWords } from "./format.js";
import { absent, ageMark, badge, card, facts, quantity } from "./widgets.js";

/** A point of a message. One that could not be trusted shows why, never a number. */
export function valueOf(meter, message, point) {
  const reason = message?.invalid?.[point];
  if (reason) return html("small", {}, inPlainWords(reason).toLowerCase());
  const value = message?.values[point];
  if (value === undefined) return absent;
  if (/^(input|output)_\d+$/.test(point)) return value ? badge("Closed", "good") : badge("Open", "neutral");
  return quantity(value, meter.meta.points[point]?.unit, point);
}

/** A card that says how old its reading is, and fades when that is stale. */
export function readingCard(title, reading, ...content) {
  const node = card([title, ageMark(reading)], content);
  node.classList.toggle("stale", reading.stale);
  return node;
}

/** All the points of a group that `wanted` lets through. Nothing if there are none. */
export function groupCard(title, meter, group, wanted = () => true) {
  const reading = meter.readings[group];
  if (!reading) return undefined;
  const { message } = reading;
  const points = Object.keys({ ...message.values, ...message.invalid }).filter(wanted);
  const when = (point) =>
    message.at?.[point] && html("small", {}, dateAndTime(Date.parse(message.at[point]), 5));
  const pairs = points.map((point) => [inPlainWords(point), [valueOf(meter, message, point), when(point)]]);
  return pairs.length ? readingCard(title, reading, facts(pairs)) : undefined;
}
