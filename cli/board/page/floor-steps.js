// How far each order has got: a row for each order, and a cell for each of its steps.
import { fill, moment, momentOf, number, option } from "./asking.js";
import { h } from "./core.js";

const SEVERAL = "\n";
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** `ontype` gets a step as it was typed, and `onreset` the name of an order that is as planned after all. */
export function stepsTable(choices, ontype, onreset) {
  const body = h("tbody");
  const search = h("input", { type: "search", placeholder: "Find an order", "aria-label": "Find an order", oninput: filter });
  search.onkeydown = (event) => event.key !== "Enter";
  let [rows, shape] = [[], null];

  function filter() {
    for (const row of rows) row.element.hidden = !row.name.toLowerCase().includes(search.value.trim().toLowerCase());
  }

  function cellOf(order, step, machines) {
    const label = (what) => ({ "aria-label": `${order.name}, step ${step.step}, ${step.name}: ${what}` });
    const done = number({ step: 1, max: order.quantity, required: true, ...label("pieces done") });
    const several = h("option", { value: SEVERAL, hidden: true });
    const machine = h("select", label("running on"), option("", "–"), step.able.map((name) => option(name)), several);
    const until = moment(choices, { title: "When it ends", ...label("ends") });
    const element = h("div", { class: "ask-step" }, h("span", { title: step.name }, `${step.step} ${step.name}`), done, machine, until);
    element.onchange = (event) => {
      event.stopPropagation();
      if (!done.validity.valid) return done.reportValidity();
      const on = machine.value === SEVERAL ? null : machine.value || null;
      ontype({ lot: order.name, step: step.step, done: done.valueAsNumber, machine: on, until: on && event.target !== machine ? momentOf(until) : null });
    };
    function show({ now, planned }) {
      // What is being typed is left alone.
      if (document.activeElement !== done || done.value === done.shown) done.value = now.done;
      done.shown = String(now.done);
      several.textContent = now.machines.join(" + ");
      machine.value = now.machines.length > 1 ? SEVERAL : now.machines[0] ?? "";
      until.hidden = !(now.machines.length === 1 && machines.find((own) => own.name === now.machines[0]).has_end);
      if (document.activeElement !== until) until.value = typeof now.until === "string" ? now.until.slice(0, 16) : now.until ?? "";
      element.dataset.state = now.machines.length ? "running" : now.done === order.quantity ? "done" : now.done ? "begun" : "open";
      element.classList.toggle("ask-differs", !same(now, planned));
      element.title = same(now, planned) ? "" : `The plan expects ${planned.done}${planned.machines.length ? `, on ${planned.machines.join(" + ")}` : ""}`;
    }
    return { element, show };
  }

  function rowOf(order, machines) {
    const cells = order.steps.map((step) => cellOf(order, step, machines));
    const reset = h("button", { type: "button", "aria-label": `${order.name} is as planned`, onclick: () => onreset(order.name) }, "As planned");
    const element = h("tr", {},
      h("th", { scope: "row" }, order.name, h("div", { class: "quiet" }, `${order.quantity.toLocaleString("en")} pieces`), reset),
      h("td", {}, h("div", { class: "ask-route" }, cells.map((own) => own.element))));
    return { name: order.name, element, cells, reset };
  }

  /** The cells are kept where they can be, and with them the focus. */
  function show({ orders, machines }, typed) {
    const next = orders.map((order) => [order.name, order.quantity, order.steps.map((own) => [own.step, own.name, own.able])]);
    if (!same(shape, next)) {
      [shape, rows] = [next, orders.map((order) => rowOf(order, machines))];
      fill(body, rows.map((row) => row.element));
      filter();
    }
    orders.forEach((order, n) => {
      rows[n].reset.hidden = !typed.some((own) => own.lot === order.name);
      order.steps.forEach((step, place) => rows[n].cells[place].show(step));
    });
  }

  const element = h("fieldset", {},
    h("div", { class: "row" }, search, h("span", { class: "quiet" }, "Each step has its pieces done, and the machine that is on it. Change only what differs.")),
    h("table", { class: "ask-steps", "aria-label": "Progress by order" }, body));
  return { element, show };
}
