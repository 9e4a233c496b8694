// A bar chart in SVG.

import { svg, update } from "./dom.js";
import { number } from "./format.js";
import { valueTicks } from "./ticks.js";

const height = 280;
const margin = { top: 8, bottom: 24 };
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Where each bar of a slot begins and ends. Stacks grow from zero in both directions. */
function extents(slot, stacked) {
  return slot.bars.map(({ value }, i) => {
    const below = stacked
      ? slot.bars
          .slice(0, i)
          .map((bar) => bar.value)
          .filter((other) => other < 0 === value < 0)
      : [];
    return [sum(below), sum(below) + value];
  });
}

function drawSlot(slot, stacked, x, width, yOf) {
  const full = Math.min(width * 0.72, 56);
  const each = stacked ? full : full / slot.bars.length;
  const bar = ([from, to], i) =>
    svg("rect", {
      class: `bar ${slot.bars[i].colour}`,
      x: x + (width - full) / 2 + (stacked ? 0 : i * each),
      width: each,
      y: yOf(Math.max(from, to)),
      height: Math.abs(yOf(from) - yOf(to)),
    });
  return svg(
    "g",
    { class: slot.unsure && "unsure" },
    svg("title", {}, slot.description),
    svg("rect", { class: "slot", x, width, y: margin.top, height: height - margin.top - margin.bottom }),
    extents(slot, stacked).map(bar),
  );
}

function drawChart(slots, stacked, width) {
  const ends = slots.flatMap((slot) => extents(slot, stacked).flat());
  const ticks = valueTicks(Math.min(0, ...ends), Math.max(0, ...ends));
  const left = 12 + 7 * Math.max(...ticks.map((tick) => number(tick).length));
  const scale = (height - margin.top - margin.bottom) / (ticks.at(-1) - ticks[0]);
  const yOf = (value) => margin.top + (ticks.at(-1) - value) * scale;
  const each = Math.max(0, width - left) / slots.length;
  const labelEvery = Math.ceil((10 + 7 * Math.max(...slots.map((slot) => slot.label.length))) / each);
  return [
    ticks.map((tick) => [
      svg("line", { class: "grid", x1: left, x2: width, y1: yOf(tick), y2: yOf(tick) }),
      svg("text", { x: left - 8, y: yOf(tick) + 4, "text-anchor": "end" }, number(tick)),
    ]),
    slots.map((slot, i) => [
      drawSlot(slot, stacked, left + i * each, each, yOf),
      i % labelEvery === 0 &&
        svg("text", { x: left + (i + 0.5) * each, y: height - 6, "text-anchor": "middle" }, slot.label),
    ]),
  ];
}

export class BarChart {
  #slots = [];
  #stacked;

  constructor(scope, label, { stacked }) {
    this.#stacked = stacked;
    this.node = svg("svg", { class: "chart bars", role: "img", "aria-label": label });
    scope.listen(window, "resize", () => this.show(this.#slots));
  }

  /** Each slot has a `label`, a `description`, `bars` of a `colour` and a `value`, and may be `unsure`. */
  show(slots) {
    this.#slots = slots;
    update(
      this.node,
      slots.length > 0 && drawChart(slots, this.#stacked, this.node.getBoundingClientRect().width),
    );
  }
}
