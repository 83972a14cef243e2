// What a planner calls the tables and their columns.
import { capital } from "./core.js";

export const TABLES = {
  lots: "Orders", routings: "Routings", shifts: "Shifts", overtime: "Overtime", closed: "Closed days", downtime: "Downtime",
  machines: "Machines", crews: "Crews", settings: "Settings", columns: "Headers and words",
};
const FIELDS = {
  "lots name": "Order", "lots route": "Part", "routings routing": "Part", "routings lot": "Order", "routings machine": "Work centre or machine",
  "machines crew": "Maintenance crew", "settings name": "Name of the plant",
  "columns table": "Export", "columns header": "Header or word", "columns field": "What it stands for",
  time: "Run time", step: "Step number", due: "Due", release: "Earliest start", max_sublots: "Most sublots", load: "Pieces per load",
  outside: "Supplier", mtbf: "Time between stops", mttr: "Length of a stop", failure_threshold: "Wear limit", defect_rate: "Spoilt when worn",
  pm_time: "Service time", pm_cost: "Service cost", pm_restores: "Service restores", size: "People",
  "calendar.start": "The plan starts", most_urgent: "Most urgent priority", "settings max_sublots": "Most sublots for one order",
  "costs.split": "Cost of a split", "costs.inspection": "Cost of an inspection", "costs.screening": "Cost of screening a piece",
  "costs.rework": "Cost of reworking a piece", "costs.overtime": "Cost of an hour of overtime",
  "objective.makespan_weight": "Weight of time against cost", "objective.lateness_weight": "Weight of lateness",
  "costs.closing_wear": "Cost of wear left at the end",
};

export function fieldName(table, field) {
  if (field.startsWith("label: ")) return field.slice("label: ".length);
  const known = [`${table} ${field}`, field].find((own) => Object.hasOwn(FIELDS, own));
  return known ? FIELDS[known] : capital(field.includes(":") ? field : field.replaceAll("_", " "));
}

/** A message that begins with a file's name keeps its spelling. */
export const sentence = (text) => (/^[^:]*\.\w{3,4}\b[^:]*:/.test(text) ? text : capital(text));
export const counted = (count, word) => `${count.toLocaleString("en")} ${word}${count === 1 ? "" : "s"}`;
