// Any point over time. Zooming fetches the span again, in more detail.

import { address, get } from "./api.js";
import { dateAndTime, day, hour, minute, now } from "./clock.js";
import { html, update } from "./dom.js";
import { colourOf, displayUnit, inPlainWords, measure, phases } from "./format.js";
import { LineChart } from "./lines.js";
import { timeTicks } from "./ticks.js";
import { button, card, downloadButton, empty, options, segments, select } from "./widgets.js";

const spans = [
  [10 * minute, "10 min"],
  [hour, "1 h"],
  [day, "24 h"],
  [7 * day, "7 d"],
  [30 * day, "30 d"],
  [365 * day, "1 y"],
];
const shortest = 10_000;
const longest = 3650 * day;

/** The choices by group. A value is a list of points, since the phases can be shown together. */
function choicesOf(meta) {
  const groups = new Map();
  for (const [point, { group, raw }] of Object.entries(meta.points)) {
    if (raw || group === "info") continue;
    if (!groups.has(group)) groups.set(group, []);
    const family = phases.map((phase) => point.replace(/_l1$/, `_${phase}`));
    if (point.endsWith("_l1") && !point.endsWith("_l3_l1") && family.every((other) => other in meta.points)) {
      groups.get(group).push([family.join(), `${inPlainWords(point.slice(0, -3))}, each phase`]);
    }
    groups.get(group).push([point, inPlainWords(point)]);
  }
  return [...groups].map(([group, choices]) =>
    html("optgroup", { label: inPlainWords(group) }, options(choices)),
  );
}

/** Joins the series into rows by time, with a break wherever readings are missing. */
function rowsOf(series, divisor) {
  const rows = new Map();
  const put = (time, line, values) => {
    if (!rows.has(time)) rows.set(time, [time, ...series.map(() => null)]);
    rows.get(time)[line + 1] = values;
  };
  series.forEach(({ samples }, line) =>
    samples.forEach((sample) => {
      const time = Date.parse(sample.time);
      if (sample.after_gap) put(time - 0.5, line, [NaN, NaN, NaN]);
      put(
        time,
        line,
        [sample.min, sample.mean, sample.max].map((value) => value / divisor),
      );
    }),
  );
  return [...rows.values()].sort((a, b) => a[0] - b[0]);
}

/** The span on show. It follows the present until the user moves it. */
class Span {
  length = day;
  end = undefined;

  get range() {
    const to = this.end ?? now();
    return [Math.round(to - this.length), Math.round(to)];
  }

  set(from, to) {
    this.length = Math.min(Math.max(to - from, shortest), longest);
    this.end = to < now() - 1000 ? to : undefined;
  }

  /** Moves each end by so many lengths. */
  move(fromBy, toBy) {
    const [from, to] = this.range;
    this.set(from + fromBy * this.length, to + toBy * this.length);
  }
}

async function load({ meter, meta }, points, range, samples) {
  const [from, to] = range.map((time) => new Date(time));
  const series = await Promise.all(
    points.map((point) => get(["meters", meter, "series"], { point, from, to, samples })),
  );
  const { unit: pointUnit, group } = meta.points[points[0]];
  const { unit, divisor } = displayUnit(pointUnit);
  return {
    lines: points.map((point) => ({ name: inPlainWords(point), colour: colourOf(point) })),
    rows: rowsOf(series, divisor),
    format: (value) => measure(value * divisor, pointUnit, points[0]).text,
    csv: address(["meters", meter, group], { from, to, format: "csv" }),
    range,
    unit,
  };
}

export function showTrend(root, scope, meter) {
  const point = select("Point", choicesOf(meter.meta), () => refresh());
  if (!point.options.length)
    return void root.append(card("Trend", empty("No points are read from this meter.")));
  if ("active_power" in meter.meta.points) point.value = "active_power";

  const shown = new Span();
  let preset = shown.length;
  const presets = segments("Span", spans, preset, choose);
  function choose(length) {
    preset = length;
    presets.press(length);
    Object.assign(shown, { length, end: undefined });
    refresh();
  }
  function change(how) {
    how();
    presets.press(undefined);
    refresh();
  }

  const chart = new LineChart(scope, {
    bands: true,
    xAxis: { ticker: timeTicks },
    describeX: (time) => dateAndTime(time),
    onZoom: (from, to) => change(() => shown.set(from, to)),
    onReset: () => choose(preset),
  });
  const step = (text, label, fromBy, toBy) =>
    button(text, label, () => change(() => shown.move(fromBy, toBy)));
  const steps = html(
    "div",
    { class: "steps" },
    step("‹", "Earlier", -0.5, -0.5),
    step("−", "Zoom out", -0.5, 0.5),
    step("+", "Zoom in", 0.25, -0.25),
    step("›", "Later", 0.5, 0.5),
  );
  const csv = downloadButton("CSV");
  const caption = html("span", { id: "span" });
  root.append(
    card(
      ["Trend", point, presets, steps, csv],
      html(
        "div",
        { class: "padded" },
        chart.node,
        html(
          "p",
          { class: "hint" },
          caption,
          " The band spans the lowest and highest readings.",
          html("span", { class: "wide-only" }, " Drag to zoom, double-click to go back."),
        ),
      ),
    ),
  );

  const samples = () => Math.max(200, Math.round(chart.node.clientWidth * 0.7));
  const pause = () => (shown.length <= hour && !shown.end ? 5 : 60);
  const refresh = scope.repeat(
    pause,
    () => load(meter, point.value.split(","), shown.range, samples()),
    (content) => {
      chart.show(content);
      csv.href = content.csv;
      update(caption, `${content.range.map((time) => dateAndTime(time)).join(" to ")}.`);
    },
  );
}
