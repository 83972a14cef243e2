// What a wear log cannot say for itself.
import { h } from "./core.js";
import { changeFiles } from "./data-drop.js";
import { fieldName } from "./data-words.js";

const COLUMNS = { machine: "Machine", time: "Time or pieces", wear: "Wear", event: "Maintenance done" };
const SHARES = ["defect_rate", "pm_restores"];

function upkeepTable(file, book, upkeep) {
  const keys = [...new Set(Object.values(file.asks).flat())];
  const unitOf = (key) => (SHARES.includes(key) ? "%" : key.endsWith("time") ? book?.time_unit : key.endsWith("cost") && book?.currency);
  const cell = (machine, key) => {
    const scale = SHARES.includes(key) ? 100 : 1;
    const given = upkeep[machine]?.[key];
    return h("input", {
      type: "number", min: 0, max: scale > 1 ? scale : "", step: "any", required: true, value: given == null ? "" : given * scale,
      "aria-label": `${fieldName("machines", key)} of ${machine}`,
      oninput: ({ target }) => (upkeep[machine] = { ...upkeep[machine], [key]: target.valueAsNumber / scale }),
    });
  };
  return [
    h("p", {}, "The log shows how these machines wear, but not what their maintenance takes. A service is planned; an overhaul follows when the machine is worn out. Until you say, they are planned without wear."),
    h("div", { class: "scrolls" }, h("table", {},
      h("tr", {}, h("th", {}, "Machine"), keys.map((key) => h("th", {}, fieldName("machines", key), unitOf(key) ? ` (${unitOf(key)})` : ""))),
      Object.entries(file.asks).map(([machine, own]) => h("tr", {}, h("td", {}, machine), keys.map((key) => h("td", {}, own.includes(key) && cell(machine, key))))))),
  ];
}

export function logForm(file, book) {
  const options = structuredClone(file.options);
  const labelled = (text, control) => h("label", {}, text, control);
  const field = (key, more) => h("input", { value: options[key] ?? "", oninput: ({ target }) => (options[key] = target.value || null), ...more });
  const column = (key) => h("select", { onchange: ({ target }) => (options[key] = target.value || null) },
    h("option", { value: "" }, "Find it"), file.headers.map((own) => h("option", { value: own, selected: own === options[key] }, own)));
  const onsubmit = (event) => {
    event.preventDefault();
    changeFiles("set-log", { file: file.id, options });
  };
  const asks = Object.keys(file.asks).length > 0;
  const reading = h("div", { class: "row" },
    Object.entries(COLUMNS).map(([key, text]) => labelled(text, column(key))),
    labelled("Machine, if no column says", field("name", { size: 12 })),
    labelled("Hours worked a day, for a log by date", field("hours_per_day", { type: "number", min: 0, max: 24, step: "any" })),
    labelled("One unit of the log's time", field("log_unit", { size: 12, placeholder: "h, or 2.5min" })));
  const fromLast = h("input", { type: "checkbox", checked: options.initial_wear, onchange: ({ target }) => (options.initial_wear = target.checked) });
  return h("form", { class: "log", onsubmit },
    file.remarks.map((own) => h("p", { class: "quiet" }, own)),
    asks ? [upkeepTable(file, book, options.upkeep), h("details", {}, h("summary", {}, "How the log is read"), reading)] : reading,
    h("div", { class: "row" }, h("button", {}, "Fit the log"), h("label", { class: "inline" }, fromLast, "Start each machine from its last reading")));
}
