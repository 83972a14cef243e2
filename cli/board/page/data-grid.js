// A table that is edited in place. A refused value stays in its cell, unsaved, and goes with the row's next edit.
import { act, h, say, view } from "./core.js";
import { counted, fieldName, sentence, TABLES } from "./data-words.js";

const HINTS = {
  lots: "Type in a cell and press Enter. Escape takes it back.",
  shifts: "* is every machine that has no rows of its own.",
  overtime: "Hours on top of the shifts, for a machine, a crew, or * for all.",
  closed: "Days on which nobody works.",
  downtime: "When a machine cannot work, or a crew is away.",
  machines: "For a machine that does not wear, leave wear and maintenance empty. Point at a heading to see what it means.",
  crews: "People who do maintenance or setups. Name them at their machines.",
  columns: "How the next export of orders (lots), routings or progress (status) is read. Stück=done for progress is the row: status, Stück, done.",
};
const EXAMPLES = { days: "Mon-Fri", "shifts from": "06:00", "shifts to": "14:00" };
const MOMENTS = ["from", "to", "due", "release", "available_from"];
const WORDS = ["text", "number", "count", "parts", "weekdays", "time of day", "yes or no", "number or word", "%"];
const NEEDS_A_CALENDAR = ["shifts", "overtime", "closed"];

const isDirty = (input) => input.value !== input.dataset.saved;
const inputsOf = (row) => [...row.querySelectorAll("input")];
const byColumn = (inputs, read) => Object.fromEntries(inputs.map((own) => [own.name, read(own)]));

function clearFaults(row) {
  if (row.nextElementSibling?.className === "faults") row.nextElementSibling.remove();
  for (const input of inputsOf(row)) input.removeAttribute("aria-invalid");
}

function showFaults(table, row, refused) {
  const inputs = inputsOf(row);
  const named = inputs.filter((input) => refused.some((own) => own.column === input.name));
  for (const input of named.length ? named : inputs.filter(isDirty)) input.setAttribute("aria-invalid", "true");
  const lines = refused.map(({ column, message }) => h("div", {}, column && column !== "value" ? `${fieldName(table, column)}: ${message}` : sentence(message)));
  row.after(h("tr", { class: "faults" }, h("td", { colSpan: row.cells.length }, h("div", { class: "fault", role: "alert" }, lines, "Nothing was changed."))));
}

