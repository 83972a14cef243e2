// The plan's figures in words: the headline, what an edit did, and the orders at risk.
import { riskColour } from "./chart-colours.js";
import { h } from "./core.js";

// An order with less chance than this of being on time is at risk, as in the report.
const SAFE = 0.99;
const MEANINGS = {
  late_lots: "How many orders end after their due date, on average",
  lateness: "The time by which orders are late since the plan's start, added up and weighted by their priorities",
  cost: "Of maintenance, quality, splitting and overtime",
};

const hasDueDates = (figures) => figures.lots.some((lot) => lot.on_time != null);

export function headline(figures, isBestSoFar) {
  const figure = (name, title) => h("div", { title: MEANINGS[name] }, h("dt", {}, title), h("dd", { id: `figure-${name}` }, figures[name].text));
  const runs = `${figures.scenarios.toLocaleString("en")} simulated runs`;
  const sample = figures.scenarios === 1 ? "No machine wears or varies, so these are certain." : figures.is_full ? `Averages of ${runs}.` : `First estimate, from ${runs}.`;
  const basis = isBestSoFar ? "The best plan so far. Stop keeps it." : sample;
  return [
    h("p", { id: "figure-finish" }, figures.finish),
    h("dl", {}, hasDueDates(figures) && [figure("late_lots", "Late orders"), figure("lateness", "Lateness")], figure("cost", "Cost")),
    h("p", { id: "figure-basis", class: figures.is_full && !isBestSoFar ? "quiet" : "quiet doubt" }, basis),
  ];
}

/** Coloured only where the change is beyond doubt. */
const verdict = ({ low, high }) => (low > 0 ? "bad" : high < 0 ? "good" : "");

function orderLine({ name, before, after, later, text }) {
  const kind = Math.abs(after - before) >= 0.005 ? (after < before ? "bad" : "good") : "";
  return h("tr", {}, h("th", {}, name), h("td", { class: kind || (before == null ? verdict(later) : "") }, text));
}

/** With the `most` orders whose chances change most. */
export function effectLines(effect, most) {
  const titles = { late_lots: "Late orders", lateness: "Lateness", cost: "Cost", finish: "Finish" };
  const changed = Object.entries(titles).filter(([name]) => effect[name].low || effect[name].high);
  if (!changed.length && !effect.orders.length) return [h("div", { class: "quiet" }, "No figure changes.")];
  const weight = (order) => Math.abs(order.after - order.before);
  const chief = new Set([...effect.orders].sort((a, b) => weight(b) - weight(a)).slice(0, most));
  const others = effect.orders.filter((order) => !chief.has(order));
  return [
    effect.advice ? h("p", { class: "doubt" }, effect.advice) : [],
    h("table", { class: "effect" }, changed.map(([name, title]) => h("tr", {}, h("th", {}, title), h("td", { class: verdict(effect[name]) }, effect[name].text)))),
    h("table", { class: "effect" }, effect.orders.filter((order) => chief.has(order)).map(orderLine)),
    others.length ? h("details", {}, h("summary", {}, `${others.length} more ${others.length > 1 ? "orders change" : "order changes"}`), h("table", { class: "effect" }, others.map(orderLine))) : [],
  ].flat();
}

export function ordersAtRisk(figures, followed, follow) {
  const lots = figures.lots.filter((lot) => lot.on_time != null && lot.on_time <= SAFE).sort((a, b) => a.on_time - b.on_time);
  const heading = h("h3", {}, `Orders at risk${lots.length ? ` (${lots.length})` : ""}`);
  if (!lots.length) return [heading, h("p", { class: "quiet" }, figures.risk || "No order has a due date. Add them under Data.")];
  const entry = (lot) => h("li", {}, h("button", {
    id: `at-risk-${lot.name}`, "aria-pressed": lot.name === followed, title: `Ends ${lot.end_text}`,
    style: { borderLeftColor: riskColour(lot.on_time) }, onclick: () => follow(lot.name === followed ? null : lot.name),
  }, h("b", {}, lot.name), h("span", { class: "quiet" }, `due ${lot.due_text}`), h("span", {}, lot.cannot_be_on_time ? "cannot be on time" : `${lot.on_time_text} on time`)));
  return [heading, h("p", { class: "quiet" }, "Choose one for its causes and remedies."), h("ul", { id: "at-risk-list" }, lots.map(entry))];
}
