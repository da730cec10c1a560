// What the parts of the page share: the daemon's last word, the viewer's choices, and commands.

import { ask, closed, why } from "./link.js";
import { $, button } from "./text.js";

export const page = {
  status: null,
  chosen: { run: null, cable: 0, frequency: -1, unit: localStorage.getItem("unit") },
  // The scale that the plotted run's config is written in.
  ownUnit: null,
  draw() {},
  async refresh() {},
};

export const unit = () => page.chosen.unit ?? page.ownUnit ?? "F";
export const title = (run) => `Run ${run.id} · ${run.name}`;

export function choose(change) {
  Object.assign(page.chosen, change);
  if (page.chosen.unit) localStorage.setItem("unit", page.chosen.unit);
  page.draw();
  if ("run" in change) page.refresh();
}

// Gives the answer, or undefined once a refusal has been shown.
export async function command(path, body = {}) {
  let answer;
  try {
    answer = await ask(`api/${path}`, "POST", body);
    $("refusal").hidden = true;
  } catch (error) {
    Object.assign($("refusal"), { hidden: false, textContent: why(error) });
    $("refusal").scrollIntoView({ block: "nearest" });
  }
  page.chosen.run = null;
  await page.refresh();
  return answer;
}

export async function confirmed(run, verb, word, consequence) {
  $("question").textContent = `${word} run ${run.id}?`;
  $("consequence").textContent = consequence;
  Object.assign($("yes"), { textContent: `${word} the run`, className: verb === "abort" ? "danger" : "primary" });
  if (await closed($("confirm"))) await command(`runs/${run.id}/${verb}`);
}

export function abortButton(run, attributes = {}) {
  const consequence = run.progress
    ? "RF goes off and the chamber parks. What has been measured is kept, but the present dwell is lost."
    : "It leaves the queue.";
  return button("Abort", () => confirmed(run, "abort", "Abort", consequence), { class: "danger", ...attributes });
}

export const choreButtons = ({ prompt }) => [
  prompt && button("That is done", () => command("chore/answer", { prompt: prompt.id }), { class: "primary" }),
  button("Cancel", () => command("chore/cancel")),
];