export function editableTable(table) {
  const isSettings = table === "settings";
  const grid = h("table", { class: "grid", "aria-label": TABLES[table] });
  const [hint, pager, lists] = [h("span", { class: "quiet" }), h("span", { class: "row" }), h("div")];
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search the orders", oninput: () => turnTo(0) });
  const element = h("div", { class: "editable", hidden: true },
    h("div", { class: "row" }, h("h2", {}, TABLES[table]), hint, h("span", { class: "spacer" }), table === "lots" && [search, pager]),
    h("div", { class: "scrolls" }, grid), lists);
  let [page, latest, shape] = [0, 0, ""];
  let saving = Promise.resolve();

  function turnTo(wanted) {
    page = wanted;
    refresh();
  }

  async function send(row, edit) {
    row.classList.add("saving");
    const reply = await act("edit-row", { table, row: row.number, ...edit }, { quietly: true });
    row.classList.remove("saving");
    clearFaults(row);
    reply?.warnings?.forEach((text) => say(text));
    const refused = reply ? reply.refused ?? (reply.error && [{ message: reply.error }]) : [];
    if (refused) showFaults(table, row, refused);
    return !refused;
  }

  // One at a time, so that each edit starts from the row as the last has left it.
  const inTurn = (work) => (saving = saving.then(work, work));

  const save = (row) => inTurn(async () => {
    const dirty = inputsOf(row).filter(isDirty);
    if (!dirty.length) return clearFaults(row);
    const cells = byColumn(dirty, (own) => own.value);
    const isNew = row.number == null;
    if (!(await send(row, { cells, was: isNew ? {} : byColumn(dirty, (own) => own.dataset.saved) }))) return;
    for (const input of dirty) {
      if (isNew) input.value = "";
      else input.dataset.saved = cells[input.name];
    }
    if (isNew && table === "lots") [page, search.value] = [Number.MAX_SAFE_INTEGER, ""];
    await refresh();
    if (isNew) inputsOf(grid.tFoot)[0].focus();
  });

  function remove(row) {
    const was = byColumn(inputsOf(row), (own) => own.dataset.saved);
    inTurn(async () => (await send(row, { was })) && refresh());
  }

  function onkeydown(event) {
    const input = event.target;
    const row = input.closest("tr");
    const step = { Enter: event.shiftKey ? -1 : 1, ...(input.list ? {} : { ArrowDown: 1, ArrowUp: -1 }) }[event.key];
    if (event.key === "Escape") {
      const taken = isDirty(input) ? [input] : inputsOf(row);
      for (const own of taken) own.value = own.dataset.saved;
      if (!inputsOf(row).some(isDirty)) clearFaults(row);
    } else if (event.key === "Enter" && row.number == null) save(row);
    else if (step) {
      event.preventDefault();
      const column = [...grid.querySelectorAll("input")].filter((own) => own.name === input.name);
      (column[column.indexOf(input) + step] ?? input).select();
      if (event.key === "Enter") save(row);
    }
  }

  function cell(data, column, more) {
    const list = Object.hasOwn(data.suggestions, column) ? `${table}-${column}` : null;
    const widest = Math.max(4, ...data.rows.map((own) => own.cells[column].length), more.placeholder?.length ?? 0, list ? 8 : 0);
    const style = { minWidth: `${Math.min(widest, 28) + (list ? 6 : 3)}ch` };
    return h("td", {}, h("input", { name: column, list, autocomplete: "off", spellcheck: false, size: 1, style, "data-saved": "", onkeydown, ...more }));
  }

  function savedRow(data, { row: number, cells }) {
    const onchange = () => save(row);
    const [title, about] = isSettings ? [fieldName(table, cells.setting), data.guide[cells.setting]] : [];
    const row = isSettings
      ? h("tr", { number }, h("th", {}, title), cell(data, "value", { onchange, "aria-label": title }),
        h("td", { class: "quiet" }, unitOf(about) && `${about.unit}. `, about?.meaning))
      : h("tr", { number }, data.columns.map((column) => cell(data, column, { onchange })),
        h("td", {}, h("button", { class: "link", onclick: () => remove(row) }, "Delete")));
    return row;
  }

  function newRow(data) {
    const dated = (column) => (column === "date" ? "yyyy-mm-dd" : data.is_dated && MOMENTS.includes(column) ? "yyyy-mm-dd hh:mm" : "");
    const example = (column, at) => EXAMPLES[`${table} ${column}`] ?? EXAMPLES[column] ?? (dated(column) || (at ? "" : "New row"));
    const row = h("tr", {}, data.columns.map((column, at) => cell(data, column, { placeholder: example(column, at), "aria-label": `New ${fieldName(table, column)}` })),
      h("td", {}, h("button", { "aria-label": `Add to ${TABLES[table]}`, onclick: () => save(row) }, "Add")));
    return row;
  }

  const unitOf = (about) => about && !WORDS.includes(about.unit) && !/^date|^time unit|^money|^gauge| or /.test(about.unit) && about.unit;

  function heading(data, column) {
    const about = Object.hasOwn(data.guide, column) && data.guide[column];
    return h("th", { title: about?.meaning ?? "" }, fieldName(table, column), unitOf(about) && h("span", { class: "quiet" }, ` ${about.unit}`));
  }

  function build(data) {
    const active = grid.contains(document.activeElement) && document.activeElement;
    const [number, column] = active ? [active.closest("tr").number, active.name] : [];
    const typed = grid.tFoot ? byColumn(inputsOf(grid.tFoot), (own) => own.value) : {};
    grid.replaceChildren(
      h("thead", {}, !isSettings && h("tr", {}, data.columns.map((own) => heading(data, own)), h("td"))),
      h("tbody", {}, data.rows.map((own) => savedRow(data, own))),
      h("tfoot", {}, !isSettings && newRow(data)));
    for (const input of inputsOf(grid.tFoot)) input.value = typed[input.name] ?? "";
    const row = active && ([...grid.rows].findLast((own) => own.number === number) ?? grid.tFoot);
    return row && (inputsOf(row).find((own) => own.name === column) ?? inputsOf(row)[0]);
  }

  function fill(data) {
    [...grid.tBodies[0].rows].filter((row) => row.number != null).forEach((row, at) => {
      const { cells } = data.rows[at];
      const name = cells.name ?? `row ${row.number + 1}`;
      for (const input of inputsOf(row)) {
        if (!isDirty(input) && input.value !== cells[input.name]) input.value = cells[input.name];
        input.dataset.saved = cells[input.name];
        if (!isSettings) input.setAttribute("aria-label", `${fieldName(table, input.name)} of ${name}`);
      }
      row.querySelector("button")?.setAttribute("aria-label", `Delete ${name}`);
    });
  }

  async function refresh() {
    const turn = ++latest;
    const data = await view("table", { table, search: search.value, page });
    if (!data || turn !== latest) return;
    page = data.page;
    // Cells stay in place where they can, so that typing goes on while an edit is saved.
    const focus = shape !== (shape = JSON.stringify([data.columns, data.is_dated, data.rows.map((own) => own.row)])) && build(data);
    fill(data);
    if (focus) focus.select();
    grid.hidden = NEEDS_A_CALENDAR.includes(table) && !data.is_dated;
    hint.textContent = grid.hidden ? "These need dates. Say under Settings when the plan starts." : HINTS[table] ?? "";
    lists.replaceChildren(...Object.entries(data.suggestions).map(([column, names]) => h("datalist", { id: `${table}-${column}` }, names.map((value) => h("option", { value })))));
    const turner = (text, by) => h("button", { disabled: page + by < 0 || page + by >= data.pages, onclick: () => turnTo(page + by) }, text);
    pager.replaceChildren(counted(data.count, "order"), ...(data.pages > 1 ? [turner("Previous", -1), `${page + 1} of ${data.pages}`, turner("Next", 1)] : []));
  }

  return { element, refresh };
}
