// The dialog that amends a run.

import { ask, newKey, why } from "./link.js";
import { page, unit } from "./state.js";
import { $, button, degrees, html, quiet } from "./text.js";

const form = $("amendment");
let target = null;
let key = null;

export const amendButton = (run, attributes = {}) => button("Amend", () => open(run), attributes);

const tick = (name, value, ...words) =>
  html("label", { class: "tick" }, html("input", { type: "checkbox", name, value }), html("span", {}, ...words));

function stepChoice({ number, setpoint_c, state }) {
  const words = (verb) => [`${verb} step ${number}, ${degrees(setpoint_c, unit())} `, quiet(state, "span")];
  return [
    (state === "to come" || state === "partly measured") && tick("skip_step", number, ...words("Skip")),
    state !== "to come" && tick("retake_step", number, ...words(state === "skipped" ? "Take" : "Retake")),
  ];
}

function choices({ method, steps, cables, amendments }) {
  const earlier = amendments.map((message) => quiet(`Amended before: ${message}`));
  if (method !== "dwell") return [quiet(`A ${method} takes only a note.`), ...earlier];
  const present = cables.filter(({ dropped }) => !dropped);
  return [
    html("fieldset", {}, html("legend", {}, "Steps"), steps.flatMap(stepChoice)),
    present.length > 1 &&
      html("fieldset", {}, html("legend", {}, "Cables"), present.map(({ name }) => tick("drop_cable", name, `Drop ${name}`))),
    ...earlier,
  ].filter(Boolean);
}

async function open(run) {
  [target, key] = [run, newKey()];
  form.reset();
  $("amend-title").textContent = `Amend run ${run.id}`;
  $("amend-refusal").textContent = "";
  try {
    const plan = await ask(`api/runs/${run.id}/plan`);
    $("adding").hidden = plan.method !== "dwell";
    $("changes").replaceChildren(...choices(plan));
  } catch (error) {
    $("changes").replaceChildren();
    $("amend-refusal").textContent = why(error);
  }
  if (!$("amend").open) $("amend").showModal();
}

form.oninput = () => (key = newKey());
form.onsubmit = async (event) => {
  event.preventDefault();
  const typed = new FormData(form);
  try {
    await ask(`api/runs/${target.id}/amend`, "POST", {
      add_temperature: [typed.get("add").trim()].filter(Boolean),
      skip_step: typed.getAll("skip_step").map(Number),
      retake_step: typed.getAll("retake_step").map(Number),
      drop_cable: typed.getAll("drop_cable"),
      note: typed.get("note"),
      key,
    });
  } catch (error) {
    $("amend-refusal").textContent = why(error).replace(/^the amendment has .*\n/, "").replace(/^  \w+: /gm, "");
    return;
  }
  $("amend").close();
  page.refresh();
};
$("amend-cancel").onclick = () => $("amend").close();
