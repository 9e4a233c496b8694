// A zoomable line chart, drawn by dygraphs. That library writes labels as markup, so it is given no names:
// the legend is ours, and its axes see only numbers and dates.

import { html, update } from "./dom.js";
import { number } from "./format.js";
import { themeColour } from "./theme.js";
import { empty, key } from "./widgets.js";

const { Dygraph } = window;
Dygraph.PLUGINS = Dygraph.PLUGINS.filter((plugin) => plugin !== Dygraph.Plugins.Legend);

export class LineChart {
  #graph;
  #settings;
  #content;
  #plot = html("div");
  #legend = html("div", { class: "row legend" });
  #nothing = empty("Nothing was read in this span.");

  /**
   * `describeX` puts a place on the x axis into words, and `xAxis` holds dygraphs options for it.
   * With `bands`, each value is [least, mean, most]. `onZoom` is told a range that was dragged, and `onReset`
   * of a double click.
   */
  constructor(scope, settings) {
    this.#settings = settings;
    this.#nothing.hidden = true;
    this.node = html(
      "div",
      {},
      this.#legend,
      html("div", { class: "chart lines" }, html("div", { class: "plot" }, this.#plot), this.#nothing),
    );
    const redraw = () => this.#content && this.show({ ...this.#content, range: this.#graph.xAxisRange() });
    scope.listen(document, "themechange", redraw);
    scope.listen(window, "resize", redraw);
    scope.onEnd(() => this.#graph?.destroy());
  }

  /** `lines` have a `name` and a `colour`. A row is x and a value for each line; NaN breaks the line. */
  show(content) {
    this.#content = content;
    const { lines, rows, range } = content;
    const { clientWidth: width, clientHeight: height } = this.#plot.parentNode;
    const data = rows.length ? rows : [[range[0], ...lines.map(() => null)]];
    const options = { ...this.#options(), dateWindow: range, valueRange: rows.length ? null : [0, 1] };
    if (this.#graph) {
      this.#graph.updateOptions({ ...options, file: data });
      this.#graph.resize(width, height);
    } else {
      this.#graph = new Dygraph(this.#plot, data, { ...options, width, height });
    }
    this.#nothing.hidden = rows.length > 0;
    this.#showLegend();
  }

  #options() {
    const { lines } = this.#content;
    const { bands = false, xAxis, onZoom, onReset } = this.#settings;
    // Touch is left to the browser, so that a finger on the chart still scrolls the page.
    const { mousedown, willDestroyContextMyself } = Dygraph.defaultInteractionModel;
    return {
      labels: ["x", ...lines.map((_, i) => `y${i}`)],
      colors: lines.map((line) => themeColour(line.colour)),
      customBars: bands,
      connectSeparatedPoints: true,
      fillAlpha: 0.18,
      strokeWidth: 1.6,
      pointSize: 1.5,
      yRangePad: 10,
      gridLineColor: themeColour("line"),
      gridLineWidth: 1,
      axisLineColor: themeColour("line"),
      axes: {
        x: { drawGrid: false, axisLabelWidth: 70, ...xAxis },
        y: { axisLabelWidth: 52, pixelsPerLabel: 44, axisLabelFormatter: (value) => number(value) },
      },
      interactionModel: { mousedown, willDestroyContextMyself, dblclick: onReset },
      zoomCallback: (from, to) => onZoom?.(from, to),
      highlightCallback: (_event, x, points) => this.#showLegend(x, points),
      unhighlightCallback: () => this.#showLegend(),
    };
  }

  #showLegend(x, points = []) {
    const { lines, unit, format } = this.#content;
    const entry = (line, i) => {
      const value = points.find((point) => point.name === `y${i}`)?.yval;
      return key(
        line.colour,
        line.name,
        Number.isFinite(value) && html("span", { class: "strong" }, ` ${format(value)}`),
      );
    };
    update(
      this.#legend,
      lines.map(entry),
      unit && html("span", { class: "muted" }, `in ${unit}`),
      x !== undefined && html("span", { class: "muted push" }, this.#settings.describeX(x)),
    );
  }
}
