// Polls the daemon once a second, and shows what it says.

import { Refusal, ask, beginSession, closed } from "./link.js";
import { ZOOM_H, chamberPlot, lossLegend, lossPlot } from "./plots.js";
import { $, degrees, duration, hoursMinutes, html, moment, quiet, show } from "./text.js";

const PERIOD_MS = 1000;
const RECENT = 20;
const TONES = [
  [/^(failed|unsafe|instrument-lost|chamber-(trouble|alarm))$/, "danger"],
  [/^(aborted|interrupted|paused|prompt|retry|retake|flagged|swapped|dwell-restarted)$/, "warning"],
  [/^(complete|instrument-back|chamber-restored)$/, "ok"],
];

let status = null;
let heard = null;
let older = null;
const chosen = { run: null, cable: 0, zoomed: false, unit: localStorage.getItem("unit") };
let plotted = { id: null };

const unit = () => chosen.unit ?? plotted.history?.unit ?? "F";
const badge = (word) => html("span", { class: `badge ${word}` }, word);
const button = (text, click, attributes = {}) => html("button", { click, ...attributes }, text);
const toggle = (text, on, click) => button(text, click, { "aria-pressed": on });
const title = (run) => `Run ${run.id} · ${run.name}`;
const pastRuns = () => [...status.past, ...(older ?? []).filter((run) => !listed(run.id))];
const listed = (id) => [status.run, ...status.queue, ...status.past].some((run) => run?.id === id);

function plottedRun() {
  const runs = [status.run, ...pastRuns()];
  return runs.find((run) => run?.id === chosen.run) ?? status.run ?? runs.find((run) => run?.has_data);
}

function choose(change) {
  Object.assign(chosen, change);
  if (chosen.unit) localStorage.setItem("unit", chosen.unit);
  draw();
  if ("run" in change) refresh();
}

async function command(run, verb, body) {
  try {
    await ask(`api/runs/${run.id}/${verb}`, "POST", body);
    $("refusal").hidden = true;
  } catch (error) {
    $("refusal").hidden = false;
    $("refusal").textContent =
      error instanceof Refusal ? error.message : `The daemon did not confirm the ${verb}; check the state.`;
  }
  chosen.run = null;
  await refresh();
}

async function confirmed(run, verb, word, consequence) {
  $("question").textContent = `${word} run ${run.id}?`;
  $("consequence").textContent = consequence;
  Object.assign($("yes"), { textContent: `${word} the run`, className: verb === "abort" ? "danger" : "primary" });
  if (await closed($("confirm"))) await command(run, verb);
}

function abortButton(run) {
  const consequence = run.progress
    ? "RF goes off and the chamber parks. What has been measured is kept, but the present dwell is lost."
    : "It leaves the queue.";
  return button("Abort", () => confirmed(run, "abort", "Abort", consequence), { class: "danger" });
}

function answerControl(run) {
  if (!run.prompt) return null;
  const answer = (value) => command(run, "answer", { prompt: run.prompt.id, value });
  if (!run.prompt.quantity) return button("That is done", () => answer(), { class: "primary" });
  const field = html("input", { "aria-label": "Temperature, with its unit", placeholder: "23.5 C", required: "", size: 10 });
  const submit = (event) => {
    event.preventDefault();
    answer(field.value);
  };
  return html("form", { class: "line", submit }, field, html("button", { class: "primary" }, "Send the reading"));
}

