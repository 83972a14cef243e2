// What the questions and the progress form share: fields, tables and remedies.
import { act, board, capital, emit, h, isBusy, on, upload, view } from "./core.js";

/** The parts of the board on which an answer rests. */
export const basis = () => ["book", "plan", "freeze"].map((name) => board.parts[name]).join();
export const fill = (element, ...children) => element.replaceChildren(...h("div", {}, ...children).childNodes);

// Whatever changes the board waits while a job runs.
on("overview", () => document.querySelectorAll("button.waits").forEach((own) => (own.disabled = isBusy())));
export const button = (text, properties = {}) => h("button", {
  type: "button", ...properties, class: `waits ${properties.class ?? ""}`, disabled: isBusy(),
}, text);
export const submit = (text) => button(text, { type: "submit", class: "primary" });
export const toChart = () => h("button", { type: "button", onclick: () => emit("show", "plan") }, "See the chart");

export const field = (label, control) => h("label", { class: "ask-field" }, h("span", {}, label), control);
export const number = (properties = {}) => h("input", { type: "number", min: 0, step: "any", ...properties });
export const option = (value, text = value) => h("option", { value }, text);
export const group = (label, options) => options.length > 0 && h("optgroup", { label }, options);

/** A point in time: a date where the plant has a calendar. */
export const moment = (choices, properties = {}) => (choices.start ? h("input", { type: "datetime-local", ...properties }) : number(properties));
export const momentOf = (input) => (input.value === "" ? null : input.type === "number" ? input.valueAsNumber : input.value);
export const timed = (choices, label) => (choices.start ? label : `${label} (${choices.time_unit ?? "time"} from the start)`);

let known = {};
/** What the forms can offer. It is the same object for as long as the plant's data stay the same. */
export function choicesNow() {
  if (known.book !== board.parts.book) known = { book: board.parts.book, choices: view("choices") };
  return known.choices;
}

/** Where a form shows why it was refused, and what the answer warned of. */
export function verdictBox() {
  const element = h("div", { role: "alert" });
  const show = (reply) => {
    fill(element, reply?.error && h("p", { class: "ask-refusal" }, capital(reply.error)),
      reply?.warnings?.map((text) => h("p", { class: "doubt" }, capital(text))));
    return Boolean(reply && !reply.error && !reply.stopped);
  };
  return { element, show };
}

/** A file that is uploaded once it is chosen. `chosen` is its { name, file } or null. */
export function fileField(label, onchange, chosen = null) {
  const input = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.json" });
  const [picker, shown] = [field(label, input), h("span", { class: "ask-file" })];
  const set = (value) => {
    self.chosen = value;
    input.value = "";
    picker.hidden = Boolean(value);
    fill(shown, value && [h("b", {}, value.name), h("button", { type: "button", onclick: () => choose(null) }, "Remove file")]);
  };
  const choose = (value) => {
    set(value);
    (value ? shown.querySelector("button") : input).focus();
    onchange(value);
  };
  input.onchange = async () => {
    const [own] = input.files;
    const file = own && (await upload(own));
    choose(file ? { name: own.name, file } : null);
  };
  const self = { element: h("div", {}, picker, shown) };
  set(chosen);
  return self;
}

/** The fields of a new order. `typed` is what `values` returned before. */
export function orderFields(choices, { stem, due, needsDue, urgency = "usual" }, typed = {}) {
  const offered = (kind) => (own) => option(`${kind}:${own.name}`, own.note ? `${own.name}, ${own.note}` : own.name);
  let count = 1;
  while (choices.orders.includes(`${stem} ${count}`)) count += 1;
  const inputs = {
    name: h("input", { placeholder: `${stem} ${count}`, size: 12 }),
    what: h("select", {}, group("Part", choices.parts.map(offered("part"))), group("Like the order", choices.like.map(offered("like")))),
    quantity: number({ min: 1, step: 1, required: true }),
    due: choices.start ? h("input", { type: "date" }) : number(),
    priority: h("select", {}, option("usual", "Usual"), option("highest", "Highest")),
  };
  inputs.priority.value = urgency;
  for (const [name, input] of Object.entries(inputs)) if (typed[name]) input.value = typed[name];
  inputs.due.required = Boolean(needsDue);
  if (!inputs.what.value) inputs.what.selectedIndex = 0;
  return {
    element: h("fieldset", { class: "ask-fields" },
      field(choices.parts.length ? "Part" : "Like the order", inputs.what), field("Quantity", inputs.quantity),
      field(timed(choices, due), inputs.due), field("Priority", inputs.priority), field("Order number", inputs.name)),
    values: () => Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.value])),
    order() {
      const [, kind, what] = inputs.what.value.match(/^(\w+):(.*)$/s);
      const name = inputs.name.value.trim() || inputs.name.placeholder;
      return { name, [kind]: what, quantity: inputs.quantity.valueAsNumber, due: momentOf(inputs.due), is_urgent: inputs.priority.value === "highest" };
    },
  };
}

export const table = (label, titles, rows) => h("table", { "aria-label": label },
  h("thead", {}, h("tr", {}, titles.map((title) => h("th", { scope: "col" }, title)))),
  h("tbody", {}, rows.map((cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell))))));

export const fromTo = ([before, after]) => (before === after ? after : `${before} → ${after}`);

/** Makes an answer the board's plan, and says whether that was done. */
export const applied = async (offer, verdict) => verdict.show(await act("apply", { offer }, { quietly: true }));

export function remedyList({ remedies, tried }, action, onapply) {
  const help = (own, named) => h("p", {}, named ? `${own.name} ends ` : "Ends ", h("b", {}, own.ends[1]),
    own.due && [", on time ", h("b", {}, own.on_time[1]), ` (was ${own.on_time[0]})`]);
  const card = (remedy) => h("li", { class: "card" },
    h("h4", {}, remedy.description),
    remedy.helps.map((own) => help(own, remedy.helps.length > 1)),
    h("p", {}, `Cost: ${remedy.cost}`),
    remedy.harms.length
      ? h("p", { class: "bad" }, `Harms ${remedy.harms.map((own) => `${own.name} (on time ${fromTo(own.on_time)})`).join(", ")}`)
      : h("p", { class: "quiet" }, "Harms no other order"),
    button(action, { "aria-label": `${action}: ${remedy.description}`, onclick: () => onapply(remedy) }));
  return [
    h("ol", { class: "ask-remedies", "aria-label": "Remedies" }, remedies.map(card)),
    tried.length > 0 && h("p", { class: "quiet" }, `Tried without gain: ${tried.join(". ")}.`),
  ];
}
