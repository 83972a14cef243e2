// Each file: what it is taken for, and how its tables were read.
import { h } from "./core.js";
import { changeFiles } from "./data-drop.js";
import { logForm } from "./data-log.js";
import { counted, fieldName, sentence, TABLES } from "./data-words.js";

// Which files the user has opened or closed, by name.
const opened = new Map();

/** `options` are pairs of a value and its text. It goes back if `choose` changes nothing. */
function choice(label, options, value, choose) {
  const select = h("select", { "aria-label": label }, options.map(([own, text]) => h("option", { value: own, selected: own === value }, text)));
  select.onchange = async () => {
    if (!(await choose(select.value))) select.value = value;
  };
  return select;
}

function meaning(table, column, correct) {
  const field = column.field ?? "";
  const keepsNotes = ["lots", "machines", "crews"].includes(table.table) && !field.startsWith("label: ");
  const fields = new Set([...Object.keys(table.choices), field, ...(keepsNotes ? [`label: ${column.header}`] : [])]);
  const named = (own) => (own.startsWith("label: ") ? `Note: ${fieldName(table.table, own)}` : fieldName(table.table, own));
  const options = [["", "Not used"], ...[...fields].filter(Boolean).map((own) => [own, named(own)])];
  const units = table.choices[field] ?? [];
  const unit = column.unit ?? "";
  const unitOptions = [...new Set([unit, ...units])].map((own) => [own, own || "no unit"]);
  return [
    choice(`Meaning of ${column.header} in ${table.source}`, options, field, (own) => correct(column.header, own)),
    units.length ? choice(`Unit of ${column.header} in ${table.source}`, unitOptions, unit, (own) => correct(column.header, `${field} (${own})`))
      : unit && h("div", { class: "quiet" }, unit),
    column.doubtful && h("div", { class: "doubt" }, "May change the plan. ", h("button", { class: "link", onclick: () => correct(column.header, "") }, "It does not")),
  ];
}

function remembered(table, correct) {
  const word = h("input", { required: true, size: 12, "aria-label": `A word in ${table.source}` });
  const stands = h("input", { size: 12, placeholder: "leave out", "aria-label": `What that word in ${table.source} stands for` });
  const onsubmit = (event) => {
    event.preventDefault();
    correct(word.value, stands.value.trim());
  };
  const forget = (header) => h("button", { class: "link", "aria-label": `Forget ${header}`, onclick: () => correct(header, null) }, "×");
  const chips = Object.entries(table.mappings).map(([header, field]) => h("span", { class: "chip" }, `${header} → ${field || "not used"}`, forget(header)));
  return [
    chips.length > 0 && h("div", { class: "row quiet" }, "Remembered:", chips),
    ["lots", "routings"].includes(table.table) && h("form", { class: "row quiet", onsubmit }, "Read a work centre, status or priority", word, "as", stands, h("button", {}, "Remember")),
  ];
}

function preview(file, table, errors) {
  const correct = (header, field) => changeFiles("set-column", { file: file.id, table: table.table, header, field });
  const faults = errors.filter((own) => own.source === table.source);
  const cell = (tag, row, column, text) => {
    const here = faults.filter((own) => own.row === row && own.column === column);
    const words = here.map((own) => h("div", { class: "fault" }, sentence(own.message.replace(/^.*?, row \d+(, column [A-Z]+( \(.*?\))?)?: /, ""))));
    return h(tag, { "aria-invalid": here.length ? "true" : null }, text, words);
  };
  const line = (tag, row, text) => h("tr", {}, cell("th", row, null, String(row)), table.columns.map((own) => cell(tag, row, own.column, text(own))));
  const isCorrectable = Object.keys(table.choices).length > 0;
  const readAs = (own) => (isCorrectable && own.header ? meaning(table, own, correct) : own.field ?? "Not used");
  const notes = table.columns.filter((own) => own.note && own.field && !own.field.startsWith("label"));
  return [
    h("h3", {}, table.table ? TABLES[table.table] ?? sentence(table.table) : `${table.source}: not used`, h("span", { class: "quiet" }, ` ${counted(table.rows, "row")}`)),
    table.table && h("div", { class: "scrolls" }, h("table", { class: "preview", "aria-label": table.source },
      line("th", table.header_row, (own) => own.header),
      h("tr", { class: "meanings" }, h("th", {}, "Read as"), table.columns.map((own) => h("td", {}, readAs(own)))),
      table.shown.map(({ row, cells }) => line("td", row, (own) => cells[own.column] ?? "")))),
    notes.map((own) => h("p", { class: "quiet" }, `${own.header}: ${own.note}.`)),
    table.left_out.length > 0 && h("p", { class: "quiet" }, "Left out: ", table.left_out.map((own) => `row ${own.row}, ${own.name} (${own.reason})`).join("; "),
      table.more_left_out ? `; and ${table.more_left_out} more.` : "."),
    table.table && remembered(table, correct),
  ];
}

