// The bar above the chart.
import { keysHelp } from "./chart-keys.js";
import { board, h, isBusy } from "./core.js";

export function toolbar(view, scene, plan) {
  const button = (text, title, onclick, more = {}) => h("button", { title, onclick, ...more }, text);
  const solve = button("Solve", "Make a new plan, without your edits, locks and freeze", () => plan.search("solve"), { id: "solve" });
  const improve = button("Improve the rest", "Search on from this plan. What is locked or frozen stays", () => plan.search("improve"), { id: "improve", class: "primary" });
  const until = h("input", { id: "freeze-until", required: true, step: "any" });
  const lift = button("Lift", "Lift the freeze", () => freeze(null), { type: "button" });
  const freezing = h("form", { id: "freezing", popover: "auto", class: "card", onsubmit: (event) => {
    event.preventDefault();
    freeze(scene.chart.has_calendar ? until.value : until.valueAsNumber);
  } }, h("div", { class: "row" }, h("label", {}, "Freeze until ", until), h("button", { class: "primary" }, "Set"), lift),
  h("p", { class: "quiet" }, "Work that starts before then stays as it is, under your edits and under Improve the rest."));
  const freezer = button("Freeze…", "Keep the beginning of the plan as it is", null, { id: "freeze", popoverTargetElement: freezing });
  const help = h("div", { id: "chart-help", popover: "auto", class: "card" }, h("h3", {}, "On the chart"), keysHelp());
  const search = h("input", {
    type: "search", placeholder: "Find an order", "aria-label": "Find an order", title: "By name, part, family or label. Enter follows each in turn",
    oninput: () => plan.find(search.value),
    onkeydown: (event) => {
      const names = [...scene.found ?? []].map((order) => order.name);
      if (event.key === "Enter" && names.length) plan.follow(names[(names.indexOf(scene.followed) + 1) % names.length]);
    },
  });
  const found = h("span", { class: "quiet", role: "status" });
  const colouring = h("select", { onchange: () => plan.colour(colouring.value) }, ["order", "family", "risk"].map((own) => h("option", {}, own)));
  const zoom = (text, label, factor) => button(text, label, () => view.zoomTo(view.zoom * factor), { "aria-label": label });
  const element = h("div", { id: "plan-tools" }, solve, improve, freezer, freezing, h("span", { class: "spacer" }),
    found, search, h("label", {}, "Colour by ", colouring),
    h("span", { class: "joined" }, zoom("−", "Zoom out", 1 / 2), zoom("+", "Zoom in", 2), zoom("All", "Zoom to all", 0)),
    button("Keys", "What the mouse and the keyboard do", null, { popoverTargetElement: help }), help);

  function freeze(moment) {
    freezing.hidePopover();
    plan.edit({ name: "freeze", given: { until: moment } });
  }

  function update() {
    const { chart } = scene;
    solve.disabled = isBusy();
    // After a replan, only the plan knows the work in hand.
    solve.hidden = Boolean(chart?.now);
    improve.disabled = freezer.disabled = isBusy() || !("plan" in board.parts);
    found.textContent = scene.found ? `${scene.found.size || "None"} found` : "";
    if (!chart) return;
    until.type = chart.has_calendar ? "datetime-local" : "number";
    until.step = chart.has_calendar ? 60 : "any";
    until.defaultValue = chart.freeze_from;
    freezer.textContent = chart.frozen ? `Frozen until ${chart.frozen.text}` : "Freeze…";
    lift.hidden = !chart.frozen;
  }
  return { element, update };
}
