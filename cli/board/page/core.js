// What every panel uses: making elements, talking to the server, and hearing of changes.

/** An element. Children that are strings become text, so no name can ever be markup. */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name === "class" || name === "role" || name === "list" || name.includes("-")) {
      if (value != null) element.setAttribute(name, value);
    } else if (name === "style") Object.assign(element.style, value);
    else element[name] = value;
  }
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const listeners = new Map();
export const on = (name, listener) => listeners.set(name, [...(listeners.get(name) ?? []), listener]);
export const emit = (name, detail) => listeners.get(name)?.forEach((listener) => listener(detail));

/** The server's overview. `parts` has a digest of each part of the saved state, such as book and plan. */
export const board = { revision: -1, parts: {}, job: { number: -1, outcome: {} } };
export const isBusy = () => board.job.outcome === null;

export function say(text, kind = "warning") {
  const box = document.getElementById("messages");
  const shown = capital(text);
  if ([...box.querySelectorAll("span")].some((own) => own.textContent === shown)) return;
  const close = h("button", { "aria-label": "Dismiss", onclick: () => message.remove() }, "×");
  const message = h("div", { class: kind }, h("span", {}, shown), close);
  box.append(message);
}

const clearMessages = () => document.getElementById("messages").replaceChildren();

function take(overview) {
  if (overview.revision < board.revision || overview.job.number < board.job.number) return;
  if (overview.job.number === board.job.number && board.job.outcome) overview.job = board.job;
  const hasChanged = overview.revision !== board.revision;
  Object.assign(board, overview);
  emit("overview");
  if (hasChanged) emit("change");
}

const GONE = "The board's server does not answer. Your work is saved. Start hybrid board again, and open the address that it prints.";

async function post(path, body) {
  const response = await fetch(`api/${path}`, { method: "POST", body }).catch(() => null);
  if (!response || response.status === 403) return { error: GONE };
  if (response.headers.has("content-disposition")) return { response };
  const reply = await response.json();
  if (reply.overview) take(reply.overview);
  return reply;
}

const request = (kind, name, given) => post(`${kind}/${name}`, JSON.stringify({ revision: board.revision, arguments: given }));

/** The reply, or null after showing why there is none. With `quietly`, the caller shows errors and warnings. */
function heard(reply, quietly) {
  if (quietly && !reply.conflict) return reply;
  if (reply.error) say(reply.error, "error");
  reply.warnings?.forEach((text) => say(text));
  return reply.error || reply.stopped ? null : reply;
}

/** Warnings stay in the reply, since a view is asked for again and again. */
export async function view(name, given = {}) {
  const reply = await request("view", name, given);
  return reply.error ? heard(reply) : reply;
}

// Changes go one after another, so that each carries the revision that the last has made.
let pending = Promise.resolve();
const inTurn = (work) => (pending = pending.then(work, work));

export const act = (name, given = {}, { quietly = false } = {}) => inTurn(async () => {
  clearMessages();
  return heard(await request("action", name, given), quietly);
});

/** Long work, with progress and a stop button in the header. */
export async function run(name, given = {}, { quietly = false } = {}) {
  clearMessages();
  const started = await inTurn(() => request("job", name, given));
  if (started.error) return heard(started, quietly);
  const { number } = started.overview.job;
  while (board.job.number === number && isBusy()) {
    await new Promise((resolve) => setTimeout(resolve, 150));
    if (!(await poll())) return heard({ error: GONE });
  }
  return board.job.number === number ? heard(board.job.outcome, quietly) : null;
}

export const stop = () => request("job", "stop");

/** The name by which the server knows this file. */
export async function upload(file) {
  if (file.size > board.upload_limit) return heard({ error: `${file.name}: a file may have ${board.upload_limit / 1e6} MB at most.` });
  return heard(await post(`upload/file?name=${encodeURIComponent(file.name)}`, file))?.file ?? null;
}

export async function download(name, given = {}) {
  const response = heard(await request("download", name, given))?.response;
  if (!response) return;
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: decodeURIComponent(response.headers.get("content-disposition").split("''")[1]) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Whether the server answers. */
export async function poll() {
  const response = await fetch("api/overview").catch(() => null);
  if (response?.ok) take(await response.json());
  else say(GONE, "error");
  return Boolean(response?.ok);
}
