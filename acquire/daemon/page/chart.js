// One plot, drawn by uPlot. Drag to zoom, and double-click to see all. The keys do the same: + − 0 ← →.

import { $, html, number } from "./text.js";

const HEIGHT = 220;
const CURSOR_STEPS = 40;
const WIDEN_GAPS = 2; // uPlot's mode in which a gap spans the other series' points
const charts = new Map();

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
export const nthColour = (index) => colour(`series-${index % 6}`);

// Each series has its own x, so the pointer reads the nearest point that each one has.
function nearest(plot, series, index) {
  const [xs, ys] = [plot.data[0], plot.data[series]];
  if (ys[index] !== undefined) return index;
  let [left, right] = [index, index];
  while (left >= 0 && ys[left] === undefined) left--;
  while (right < ys.length && ys[right] === undefined) right++;
  if (left < 0 || right === ys.length) return plot.series[series].held && left >= 0 ? left : index;
  return plot.series[series].held || xs[index] - xs[left] <= xs[right] - xs[index] ? left : right;
}

function aligned(series) {
  return uPlot.join(series.map(({ points }) => {
    // Two points at one x would merge.
    const sorted = points.filter(([x]) => x !== null).map(([x, y], index) => [x + index * 1e-9, y]).sort((a, b) => a[0] - b[0]);
    return [sorted.map(([x]) => x), sorted.map(([, y]) => y)];
  }), series.map(() => [0, WIDEN_GAPS]));
}

function options(width, { x, y, series }) {
  const axis = (label) => ({
    label, labelSize: 18, labelFont: "12px system-ui", font: "12px system-ui", stroke: colour("quiet"),
    grid: { stroke: colour("rule"), width: 1 }, ticks: { show: false },
  });
  const reading = ({ unit, digits }) => (_, value) => (value == null ? "–" : `${number(value, digits)} ${unit}`);
  return {
    width, height: HEIGHT,
    scales: { x: { time: false } },
    axes: [{ ...axis(`${x.label} (${x.unit})`), size: 26 }, { ...axis(y.unit), size: 48 }],
    cursor: { dataIdx: nearest, y: false },
    series: [
      { label: x.label, value: reading(x) },
      ...series.map(({ points, dots, stepped, lineless, ...style }) => ({
        width: 1.6, value: reading(y), held: stepped, ...style,
        points: { show: Boolean(dots), size: dots, fill: style.stroke },
        ...(stepped && { paths: uPlot.paths.stepped({ align: 1 }) }),
        ...(lineless && { paths: () => null }),
      })),
    ],
  };
}

const extent = (plot) => [plot.data[0][0], plot.data[0].at(-1)];

function zoom(plot, factor) {
  const [first, last] = extent(plot), { min, max } = plot.scales.x;
  const width = Math.min((max - min) * factor, last - first);
  const around = plot.cursor.left >= 0 ? plot.posToVal(plot.cursor.left, "x") : max;
  const low = Math.max(first, Math.min(around - width / 2, last - width));
  if (width > 0) plot.setScale("x", { min: low, max: low + width });
}

function step(plot, direction) {
  const width = plot.over.clientWidth, { min, max } = plot.scales.x, [first, last] = extent(plot);
  const left = plot.cursor.left < 0 ? width : plot.cursor.left + (direction * width) / CURSOR_STEPS;
  if (left < 0 || left > width) {
    const shift = Math.max(first - min, Math.min((direction * (max - min)) / 4, last - max));
    plot.setScale("x", { min: min + shift, max: max + shift });
  }
  plot.setCursor({ left: Math.max(0, Math.min(left, width)), top: 1 });
}

function frame(section) {
  const chart = {}, name = section.querySelector("h2").firstChild.textContent.trim();
  const keys = {
    "+": () => zoom(chart.plot, 0.5), "-": () => zoom(chart.plot, 2), 0: () => zoom(chart.plot, Infinity),
    ArrowLeft: () => step(chart.plot, -1), ArrowRight: () => step(chart.plot, 1),
  };
  const keydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  const label = `${name}: a plot. The arrow keys read it, plus and minus zoom, and 0 shows all.`;
  chart.node = html("div", { class: "plot", tabindex: 0, role: "group", "aria-label": label, keydown });
  // For fingers. The keyboard has the plot itself, so they take no Tab.
  const control = (text, key, words) => html("button", { click: keys[key], tabindex: -1, "aria-label": words }, text);
  chart.tools = html("div", { class: "choices zoom" },
    control("+", "+", "Zoom in"), control("−", "-", "Zoom out"), control("All", 0, "Show all"));
  section.append(chart.tools, chart.node);
  return chart;
}

// Each series has a `label`, a `stroke`, and `points` as [x, y]; a y of null is a gap. With none, the plot hides.
// `make` is called only when `facts` have changed, and a zoom outlasts new data of the same `subject`.
export function chart(id, subject, facts, make) {
  if (!charts.has(id)) charts.set(id, frame($(id)));
  const own = charts.get(id), signature = [subject, innerWidth, $("plots").clientWidth, colour("ink"), ...facts];
  if (own.signature?.every((each, index) => each === signature[index]) && own.width === own.node.clientWidth) return;
  const spec = make(), series = spec?.series.filter(({ points }) => points.some(([, y]) => y !== null)) ?? [];
  $(id).hidden = !series.length;
  Object.assign(own, { signature, width: own.node.clientWidth });
  if (!series.length) return;
  const { min, max } = own.plot?.scales.x ?? {}, data = aligned(series);
  const zoomed = own.subject === subject && (min > extent(own.plot)[0] || max < extent(own.plot)[1]);
  const shape = JSON.stringify([subject, own.width, series.map(({ label, stroke }) => [label, stroke])]);
  if (shape === own.shape) own.plot.setData(data, !zoomed);
  else {
    own.plot?.destroy();
    own.plot = new uPlot(options(own.width, { ...spec, series }), data, own.node);
  }
  if (zoomed) own.plot.setScale("x", { min, max });
  Object.assign(own, { shape, subject });
}
