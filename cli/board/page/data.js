// The Data tab: whether the plant is ready, its files, and its tables.
import { board, download, emit, h, on, say, view } from "./core.js";
import { changeFiles, chooser, takeDrops, takeExample } from "./data-drop.js";
import { fileList } from "./data-files.js";
import { editableTable } from "./data-grid.js";
import { counted, sentence } from "./data-words.js";

const PAGES = {
  Files: [],
  Orders: ["lots"],
  Hours: ["shifts", "overtime", "closed"],
  Downtime: ["downtime"],
  Machines: ["machines", "crews"],
  Settings: ["settings"],
  Headers: ["columns"],
};
const MISSING = {
  machines: "The plant: its machines and their hours.",
  settings: "The plant's settings: when the plan starts, and the costs.",
  orders: "The orders: a row for each, with its number, part, quantity and due date.",
  routings: "The routings: the steps of each part, with work centres and times.",
};
const MOST_ERRORS = 5;

const limit = () => `A file may have up to ${board.upload_limit / 1e6} MB.`;
const templateButton = () => h("button", { onclick: () => download("plant-template") }, "Download the plant template");

function welcome() {
  return h("div", { class: "welcome" },
    h("h2", {}, "Drop your files here"),
    h("p", {}, "The plant's workbook, the exports of orders and routings, a wear log, or a saved result. All at once or one by one, in any order."),
    h("div", { class: "row" }, chooser("Choose files", "primary"), h("button", { onclick: takeExample }, "Try the example plant"), templateButton()),
    h("p", { class: "quiet" }, `Excel (.xlsx), CSV or JSON. ${limit()} Nothing leaves this computer.`));
}

function toThePlan() {
  const hasPlan = "plan" in board.parts;
  emit("show", "plan");
  if (!hasPlan) emit("solve");
}

function whatIsMissing({ missing }) {
  const lacksPlant = missing.includes("machines");
  const canAssume = (lacksPlant || missing.includes("settings")) && !missing.includes("orders") && !missing.includes("routings");
  const assume = h("button", { class: "primary", onclick: () => changeFiles("first-plant") }, lacksPlant ? "Make a first plant" : "Assume the settings");
  return [
    h("h2", {}, "Still missing"),
    h("ul", {}, missing.filter((own) => !lacksPlant || own !== "settings").map((own) => h("li", {}, MISSING[own]))),
    canAssume && lacksPlant && h("p", {}, "Drop the plant if you have one. If not, start from the work centres that your files name, and correct that here."),
    h("div", { class: "row" }, canAssume && assume, chooser("Add files", canAssume ? null : "primary"), lacksPlant && templateButton()),
  ];
}

function whatIsWrong({ errors, book }) {
  return [
    h("h2", {}, "The files cannot be used yet"),
    h("ul", {}, errors.slice(0, MOST_ERRORS).map((own) => h("li", {}, sentence(own.message)))),
    errors.length > MOST_ERRORS && h("details", {}, h("summary", {}, "The other errors"),
      h("ul", {}, errors.slice(MOST_ERRORS).map((own) => h("li", {}, sentence(own.message))))),
    h("div", { class: "row" }, "Correct a column's meaning below, or correct the file and drop it again.", chooser("Add files"),
      book && h("button", { onclick: () => changeFiles("add-files") }, "Try again")),
  ];
}

function ready({ book, files }, openFiles) {
  const unused = files.filter((own) => own.errors.length).map((own) => own.name);
  const doubts = files.flatMap((own) => own.warnings).length + book.doubts.length;
  const isAssumed = files.some((own) => own.assumed);
  const remarks = [isAssumed && "Parts of the plant are assumed.", unused.length && `Not used yet: ${unused.join(", ")}.`, doubts && `${counted(doubts, "warning")}.`];
  return h("div", { class: "lead" },
    h("div", {},
      h("h2", {}, "Ready to plan"),
      h("p", {}, `${book.name ? `${book.name}: ` : ""}${counted(book.lots, "order")} on ${counted(book.machines, "machine")}${book.start ? `, from ${book.start}` : ""}. `,
        remarks.some(Boolean) && h("button", { class: "link doubt", onclick: openFiles }, remarks.filter(Boolean).join(" ")))),
    chooser("Add files"),
    h("button", { id: "to-the-plan", class: "primary", onclick: toThePlan }, "plan" in board.parts ? "Go to the plan" : "Make the plan"));
}

function status(data, openFiles) {
  const kept = data.book && h("p", { class: "quiet" }, "Until then, the board keeps the data that it had.");
  if (data.errors.length) return ["wrong", whatIsWrong(data), kept];
  if (data.missing.length || !data.book) return ["waiting", whatIsMissing(data), kept];
  return ["ready", ready(data, openFiles)];
}

