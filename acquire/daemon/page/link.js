// Talking to the daemon, and asking for its token when it has one.

import { $ } from "./text.js";

const PATIENCE_MS = { GET: 5000, POST: 120_000 };
let token = localStorage.getItem("token");

// The daemon answered, and said no.
export class Refusal extends Error {}

export async function ask(path, method = "GET", body = undefined) {
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const signal = AbortSignal.timeout(PATIENCE_MS[method]);
  const reply = await fetch(path, { method, headers, signal, body: JSON.stringify(body) });
  if (reply.status === 401) {
    await logIn();
    return ask(path, method, body);
  }
  const answer = reply.status === 204 ? null : await reply.json();
  if (!reply.ok) throw new Refusal(answer.detail);
  return answer;
}

// What to tell someone whose request came to nothing.
export const why = (error) =>
  error instanceof Refusal ? error.message : "The daemon did not confirm that. Look at the state, and try again.";

// A request that is sent twice with one key is carried out once.
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// The chosen files by name, in base 64.
export async function encoded(files) {
  const read = (file) => new Promise((done, fail) => {
    const reader = new FileReader();
    reader.onload = () => done([file.name, reader.result.split("base64,")[1] ?? ""]);
    reader.onerror = () => fail(new Refusal(`${file.name} cannot be read; choose it again.`));
    reader.readAsDataURL(file);
  });
  return Object.fromEntries(await Promise.all([...files].map(read)));
}

// Of several files, the limits are the one that names the others.
export const limitsAmong = (files) => ([...files].find(({ name }) => /\.toml$/i.test(name)) ?? files[0])?.name;

// Links cannot carry the token, so they go by a cookie.
export async function beginSession() {
  if (token) await ask("page/session", "POST");
}

async function logIn() {
  $("wrong").hidden = !token;
  await closed($("login"));
  token = $("token").value.trim();
  localStorage.setItem("token", token);
  await beginSession();
}

export function closed(dialog) {
  dialog.returnValue = "";
  if (!dialog.open) dialog.showModal();
  return new Promise((done) => dialog.addEventListener("close", () => done(dialog.returnValue), { once: true }));
}
