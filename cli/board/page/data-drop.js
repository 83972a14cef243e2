// Taking files, and asking before they replace what was edited.
import { act, emit, h, run, upload } from "./core.js";

const MOST_FILES = 100;
let onArrival = () => {};

/** The chosen answer's arguments, or null. The last answer is the usual one. */
function answered({ title, question, answers }) {
  const choice = (text, at, all) => h("button", { class: at === all.length - 1 ? "primary" : null, onclick: () => dialog.close(text) }, text);
  const dialog = h("dialog", { class: "question", "aria-label": title },
    h("h2", {}, title), h("p", {}, question), h("div", { class: "row" }, Object.keys(answers).map(choice)));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(answers[dialog.returnValue] ?? null);
  }));
}

async function asking(name, given) {
  const reply = await run(name, given);
  if (!reply?.question) return reply;
  const more = await answered(reply);
  return more && asking(name, { ...given, ...more });
}

// Files that are dropped while others are read wait for their turn.
let pending = Promise.resolve();

/** The reply, or null if nothing has changed. */
export const changeFiles = (name, given = {}) => (pending = pending.then(() => asking(name, given)));

export const takeExample = () => act("example");

async function add(files) {
  const ids = await Promise.all(files.map(upload));
  // Going on would clear the message about a file that was refused, and plan without it.
  if (!ids.length || ids.includes(null)) return;
  emit("show", "data");
  onArrival();
  await changeFiles("add-files", { files: ids });
}

const input = h("input", { id: "data-files", type: "file", multiple: true, hidden: true, "aria-label": "Files to add" });
input.onchange = () => {
  const files = [...input.files];
  input.value = "";
  add(files);
};

export const chooser = (label, kind) => h("button", { class: kind, onclick: () => input.click() }, label);

async function filesIn(entry, depth = 0) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
  const entries = await new Promise((resolve) => entry.createReader().readEntries(resolve));
  const wanted = entries.filter((own) => (own.isFile ? /^[^.~].*\.(csv|tsv|xlsx|json)$/i.test(own.name) : !depth && !own.name.endsWith(".board")));
  return (await Promise.all(wanted.slice(0, MOST_FILES).map((own) => filesIn(own, depth + 1)))).flat();
}

/** Anywhere on the page, files or a folder. A panel with a drop of its own calls preventDefault. */
export function takeDrops(arrived) {
  onArrival = arrived;
  const veil = h("div", { class: "drop-veil", hidden: true }, "Drop to read the files");
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  document.body.append(input, veil);
  addEventListener("dragover", (event) => {
    veil.hidden = !hasFiles(event) || event.defaultPrevented;
    if (hasFiles(event)) event.preventDefault();
  });
  addEventListener("dragleave", (event) => (veil.hidden ||= !event.relatedTarget));
  addEventListener("drop", async (event) => {
    veil.hidden = true;
    if (!hasFiles(event) || event.defaultPrevented) return;
    event.preventDefault();
    const items = [...event.dataTransfer.items].filter((own) => own.kind === "file");
    const found = items.map((own) => (own.webkitGetAsEntry()?.isDirectory ? filesIn(own.webkitGetAsEntry()) : own.getAsFile()));
    add((await Promise.all(found)).flat());
  });
}
