// What is plotted of a run.

import { chart, colour, nthColour } from "./chart.js";
import { choose, page, unit } from "./state.js";
import { $, degrees, inScale, quiet, show, toggle } from "./text.js";

const ROOM_C = 21.1;
const TIME = { label: "Time", unit: "h", digits: 2 };
const LOSS = { unit: "dB", digits: 3 };
const PHASE = { unit: "degrees", digits: 1 };

const temperature = () => ({ label: "Temperature", unit: `°${unit()}`, digits: 1 });
const scaled = (celsius) => (celsius === null ? null : inScale(celsius, unit()));
const overTime = (points) => points.map(([seconds, celsius]) => [seconds / 3600, scaled(celsius)]);
const megahertz = (hertz) => `${Number((hertz / 1e6).toPrecision(5))} MHz`;

function chamber({ air, setpoints, band_k, dwells, sweeps }) {
  const steps = setpoints.length && air.length ? [...setpoints, [air.at(-1)[0], setpoints.at(-1)[1]]] : [];
  const at = (seconds) => steps.findLast(([since]) => since <= seconds)?.[1] ?? null;
  const edge = (sign) => ({
    label: "band", class: "unlisted", stroke: colour("good"), width: 0.6, dash: [2, 4], stepped: true,
    points: overTime(steps.map(([seconds, celsius]) => [seconds, celsius + sign * band_k])),
  });
  const stays = dwells.flatMap(([from, to]) => [[from, at(from)], [to, at(from)], [to, null]]);
  return {
    x: TIME, y: temperature(),
    series: [
      { label: "dwell", class: "mark", stroke: colour("dwell"), width: 9, points: overTime(stays) },
      { label: "setpoint", stroke: colour("good"), width: 1, stepped: true, points: overTime(steps) },
      edge(1), edge(-1),
      { label: "air", stroke: colour("accent"), width: 2, points: overTime(air) },
      { label: "sweep", class: "mark", stroke: colour("copper"), dots: 8, lineless: true,
        points: overTime(sweeps.map((seconds) => [seconds, at(seconds - 1)])) },
    ],
  };
}

function thermometers({ air, thermometers: sensors }) {
  const series = Object.entries(sensors).map(([label, points], index) =>
    ({ label, stroke: nthColour(index + 1), points: overTime(points) }));
  const own = { label: "the chamber's own", stroke: colour("quiet"), dash: [4, 4], points: overTime(air) };
  return series.length ? { x: TIME, y: temperature(), series: [own, ...series] } : null;
}

function loss({ frequency_hz, curves }, cable) {
  const own = curves.filter((curve) => curve.cable === cable).slice(-24);
  const warmths = own.map((curve) => curve.temperature_c ?? ROOM_C), [low, high] = [Math.min(...warmths, 0), Math.max(...warmths, 40)];
  const series = own.map(({ step, temperature_c, loss_db, flagged }, index) => ({
    label: (step ? degrees(temperature_c, unit(), 0) : "on arrival") + (flagged ? ", flagged" : ""),
    stroke: step ? `hsl(${220 + (150 * (warmths[index] - low)) / (high - low)} 65% 52%)` : colour("quiet"),
    dash: step && !flagged ? [] : [4, 4],
    dots: frequency_hz.length < 3 && 6,
    points: loss_db.map((value, point) => [frequency_hz[point] / 1e6, value]),
  }));
  return { x: { label: "Frequency", unit: "MHz", digits: 1 }, y: LOSS, series };
}

// Each step's spot sweeps, less the last of them, so that a settled reel ends on a flat line at zero.
function settling({ spots }, cables) {
  const series = spots.map((own, cable) => {
    const points = [];
    for (let end = own.length - 1, index = end; index >= 0; index--) {
      if (own[index][1] !== own[end][1]) points.push([own[(end = index)][0] / 3600 + 1e-4, null]);
      points.push([own[index][0] / 3600, own[index][2] - own[end][2]]);
    }
    return { label: cables[cable].name, stroke: nthColour(cable), dots: 4, points };
  });
  return { x: TIME, y: LOSS, series };
}

function changes(sweeps, cables, quantity, column, { against, dense }) {
  const series = sweeps.flatMap((own, cable) => {
    const xs = against === TIME ? own.elapsed_s.map((seconds) => seconds / 3600) : own.temperature_c.map(scaled);
    const points = (own[quantity].at(column) ?? []).map((value, index) => [xs[index], value]);
    const { name } = cables[cable], stroke = nthColour(cable), scatter = dense && against !== TIME;
    return [
      { label: name, stroke, dots: scatter ? 3 : !dense && 6, lineless: scatter, points },
      { label: `${name}, flagged`, class: "mark", stroke: colour("bad"), dots: dense ? 5 : 10, lineless: true,
        points: points.filter((_, index) => own.flagged[index]) },
    ];
  });
  return { x: against ?? temperature(), y: quantity === "loss_db" ? LOSS : PHASE, series };
}

export function drawPlots({ id, history, losses, trends, settling: spots }) {
  const subject = `${id} ${unit()}`, cables = losses?.cables ?? [];
  const cable = page.chosen.cable < cables.length ? page.chosen.cable : 0, column = page.chosen.frequency;
  chart("chamber", subject, [history], () => history && chamber(history));
  $("unplotted").hidden = !$("chamber").hidden;
  chart("thermometers", subject, [history], () => history && thermometers(history));
  show("cables", [cables, cable], () =>
    cables.map(({ name }, index) => toggle(name, index === cable, () => choose({ cable: index }))));
  show("notes", cables[cable] ?? null, () => cables[cable]?.notes);
  chart("loss", subject, [losses, cable], () => losses && loss(losses, cable));
  show("settling-note", spots?.frequency_hz ?? null, () =>
    spots && `Loss at ${megahertz(spots.frequency_hz)}, less the step's latest reading. A settled reel runs flat.`);
  chart("settling", subject, [spots, losses], () => spots && losses && settling(spots, cables));

  const dense = trends?.track.length > 0, sweeps = (losses && (dense ? trends.track : trends?.steps)) ?? [];
  const hertz = sweeps.some(({ elapsed_s }) => elapsed_s.length) ? trends.frequency_hz : [];
  const since = dense ? "the first sweep" : `the step nearest to ${degrees(ROOM_C, unit(), 0)}`;
  show("frequencies", [hertz, column, since], () => hertz.length > 0 && [
    quiet(`Changes from ${since}, at`, "span"),
    ...hertz.map((each, index) =>
      toggle(megahertz(each), index === hertz.length + column, () => choose({ frequency: index - hertz.length }))),
  ]);
  for (const [name, quantity] of [["loss", "loss_db"], ["phase", "phase_deg"]]) {
    const facts = [trends, losses, column];
    chart(`${name}-change`, subject, facts, () => changes(sweeps, cables, quantity, column, { dense }));
    chart(`${name}-track`, subject, facts, () => (dense ? changes(sweeps, cables, quantity, column, { against: TIME, dense }) : null));
  }
}