function load(book) {
  const amount = (value) => (value == null ? "–" : value.toLocaleString("en", { maximumFractionDigits: 1, minimumFractionDigits: 1 }));
  const unit = book.time_unit ? " (h)" : "";
  const rows = book.load.map((own) => {
    const share = own.available ? own.work / own.available : null;
    const bar = h("span", { class: share > 1 ? "bar over" : "bar" }, h("span", { style: { width: `${Math.min(share, 1) * 100}%` } }));
    return h("tr", {}, h("td", {}, own.name, own.size > 1 && h("span", { class: "quiet" }, ` ×${own.size}`)),
      h("td", { class: "number" }, amount(own.work)), h("td", { class: "number" }, amount(own.available)),
      h("td", { class: share > 1 ? "number bad" : "number" }, share == null ? "–" : [`${Math.round(share * 100)}%`, bar]));
  });
  const until = book.until_date ?? (book.until && amount(book.until));
  return h("aside", {}, h("h2", {}, book.is_left ? "Load since the last replan" : "Load"), book.doubts.map((own) => h("p", { class: "doubt" }, sentence(own))),
    h("table", { "aria-label": "Load" },
      h("tr", {}, h("th", {}, "Work centre"), [`Work${unit}`, `Available${unit}`, "Load"].map((own) => h("th", { class: "number" }, own))), rows),
    h("p", { class: "quiet" }, "Work is for whole orders on the quickest machine, without changeovers or maintenance.", until && ` Time is available until ${until}.`));
}

let showsAssumptions = true;

function assumptions(files, open) {
  const listed = files.flatMap((own) => own.assumed ?? []);
  const pageOf = (table) => Object.keys(PAGES).find((page) => PAGES[page].includes(table));
  return listed.length > 0 && h("details", { class: "assumed card", open: showsAssumptions, ontoggle: ({ target }) => (showsAssumptions = target.open) },
    h("summary", {}, "Assumed at the start, before any edit of yours. Check these before you trust the plan"),
    h("ul", {}, listed.map(({ table, text }) => h("li", {}, text, " ", h("button", { class: "link", onclick: () => open(pageOf(table)) }, pageOf(table))))));
}

export function dataPanel(section) {
  const changed = h("div", { class: "status waiting lead", hidden: true });
  const top = h("div", { id: "data-status", role: "status" });
  const nav = h("nav", { class: "pages", "aria-label": "Data" });
  const overview = h("div", { class: "overview" });
  const tables = Object.fromEntries(Object.values(PAGES).flat().map((name) => [name, editableTable(name)]));
  let page = "Files";
  let latest = 0;
  section.classList.add("padded");
  section.append(changed, top, nav, overview, ...Object.values(tables).map((own) => own.element));

  function open(wanted) {
    page = "book" in board.parts ? wanted : "Files";
    for (const button of nav.children) button.setAttribute("aria-current", button.textContent === page);
    overview.hidden = page !== "Files";
    for (const [name, table] of Object.entries(tables)) {
      table.element.hidden = !PAGES[page].includes(name);
      if (!table.element.hidden) table.refresh();
    }
  }

  async function refresh() {
    const turn = ++latest;
    open(page);
    const data = await view("data");
    if (!data || turn !== latest) return;
    const isEmpty = !data.files.length && !data.book;
    const [kind, ...content] = isEmpty ? ["", welcome()] : status(data, () => open("Files"));
    const focused = overview.contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
    top.replaceChildren(h("div", { class: kind && `status ${kind}` }, content));
    nav.hidden = !data.book;
    const files = h("div", {}, kind === "ready" && assumptions(data.files, open), fileList(data),
      h("p", { class: "quiet" }, `Drop more files anywhere on the page. A new export of orders replaces the orders, and keeps the rest. ${limit()}`));
    overview.replaceChildren(...(isEmpty ? [] : [files, ...(kind === "ready" ? [load(data.book)] : [])]));
    if (focused) [...overview.querySelectorAll("[aria-label]")].find((own) => own.getAttribute("aria-label") === focused)?.focus();
  }

  async function watchInput() {
    const name = (await view("input-file"))?.changed;
    if (name && changed.hidden && section.hidden) say(`${name} has changed since it was read. Read it again under Data.`);
    changed.hidden = !name;
    changed.replaceChildren(h("div", {}, `${name} has changed on disk since it was read.`), h("button", { onclick: () => changeFiles("read-input") }, "Read it again"));
  }

  nav.append(...Object.keys(PAGES).map((name) => h("button", { onclick: () => open(name) }, name)));
  takeDrops(() => open("Files"));
  let watched;
  on("change", () => {
    if (watched !== (watched = board.parts.sources)) watchInput();
  });
  addEventListener("focus", watchInput);
  return refresh;
}
