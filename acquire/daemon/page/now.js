// The top of the page: the run's health, what it is doing, and the idle bench.

import { amendButton } from "./amend.js";
import { abortButton, choreButtons, command, page, title, unit } from "./state.js";
import { $, age, badge, button, degrees, duration, figures, html, moment, quiet, sentence, show } from "./text.js";

const TONES = { good: "ok", warning: "warning", trouble: "danger", unsafe: "danger" };
const WARMTH_TONES = { hot: "danger", cold: "cold", unknown: "warning" };

export function drawNow() {
  const { status } = page, { run, health } = status, live = run?.progress;
  const alarm = health.level === "good" ? "" : `${health.level.toUpperCase()} · `;
  document.title = `${alarm}${run ? `${run.state} · ` : ""}coaxlab`;
  $("now").className = `wide ${run?.state ?? "idle"} ${alarm && TONES[health.level]}`;
  show("identity", [run?.id, health.run, status.state], () => [
    badge(status.state),
    run?.simulated && badge("simulated"),
    health.run && quiet(run ? title(run) : `The last was run ${health.run}`, "span"),
  ]);
  drawHealth(status);
  $("progress").hidden = !live;
  if (live) $("progress").value = live.elapsed_s / (live.elapsed_s + live.remaining_s) || 0;
  const pairs = live ? liveFigures(live) : [];
  show("figures", pairs, () => figures(pairs));
  // While the form is open, it shows the prompts of its own calibration.
  const chore = status.chore?.state === "running" && $("test").hidden ? status.chore : null;
  show("commands", [run?.id, run?.state, run?.prompt, Boolean(live), chore?.id, chore?.prompt], () =>
    chore ? choreButtons(chore) : run && runButtons(run));
  drawBench(status.bench);
}

function drawHealth({ health, summary }) {
  show("unsafe", health.unsafe, () => health.unsafe.map(({ id, utc, text }) =>
    html("div", { class: "line spread" },
      html("p", {}, html("b", {}, "UNSAFE: "), `${text} (${moment(utc)})`),
      button("I have seen to it", () => command("acknowledge", { id })))));
  // The banner has said that already.
  const rest = (text) => text.replace(`UNSAFE: ${health.unsafe[0]?.text}.`, "").trim();
  const headline = health.unsafe.length ? `The bench was left unsafe. ${rest(health.headline)}` : health.headline;
  $("health").className = health.run && !health.sweeps.some(({ good }) => good) && health.level === "good" ? "idle" : TONES[health.level];
  show("health", [headline, health.run], () => (health.run || health.level !== "good") && headline);
  show("summary", summary, () => rest(summary).replaceAll(" °", "\u00a0°"));
  show("tallies", health.sweeps, () => health.sweeps.map(({ cable, planned, good, flagged, empty }) =>
    html("li", {}, cable, " ",
      badge(`${good} of ${planned} good`, good ? "ok" : "idle"),
      flagged > 0 && badge(`${flagged} flagged`, "warning"),
      empty > 0 && badge(`${empty} empty`, "danger"))));
}

function liveFigures(live) {
  const air = live.air_typed_s === null ? "Air" : `Air, typed ${duration(live.elapsed_s - live.air_typed_s)} ago`;
  return [
    [air, degrees(live.air_c, unit())],
    ...([null, live.air_c].includes(live.thermometer_air_c) ? [] : [["Thermometer", degrees(live.thermometer_air_c, unit())]]),
    ...Object.entries(live.cable_c).map(([name, celsius]) => [`On ${name}`, degrees(celsius, unit())]),
    ["Setpoint", degrees(live.setpoint_c, unit())],
    ["Elapsed", duration(live.elapsed_s)],
    ["To go", duration(live.remaining_s)],
    ["Expected finish", live.finish_utc ? moment(live.finish_utc) : "–"],
  ];
}

function runButtons(run) {
  if (run.state === "stopping") return answerControl(run);
  return [
    answerControl(run),
    run.state === "paused"
      ? button("Continue", () => command(`runs/${run.id}/continue`), { class: "primary" })
      : !run.prompt && button("Pause", () => command(`runs/${run.id}/pause`)),
    amendButton(run),
    abortButton(run),
  ];
}

function answerControl(run) {
  if (!run.prompt) return null;
  const answer = (value) => command(`runs/${run.id}/answer`, { prompt: run.prompt.id, value });
  if (!run.prompt.quantity) return button("That is done", () => answer(), { class: "primary" });
  const field = html("input", { "aria-label": "Temperature, with its unit", placeholder: "23.5 C", required: "", size: 10 });
  const submit = (event) => {
    event.preventDefault();
    answer(field.value);
  };
  return html("form", { class: "line", submit }, field, html("button", { class: "primary" }, "Send the reading"));
}

function drawBench(bench) {
  $("bench").hidden = !bench;
  if (!bench) return $("parked").replaceChildren();
  $("bench").className = `wide ${WARMTH_TONES[bench.warmth] ?? "idle"}`;
  const subject = bench.simulated ? "The simulated bench" : "The bench";
  const warmth = bench.warmth === "unknown" ? `${subject}'s temperature is unknown` : `${subject} is ${bench.warmth}`;
  show("warmth", warmth, () => warmth);
  const running = bench.setpoint_c === null ? "running" : `running at ${degrees(bench.setpoint_c, unit())}`;
  const doubt = (kelvins) => Math.max(1, Math.ceil(unit() === "F" ? kelvins * 1.8 : kelvins));
  const pairs = bench.read_utc === null ? [] : [
    [`Air, ${age(page.status.utc - bench.read_utc)} ago`, degrees(bench.air_c, unit())],
    ["Chamber", bench.running === null ? "unknown" : bench.running ? running : "stopped"],
    ...Object.entries(bench.sensors_c).map(([name, celsius]) => [sentence(name), degrees(celsius, unit())]),
    ...bench.reels.map(({ name, celsius, doubt_k }) => [`${name}, estimated`, `${degrees(celsius, unit(), 0)} ± ${doubt(doubt_k)}`]),
  ];
  show("sight", pairs, () => figures(pairs));
  show("doubt", bench.why, () => bench.why && `${sentence(bench.why)}.`);
}

$("park").onclick = async (event) => {
  if (event.detail > 1) return;
  $("parked").textContent = "Parking…";
  const report = await command("park");
  $("parked").textContent = report ? `${sentence([report.summary, ...report.loose_ends].join("; "))}.` : "";
};
