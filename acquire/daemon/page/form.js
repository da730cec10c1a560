// A new test: its preview, calibrating and checking for it, and starting it.

import { UPLOAD, addCable, blame, fill, read, restate, typedCables } from "./fields.js";
import { ask, newKey, why } from "./link.js";
import { choreButtons, page } from "./state.js";
import { $, age, html, moment, quiet, sentence, show } from "./text.js";

const PAUSE_MS = 350;

let recipes = null;
let recipe = null;
let preview = null;
let key = newKey();
let edits = 0;
let timer = null;
let insisted = false;
// The chore that this form began, and what the bench was last checked for.
let chore = null;
let checked = null;

const wiring = () => JSON.stringify([$("recipe").value, $("typed").hidden ? edits : typedCables()]);
const say = (text) => ($("outcome").textContent = text);

export async function openForm(earlier = null) {
  recipes ??= await ask("api/recipes");
  if (earlier || !$("recipe").options.length) {
    const form = earlier && (await ask(`api/runs/${earlier.id}/form`));
    $("recipe").replaceChildren(
      ...recipes.map(({ id, title }) => new Option(title, `recipe:${id}`)),
      ...(form?.like ? [new Option(`As run ${form.like}`, `like:${form.like}`)] : []),
      new Option("Upload a config file", UPLOAD));
    if (form) $("recipe").value = form.like ? `like:${form.like}` : `recipe:${form.recipe}`;
    recipe = chosenRecipe();
    fill(form ?? { cables: [recipe?.cables[0] ?? {}], test: recipe?.test ?? {} });
    insisted = false;
  }
  checked = chore = null;
  $("test").hidden = false;
  changed();
  $("recipe").focus();
  $("test").scrollIntoView({ block: "nearest" });
}

const chosenRecipe = () => recipes.find(({ id }) => `recipe:${id}` === $("recipe").value);

function changed() {
  if (chosenRecipe() && chosenRecipe() !== recipe) restate(recipe, (recipe = chosenRecipe()));
  const uploading = $("recipe").value === UPLOAD, { description, limits } = chosenRecipe() ?? {};
  $("typed").hidden = uploading;
  $("upload").hidden = !uploading;
  $("about").textContent = [description, limits && `Judged by ${limits}.`].filter(Boolean).join(" ");
  key = newKey();
  edits += 1;
  say("");
  clearTimeout(timer);
  timer = setTimeout(look, PAUSE_MS);
  page.draw();
}

// Gives false if the form has changed meanwhile.
async function look(as = {}) {
  const asked = edits;
  let answer;
  try {
    answer = await ask("api/preview", "POST", { ...(await read()), ...as });
  } catch (error) {
    answer = { problems: [{ field: "", message: why(error) }], plan: [], calibration: {} };
  }
  if (asked !== edits) return false;
  preview = answer;
  showProblems();
  drawForm();
  return true;
}

function showProblems() {
  const found = checked?.wiring === wiring() ? checked.problems : [];
  const unasked = !insisted && $("recipe").value === UPLOAD && !$("config-files").files.length;
  return blame(unasked ? [] : [...preview.problems, ...found], { quietIfEmpty: !insisted });
}

// Does `work` with the form, unless that has a problem which is not `excused`.
async function attempt(work, excused = [], as = {}) {
  insisted = true;
  clearTimeout(timer);
  if (!(await look(as))) return;
  if (preview.problems.some(({ field }) => !excused.includes(field))) {
    say("Nothing was started. See what is marked in red.");
    return showProblems()?.focus();
  }
  say("");
  try {
    await work(await read());
  } catch (error) {
    say(why(error));
  }
  await page.refresh();
}

async function begin(path, form) {
  chore = { ...(await ask(path, "POST", form)), wiring: wiring() };
  $("chore").tabIndex = -1;
  $("chore").focus();
}

