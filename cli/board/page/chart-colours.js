// The chart's colours, which are the report's, and the legend that explains them.
import { h } from "./core.js";

export const COLOURS = {
  ink: "#1c2430", quiet: "#5a6675", grid: "#e6eaef", border: "#aab4c0", paper: "#ffffff",
  setup: "#7a8694", pm: "#e68a00", overhaul: "#b3261e", wait: "#8e2fb5",
  off: "#edf0f3", closed: "#c9cfd7", down: "#9aa5b3", broken: "#f2aca6",
  now: "#0b57d0", frozen: "#4aa3df30", due: "#39465a", missed: "#b3261e", able: "#1e7a4622", unable: "#ffffffa8", none: "#cfd5dd",
};
// Orders take pale colours in turn, which leaves the strong ones to maintenance.
const PALE = ["#9cc3e6", "#b5dba8", "#cdb9e6", "#8fd5cf", "#efc0d6", "#d9d9a0", "#aeb8ec", "#d8c4b2"];
const RISKS = [
  { least: 0.9, colour: "#a9d8b4", text: "On time, 90% or more" },
  { least: 0.5, colour: "#f7dc82", text: "50 to 90%" },
  { least: 0, colour: "#f09c94", text: "Under 50%" },
];

export const riskColour = (chance) => (chance == null ? COLOURS.none : RISKS.find((risk) => chance >= risk.least).colour);
const familyColour = (chart, family) => (family ? PALE[chart.families.indexOf(family) % PALE.length] : COLOURS.none);

export function colourOf(order, { chart, colouring, forecasts }) {
  if (colouring === "risk") return riskColour(forecasts.get(order.name)?.on_time);
  return colouring === "family" ? familyColour(chart, order.family) : PALE[order.listed % PALE.length];
}

const entry = (text, shape, color) => h("span", {}, h("i", { class: shape, style: { color } }), text);

function colourEntries({ chart, colouring }) {
  if (colouring === "risk") return [RISKS.map(({ text, colour }) => entry(text, "box", colour)), entry("No due date", "box", COLOURS.none)];
  if (colouring !== "family") return [];
  if (!chart.families.length) return h("span", {}, "No order has a family.");
  if (chart.families.length > PALE.length) return h("span", {}, `${chart.families.length} families share ${PALE.length} colours.`);
  return chart.families.map((family) => entry(family, "box", familyColour(chart, family)));
}

/** Only of what the chart has. */
export function legendOf(scene) {
  const { chart } = scene, operations = [...chart.operations.values()];
  const kinds = new Set([...chart.spans.kind, ...chart.shades.map((shade) => shade.kind)]);
  const marks = [
    ["setup", "Setup", "band"], ["pm", "Maintenance", "band"], ["overhaul", "Overhaul", "band"], ["wait", "Waits for a crew", "line"],
    ["off", "Closed", "box"], ["down", "Not available", "hatched"], ["broken", "Broken down", "hatched"],
  ].filter(([kind]) => kinds.has(kind));
  return [
    colourEntries(scene),
    marks.map(([kind, text, shape]) => entry(text, shape, COLOURS[kind])),
    chart.closed.length > 0 && entry("Closed, not to scale", "box", COLOURS.closed),
    operations.some((own) => own.likely_maintained) && entry("Maintenance likely", "down", COLOURS.pm),
    chart.runs > 1 && entry("End in 9 runs of 10", "whisker", COLOURS.ink),
    chart.dues.length > 0 && entry("Due", "up", COLOURS.due),
    chart.dues.some((due) => due.missed) && entry("Missed in this run", "up", COLOURS.missed),
    (kinds.has("running") || operations.some((own) => own.running)) && entry("Under way", "underlined", COLOURS.now),
    operations.some((own) => own.locked && !own.running) && entry("Locked", "underlined", COLOURS.ink),
    chart.now && entry(`Now, ${chart.now.text}`, "upright", COLOURS.now),
    chart.frozen && entry("Frozen", "box", COLOURS.frozen),
    chart.axis_title && h("span", {}, chart.axis_title),
    chart.runs > 1 && h("span", {}, "The bars are one typical run."),
  ].flat(Infinity).filter(Boolean);
}
