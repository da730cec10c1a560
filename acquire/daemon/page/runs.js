// The queue, and past runs: searching, comparing, and each one's results.

import { amendButton } from "./amend.js";
import { openForm } from "./form.js";
import { ask, encoded, limitsAmong, why } from "./link.js";
import { abortButton, choose, command, confirmed, page, title } from "./state.js";
import { $, badge, button, duration, html, moment, quiet, show, toggle } from "./text.js";

const PAGE = 20;
const VERDICT_TONES = { pass: "ok", fail: "danger" };

const compared = new Set();
let skip = 0;
let asked = null;
let found = null;

export const pastRuns = () => found?.runs ?? page.status.past;

const of = (run, text) => ({ "aria-label": `${text}, run ${run.id}` });

function what(run, ...facts) {
  const reels = run.reels.map(({ name, serial, lot }) => {
    const labels = [serial && `serial ${serial}`, lot && `lot ${lot}`].filter(Boolean);
    return labels.length ? `${name} (${labels.join(", ")})` : name;
  });
  const doubtful = run.sweeps.reduce((sum, { flagged, empty }) => sum + flagged + empty, 0);
  const details = [...facts, run.simulated && "simulated", run.number && `test ${run.number}`, reels.join(", ")];
  return html("div", { class: "what" }, html("b", {}, title(run)),
    run.state !== "queued" && badge(run.state, run.state === "complete" ? "idle" : run.state),
    run.verdict && badge(run.verdict.toUpperCase(), VERDICT_TONES[run.verdict] ?? "warning"),
    doubtful > 0 && badge(`${doubtful} flagged`, "warning"),
    quiet(details.filter(Boolean).join(" · ")), html("p", {}, run.reason));
}

function queueRow(run, index) {
  const ahead = index ? page.status.queue[index - 1] : page.status.run.progress ? null : page.status.run;
  return html("li", {}, what(run, `about ${duration(run.planned_s)}`), html("div", { class: "line" },
    ahead && button("Move up", () => command(`runs/${run.id}/move-up`, { before: ahead.id }), of(run, "Move up")),
    amendButton(run, of(run, "Amend")), abortButton(run, of(run, "Abort"))));
}

function limitsButton(run) {
  const change = async ({ target: { files } }) =>
    command(`runs/${run.id}/limits`, { limits: limitsAmong(files), files: await encoded(files) });
  const input = html("input", { type: "file", multiple: "", hidden: "", change });
  return [input, button("Give it limits", () => input.click(), of(run, "Give it limits"))];
}

function compareTick(run) {
  const change = ({ target }) => {
    compared[target.checked ? "add" : "delete"](run.id);
    page.draw();
  };
  const tick = html("input", { type: "checkbox", change, ...of(run, "Compare") });
  return Object.assign(tick, { checked: compared.has(run.id), disabled: !run.has_data });
}

function pastRow(run, plotted) {
  const base = `api/runs/${run.id}`;
  const again = "It joins the queue, and carries on where it stopped. The chamber will heat and cool.";
  const link = (path, text, more = {}) => html("a", { href: `${base}/${path}`, ...of(run, text), ...more }, text);
  const plot = () => {
    choose({ run: plotted ? null : run.id });
    $("plots").scrollIntoView({ behavior: "smooth" });
  };
  return html("li", {}, compareTick(run), what(run, moment(run.ended_utc)),
    run.has_data && html("div", { class: "line" },
      run.limits && link("certificate", "Certificate", { class: "main" }),
      link("report", "Report", { class: "main", target: "_blank" }),
      run.downloads.map((format) => link(`download/${format}`, format))),
    html("div", { class: "line" },
      run.has_data && !run.limits && limitsButton(run),
      run.has_data && toggle("Plots", plotted, plot, of(run, "Plots")),
      run.state !== "complete" && button("Resume", () => confirmed(run, "continue", "Resume", again), of(run, "Resume")),
      amendButton(run, of(run, "Amend")),
      button("Run again", () => openForm(run).catch((error) => ($("found").textContent = why(error))), of(run, "Run again"))));
}

// Asks again whenever the question, or the latest past runs, have changed.
async function search() {
  const query = new URLSearchParams([...new FormData($("search"))].filter(([, value]) => value));
  query.set("skip", skip);
  const signature = JSON.stringify([`${query}`, page.status.past]);
  if (signature === asked) return;
  asked = signature;
  const answer = await ask(`api/past?${query}`).catch(() => null);
  if (signature !== asked) return;
  if (!answer) return void (asked = null);
  found = answer;
  page.draw();
}

function turn(pages) {
  skip = pages ? skip + pages * PAGE : 0;
  asked = null;
  search();
}

export function drawRuns(plottedId) {
  const { queue, run } = page.status, past = pastRuns(), total = found?.total ?? past.length;
  search();
  show("queue", [queue, run?.id, !run?.progress], () => (queue.length ? queue.map(queueRow) : quiet("Nothing is waiting.", "li")));
  show("past", [past, plottedId], () => past.map((each) => pastRow(each, each.id === plottedId)));
  const chosen = [...compared].sort((a, b) => a - b), href = `api/comparison?${chosen.map((id) => `run=${id}`).join("&")}`;
  show("found", [total, chosen], () => [
    html("span", {}, total ? `${total} found.` : "None found."),
    chosen.length > 1
      ? html("a", { href, target: "_blank", class: "main" }, `Compare runs ${chosen.join(", ")}`)
      : total > 1 && html("span", {}, "Tick two or more to compare them."),
  ]);
  show("pages", [skip, total], () => [
    skip > 0 && button("Newer", () => turn(-1), { class: "small" }),
    skip + PAGE < total && button("Older", () => turn(1), { class: "small" }),
  ]);
}

$("search").oninput = () => turn(0);
$("search").onsubmit = (event) => event.preventDefault();