function follow(latest) {
  if (chore?.state !== "running" || latest?.id !== chore.id) return;
  Object.assign(chore, latest);
  if (chore.state === "running") return;
  checked = chore.kind === "check" && chore.state === "done" ? chore : null;
  look();
}

function choreView(shown) {
  if (shown.state === "running") {
    return [
      html("p", { class: shown.prompt ? "prompt" : "" }, shown.prompt?.text ?? `The ${shown.kind} is going on…`),
      html("div", { class: "line" }, choreButtons(shown)),
    ];
  }
  const count = shown.problems.length, done = shown.state === "done";
  const ending = !done ? `The ${shown.kind} ${shown.state === "failed" ? "failed" : "was cancelled"}.`
    : shown.kind === "calibration" ? "The calibration is done."
    : count ? `The check found ${count} problem${count > 1 ? "s" : ""}, marked in red.` : "The check found no problem.";
  return [
    html("p", { class: `verdict ${done && !count ? "ok" : "danger"}` }, ending),
    ...(done ? [] : shown.problems.map(({ message }) => html("p", {}, sentence(message)))),
    shown.lines.length > 0 && html("details", {}, html("summary", {}, "What it saw"), html("pre", {}, shown.lines.join("\n"))),
  ];
}

export function drawForm() {
  $("new").hidden = false;
  if ($("test").hidden) return;
  const { status } = page;
  follow(status.chore);
  const shown = status.chore?.state === "running" ? status.chore : chore;
  show("chore", [shown?.id, shown?.state, shown?.prompt], () => shown && choreView(shown));
  const { plan = [], finish_utc, simulated, calibration = {} } = preview ?? {};
  show("plan", plan, () => plan.length ? plan.map((line) => html("p", {}, line.trim())) : quiet("It shows once the form is complete."));
  $("finish").textContent = finish_utc ? `Expected finish: ${moment(finish_utc)}${simulated ? " (simulated)" : ""}` : "";
  $("calibration").textContent = !plan.length ? "" : !calibration.needed ? "This bench takes no calibration here."
    : calibration.made_utc ? `Calibrated ${age(status.utc - calibration.made_utc)} ago.` : "Not calibrated for these ports.";
  $("actions").hidden = shown?.state === "running";
  $("calibrate").hidden = $("actions").hidden || (plan.length > 0 && !calibration.needed);
  const ready = checked?.wiring === wiring();
  $("check").className = ready ? "" : "primary";
  $("start").hidden = !ready;
  $("start").textContent = status.run ? "Add to the queue" : checked?.problems.length ? "Start anyway" : "Start the test";
}

function putAway() {
  $("test").hidden = true;
  page.draw();
}

const onPress = (id, act) => ($(id).onclick = (event) => event.detail > 1 || act());

onPress("new", () => openForm());
onPress("put-away", () => {
  putAway();
  $("new").focus();
});
onPress("add-cable", () => {
  const used = typedCables().map(({ port }) => port);
  addCable(recipe?.cables.find(({ port }) => !port || !used.includes(port))).querySelector("input").focus();
  changed();
});
onPress("calibrate", () => attempt((form) => begin("api/calibrate", form), ["calibration"]));
onPress("check", () => attempt(async (form) => {
  if (page.status.bench) return begin("api/check", form);
  [chore, checked] = [null, { wiring: wiring(), problems: [] }];
  say("The form is sound. A run has the instruments, so they were not checked.");
}, ["calibration"]));
onPress("rehearse", () => attempt(async (form) => {
  const wait = page.status.run?.progress ? " It goes when the present run has ended." : "";
  const run = await ask("api/tests", "POST", { ...form, rehearse: true, key: `${key}-rehearsal` });
  say(`Run ${run.id} rehearses this test on the simulated bench.${wait}`);
}, [], { rehearse: true }));
onPress("start", () => attempt(async (form) => {
  await ask("api/tests", "POST", { ...form, key });
  $("recipe").replaceChildren();
  [preview, page.chosen.run] = [null, null];
  putAway();
  $("now").focus();
}));
$("form").oninput = changed;
