// Polls the daemon once a second, and has each part of the page show what it says.

import { drawForm } from "./form.js";
import { Refusal, ask, beginSession } from "./link.js";
import { drawNow } from "./now.js";
import { drawPlots } from "./plots.js";
import { drawRuns, pastRuns } from "./runs.js";
import { choose, page, unit } from "./state.js";
import { $, age, badge, hoursMinutes, html, moment, quiet, show, toggle } from "./text.js";

const PERIOD_MS = 1000;
const TONES = [
  [/^(failed|unsafe|instrument-lost|cable-(lost|changed)|chamber-(trouble|alarm))$/, "danger"],
  [/^(aborted|amended|interrupted|paused|prompt|retry|retake|flagged|swapped|dwell-restarted|inaccurate)$/, "warning"],
  [/^(complete|instrument-back|cable-back|chamber-restored)$/, "ok"],
];

let heard = null;
let plotted = { id: null };

function plottedRun() {
  const { run, past } = page.status;
  return [run, ...pastRuns()].find((each) => each?.id === page.chosen.run) ?? run ?? past.find((each) => each.has_data);
}

function drawLog(run, history) {
  const live = run?.progress, instruments = Object.entries(history?.instruments ?? {});
  for (const note of document.querySelectorAll(".of-run")) {
    note.textContent = run && run !== page.status.run ? `of run ${run.id}` : "";
  }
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

page.draw = () => {
  if (!page.status) return;
  const run = plottedRun(), views = plotted.id === run?.id ? plotted : {};
  page.ownUnit = views.history?.unit ?? page.status.bench?.unit ?? page.ownUnit;
  drawNow();
  drawForm();
  drawRuns(run?.id);
  drawLog(run, views.history);
  show("units", unit(), () => ["F", "C"].map((each) => toggle(`°${each}`, each === unit(), () => choose({ unit: each }))));
  drawPlots(views);
};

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
  document.querySelector("main").inert = $("new").disabled = Boolean(trouble);
  Object.assign($("link"), { textContent: trouble ? "lost" : "live", className: `badge ${trouble ? "lost" : "ok"}` });
  $("lost").hidden = !trouble;
  if (!trouble) return;
  document.title = "LOST · coaxlab";
  const why = trouble instanceof Refusal ? ` (${trouble.message})` : "";
  const since = heard ? ` These figures are ${age((Date.now() - heard) / 1000)} old, from ${moment(heard / 1000)}.` : "";
  show("lost", [why, since], () => `Lost the daemon${why}.${since} Trying again…`);
}

let asked = 0;
let answered = 0;

page.refresh = async () => {
  const turn = ++asked;
  try {
    if (!heard) await beginSession();
    const status = await ask("api/status");
    if (turn < answered) return; // a later answer has overtaken it
    [page.status, answered] = [status, turn];
  } catch (error) {
    return showLink(error);
  }
  heard = Date.now();
  showLink(null);
  page.draw();
  const run = plottedRun(), live = run?.progress;
  if (!run?.has_data) return;
  if (plotted.id !== run.id) plotted = { id: run.id, seen: {} };
  const results = [run.ended_utc, run.updated_utc, live?.sweeps];
  await Promise.allSettled([
    follow(plotted, "history", [results, live?.elapsed_s, live?.events]),
    follow(plotted, "settling", [results, Math.floor(live?.elapsed_s / 120)]),
    follow(plotted, "losses", results),
    follow(plotted, "trends", results),
  ]);
  if ($("lost").hidden) page.draw();
};

addEventListener("resize", page.draw);
document.addEventListener("visibilitychange", () => document.hidden || page.refresh());

for (;;) {
  await page.refresh().catch(reportError);
  await new Promise((done) => setTimeout(done, PERIOD_MS));
}
