// The new test's fields. They are built once and never redrawn, so nothing that was typed is lost.

import { Refusal, encoded, limitsAmong } from "./link.js";
import { $, button, html } from "./text.js";

export const UPLOAD = "upload:";
const CABLE = { name: "Name", serial: "Serial", lot: "Lot", length: "Length", port: "Port" };
const TEST = {
  number: "Test number", customer: "Customer", operator: "Operator",
  laboratory: "Laboratory", method: "Method", authorised_by: "Authorised by",
};

let count = 0;

function field(key, label, value = "") {
  const id = `field-${++count}`;
  const input = html("input", { id, name: key, maxlength: 1000, "aria-describedby": `${id}-problem`, spellcheck: false });
  Object.assign(input, { value, placeholder: key === "length" ? "100 m" : "" });
  return html("div", { class: "field" },
    html("label", { for: id }, label), input, html("p", { id: `${id}-problem`, class: "problem" }));
}

const rows = () => [...$("reels").children];
const inputs = (node) => [...node.querySelectorAll("input")];
const values = (node) => Object.fromEntries(inputs(node).map(({ name, value }) => [name, value]));

function renumber() {
  for (const [index, row] of rows().entries()) {
    row.querySelector("legend").textContent = `Cable ${index + 1}`;
    row.querySelector("button").setAttribute("aria-label", `Remove cable ${index + 1}`);
  }
}

export function addCable(cable = {}) {
  const remove = () => {
    row.remove();
    renumber();
    $("add-cable").focus();
    $("form").dispatchEvent(new Event("input"));
  };
  const row = html("fieldset", {}, html("legend"), html("div", { class: "fields cable" },
    Object.entries(CABLE).map(([key, label]) => field(key, label, cable[key])),
    button("Remove", remove, { class: "small" })));
  $("reels").append(row);
  renumber();
  return row;
}

export function fill({ cables, test }) {
  $("reels").replaceChildren();
  cables.forEach(addCable);
  $("particulars").replaceChildren(...Object.entries(TEST).map(([key, label]) => field(key, label, test[key])));
}

// Another recipe's particulars replace the last one's, but not what someone has typed.
export function restate(before, after) {
  for (const input of inputs($("particulars"))) {
    if (input.value === (before?.test[input.name] ?? "")) input.value = after.test[input.name] ?? "";
  }
  for (const input of $("reels").querySelectorAll("[name=length]")) {
    if (input.value === (before?.cables[0].length ?? "")) input.value = after.cables[0].length;
  }
}

export const typedCables = () => rows().map(values);

// What the daemon takes.
export async function read() {
  const [kind, id] = $("recipe").value.split(/:(.*)/s);
  if ($("recipe").value !== UPLOAD) {
    return { [kind]: kind === "like" ? Number(id) : id, cables: typedCables(), test: values($("particulars")) };
  }
  const chosen = [...$("config-files").files], limits = [...$("limit-files").files];
  const config = chosen.find(({ name }) => /\.toml$/i.test(name));
  if (!config) throw new Refusal("Choose a config: a file whose name ends in .toml.");
  const files = await encoded([...chosen.filter((file) => file !== config), ...limits]);
  return { upload: { config: await config.text(), name: config.name, files, limits: limitsAmong(limits) } };
}

function inputFor(key) {
  if ($("typed").hidden) return null;
  const [, number, name] = key.match(/^(?:cables\[(\d+)\]|test)\.(\w+)$/) ?? [];
  const group = number ? rows()[number - 1] : $("particulars");
  return group && inputs(group).find((input) => input.name === name);
}

// Puts each problem beside its field, and gives the first field that has one.
export function blame(problems, { quietIfEmpty }) {
  for (const place of $("form").querySelectorAll(".problem")) place.replaceChildren();
  for (const input of inputs($("form"))) input.removeAttribute("aria-invalid");
  for (const { field, message } of problems) {
    const input = inputFor(field);
    if (input && !input.value && quietIfEmpty) continue;
    const place = input ? input.nextElementSibling : field === "cables" && $("typed").hidden ? null : $(`problem-${field}`);
    input?.setAttribute("aria-invalid", true);
    (place ?? $("problem-other")).append(html("span", {}, place || !field ? message : `${field}: ${message}`));
  }
  return $("form").querySelector("[aria-invalid]");
}

// A barcode reader ends with Enter. That goes on to the next field, and starts nothing.
$("form").onsubmit = (event) => event.preventDefault();
$("typed").onkeydown = (event) => {
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  const all = inputs($("typed")), next = all[all.indexOf(event.target) + 1];
  next?.focus();
  next?.select();
};