const isFaulty = (file, data) => data.errors.some((own) => own.message.startsWith(`${file.name},`) || own.message.startsWith(`${file.name}:`));

function stateOf(file, data, hasFaults) {
  if (hasFaults) return ["bad", "Has errors"];
  if (file.errors.length) return Object.keys(file.asks).length ? ["doubt", "Needs your answers"] : ["bad", "Not used"];
  if (file.role === "unused") return ["quiet", ""];
  if (file.role === "centres") return ["quiet", "For a first plant"];
  if (file.state !== "read") return ["quiet", "Waiting"];
  const rows = file.tables.length === 1 ? `, ${counted(file.tables[0].rows, "row")}` : "";
  return ["good", `Read${rows}`];
}

function fileCard(file, data) {
  const hasFaults = isFaulty(file, data);
  const isDoubtful = file.tables.some((table) => table.columns.some((own) => own.doubtful));
  const asks = Object.keys(file.asks).length > 0;
  const content = file.role === "log" ? logForm(file, data.book) : file.tables.map((table) => preview(file, table, data.errors));
  const body = h("div", { class: "reading", hidden: !(hasFaults || (opened.get(file.name) ?? (isDoubtful || (file.role === "log" && file.errors.length > 0)))) }, content);
  const toggle = h("button", { class: "link", "aria-label": `How ${file.name} is read`, "aria-expanded": !body.hidden }, file.role === "log" ? "Options" : "Columns");
  toggle.onclick = () => {
    opened.set(file.name, body.hidden);
    toggle.setAttribute("aria-expanded", body.hidden);
    body.hidden = !body.hidden;
  };
  const [kind, state] = stateOf(file, data, hasFaults);
  return h("li", { "aria-label": file.name },
    h("div", { class: "file" }, h("strong", {}, file.name),
      choice(`What ${file.name} is`, Object.entries(data.roles), file.role, (role) => changeFiles("set-role", { file: file.id, role })),
      h("span", { class: kind }, state), body.childElementCount ? toggle : h("span"),
      h("button", { class: "link", "aria-label": `Take away ${file.name}`, onclick: () => changeFiles("remove-file", { file: file.id }) }, "Take away")),
    (asks && !Object.keys(file.options.upkeep).length ? [] : file.errors).map((own) => h("p", { class: "bad" }, sentence(own))),
    file.found.map((own) => h("p", {}, own)),
    file.warnings.map((own) => h("p", { class: "doubt" }, sentence(own.replace(`${file.name}, `, "").replace(`${file.name}: `, "")))),
    body);
}

export function fileList(data) {
  const roles = Object.keys(data.roles);
  const rank = (file) => (isFaulty(file, data) ? -1 : roles.indexOf(file.role));
  const files = data.files.toSorted((one, two) => rank(one) - rank(two));
  return [h("h2", {}, "Files"), h("ul", { class: "files" }, files.map((own) => fileCard(own, data)))];
}