function drawNow() {
  const { run } = status, live = run?.progress;
  document.title = `${run ? `${run.state} · ` : ""}coaxlab`;
  $("now").className = `wide ${run ? run.state : status.past[0]?.state === "failed" ? "failed" : "idle"}`;
  show("summary", status.summary, () => status.summary.replaceAll(" °", "\u00a0°"));
  show("identity", [run?.id, status.state], () => [
    badge(status.state),
    run?.simulated && badge("simulated"),
    quiet(run ? title(run) : "Start a run with: coaxlab submit CONFIG", "span"),
  ]);
  $("progress").hidden = !live;
  if (live) $("progress").value = live.elapsed_s / (live.elapsed_s + live.remaining_s) || 0;
  const figures = live && {
    [live.air_typed_s === null ? "Air" : `Air, typed ${duration(live.elapsed_s - live.air_typed_s)} ago`]:
      degrees(live.air_c, unit()),
    ...([null, live.air_c].includes(live.thermometer_air_c) ? {} : { Thermometer: degrees(live.thermometer_air_c, unit()) }),
    ...Object.fromEntries(Object.entries(live.cable_c).map(([name, celsius]) => [`On ${name}`, degrees(celsius, unit())])),
    Setpoint: degrees(live.setpoint_c, unit()),
    Elapsed: duration(live.elapsed_s),
    "To go": duration(live.remaining_s),
    "Expected finish": live.finish_utc ? moment(live.finish_utc) : "–",
  };
  show("figures", figures, () =>
    Object.entries(figures ?? {}).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
  show("commands", [run?.id, run?.state, run?.prompt, Boolean(live)], () =>
    run?.state === "stopping" ? answerControl(run) : run && [
      answerControl(run),
      run.state === "paused"
        ? button("Continue", () => command(run, "continue"), { class: "primary" })
        : !run.prompt && button("Pause", () => command(run, "pause")),
      abortButton(run),
    ]);
}

function drawPlots() {
  const run = plottedRun(), { history, losses } = plotted.id === run?.id ? plotted : {};
  const live = run?.progress, planned = live ? live.elapsed_s + live.remaining_s : 0;
  for (const note of document.querySelectorAll(".of-run")) {
    note.textContent = run && run !== status.run ? `of run ${run.id}` : "";
  }
  const look = [run?.id, unit(), $("chamber").clientWidth];
  const { zoomed } = chosen;
  show("zoom", zoomed, () => [
    toggle("Whole run", !zoomed, () => choose({ zoomed: false })),
    toggle(`Last ${ZOOM_H} h`, zoomed, () => choose({ zoomed: true })),
  ]);
  show("chamber", [look, zoomed, history?.air.at(-1), history?.sweeps.length, !live], () =>
    chamberPlot($("chamber"), history, planned, zoomed, unit()));
  const cables = losses?.cables ?? [], cable = chosen.cable < cables.length ? chosen.cable : 0;
  const curves = losses?.curves.filter((curve) => curve.cable === cable) ?? [];
  show("cables", [cables, cable], () =>
    cables.map(({ name }, index) => toggle(name, index === cable, () => choose({ cable: index }))));
  show("loss", [look, curves], () => lossPlot($("loss"), losses, curves, unit()));
  show("curves", [look, curves], () => lossLegend(losses, curves, unit()));
  show("notes", cables[cable] ?? null, () => cables[cable]?.notes);

  const instruments = Object.entries(history?.instruments ?? {});
  show("instruments", [instruments, live?.instruments], () =>
    instruments.length ? instruments.map(([name, { driver, identity }]) =>
      html("li", {}, html("b", {}, name),
        html("span", { class: "what quiet", title: `${driver}: ${identity}` }, identity || driver),
        badge(live?.instruments[name] ?? "idle")))
      : quiet("None is in use.", "li"));
  const events = [...(history?.events ?? [])].reverse();
  show("events", events, () =>
    events.length ? events.map((event) =>
      html("li", { class: TONES.find(([kinds]) => kinds.test(event.kind))?.[1] ?? "" },
        html("time", { title: moment(event.utc_s) }, hoursMinutes(event.elapsed_s)), html("span", {}, event.message)))
      : quiet("None yet.", "li"));
}

function what(run, ...facts) {
  const details = [...facts, run.simulated && "simulated", run.cables.join(", ")].filter(Boolean);
  return html("div", { class: "what" }, html("b", {}, title(run)), run.state !== "queued" && badge(run.state),
    quiet(details.join(" · ")), html("p", {}, run.reason));
}

function pastRow(run) {
  const base = `api/runs/${run.id}`, shown = run.id === plottedRun()?.id;
  const again = "It joins the queue, and carries on where it stopped. The chamber will heat and cool.";
  const results = run.has_data ? [
    html("a", { href: `${base}/report`, target: "_blank" }, html("b", {}, "Report")),
    ...status.downloads.map((format) => html("a", { href: `${base}/download/${format}` }, format)),
    toggle("Plots", shown, () => {
      choose({ run: shown ? null : run.id });
      $("now").scrollIntoView({ behavior: "smooth" });
    }),
  ] : [];
  return html("li", {}, what(run, moment(run.ended_utc)),
    run.state !== "complete" && button("Resume", () => confirmed(run, "continue", "Resume", again)),
    html("div", { class: "line" }, results));
}

function draw() {
  if (!status) return;
  drawNow();
  drawPlots();
  show("units", unit(), () => ["F", "C"].map((each) => toggle(`°${each}`, each === unit(), () => choose({ unit: each }))));
  show("queue", status.queue, () =>
    status.queue.length ? status.queue.map((run) =>
      html("li", {}, what(run, `about ${duration(run.planned_s)}`), abortButton(run)))
      : quiet("Nothing is waiting.", "li"));
  const past = pastRuns();
  show("past", [past, plottedRun()?.id], () => (past.length ? past.map(pastRow) : quiet("None yet.", "li")));
  $("older").hidden = older !== null || status.past.length < RECENT;
}

// Fetches a view when its facts have changed, and once more, since the daemon's copy may be a second old.
async function follow(target, view, facts) {
  const signature = JSON.stringify(facts), seen = (target.seen[view] ??= {});
  if (seen.signature === signature && seen.settled) return;
  target[view] = await ask(`api/runs/${target.id}/${view}`);
  if (seen.signature === signature) seen.settled = performance.now() - seen.at > PERIOD_MS;
  else Object.assign(seen, { signature, settled: false, at: performance.now() });
}

function showLink(trouble) {
  document.body.classList.toggle("offline", Boolean(trouble));
  document.querySelector("main").inert = Boolean(trouble);
  Object.assign($("link"), { textContent: trouble ? "lost" : "live", className: `badge ${trouble ? "lost" : "ok"}` });
  $("lost").hidden = !trouble;
  if (!trouble) return;
  document.title = "LOST · coaxlab";
  const why = trouble instanceof Refusal ? ` (${trouble.message})` : "";
  const since = heard ? ` What is shown is from ${moment(heard / 1000)}.` : "";
  show("lost", [why, since], () => `Lost the daemon${why}.${since} Trying again…`);
}

async function refresh() {
  try {
    if (!heard) await beginSession();
    status = await ask("api/status");
  } catch (error) {
    return showLink(error);
  }
  heard = Date.now();
  showLink(null);
  draw();
  const run = plottedRun(), live = run?.progress;
  if (!run?.has_data) return;
  if (plotted.id !== run.id) plotted = { id: run.id, seen: {} };
  await Promise.allSettled([
    follow(plotted, "history", [run.ended_utc, live?.elapsed_s, live?.events]),
    follow(plotted, "losses", [run.ended_utc, live?.sweeps]),
  ]);
  if ($("lost").hidden) draw();
}

$("older").onclick = async () => {
  older = (await ask("api/runs")).filter((run) => run.ended_utc).reverse();
  draw();
};
addEventListener("resize", () => status && drawPlots());
document.addEventListener("visibilitychange", () => document.hidden || refresh());

for (;;) {
  await refresh().catch(reportError);
  await new Promise((done) => setTimeout(done, PERIOD_MS));
}
