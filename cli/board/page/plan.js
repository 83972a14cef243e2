// The Plan tab: it keeps the chart and its figures in step with the board, and sends the edits.
import { legendOf } from "./chart-colours.js";
import { listenToKeys } from "./chart-keys.js";
import { chartOf, described, keyOf, matching } from "./chart-model.js";
import { listenToPointer } from "./chart-pointer.js";
import { ChartView } from "./chart-view.js";
import { act, board, capital, emit, h, isBusy, on, run, view as ask } from "./core.js";
import { effectLines, headline, ordersAtRisk } from "./plan-figures.js";
import { selectedCard } from "./plan-selected.js";
import { toolbar } from "./plan-tools.js";
import { whyPanel } from "./why.js";

const FULL_AFTER = 1000, BEST_EVERY = 600;

/** Keeps the focus, and the scrolling of a list, on the elements with the same ids. */
function refill(box, children) {
  const focused = box.contains(document.activeElement) && document.activeElement.id;
  const scrolled = box.querySelector("ul")?.scrollTop;
  box.replaceChildren(...children);
  if (scrolled) box.querySelector("ul")?.scrollTo(0, scrolled);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

class PlanTab {
  // `selected` is an operation, `followed` an order's name, and `forecasts` are the figures of each order.
  scene = { chart: null, selected: null, followed: null, found: null, colouring: "order", forecasts: new Map(), canEdit: false };
  #sought = "";
  #figures = null;
  // What the chart, the figures and the effect are of: a revision of the board, or a job's best plan.
  #drawn = null;
  #figured = null;
  #effectOf = null;
  #isWatching = false;
  #timer = null;
  #editing = Promise.resolve();
  #drawing = Promise.resolve();

  constructor(section) {
    const { scene } = this, view = (this.view = new ChartView(scene));
    const box = (id, label, more) => h("section", { id, "aria-label": label, ...more });
    this.boxes = {
      figures: box("plan-figures", "Figures"),
      // Above the effect, so that its buttons stay under the pointer from one edit to the next.
      selected: box("plan-selected", "Selected operation"),
      effect: box("plan-effect", "Latest edit", { "aria-live": "polite", hidden: true }),
      risks: box("plan-risks", "Orders at risk"),
      why: box("plan-why"),
    };
    this.explain = whyPanel(this.boxes.why);
    this.tools = toolbar(view, scene, this);
    this.legend = h("div", { id: "chart-legend", class: "quiet" });
    this.spoken = h("div", { class: "spoken", "aria-live": "polite" });
    this.unfollow = h("button", { id: "unfollow", hidden: true, onclick: () => this.follow(null) });
    this.start = h("button", { class: "primary", onclick: () => this.search("solve") }, "Solve");
    this.invitation = h("p");
    this.empty = h("div", { id: "plan-empty", hidden: true }, this.invitation, this.start);
    this.body = h("div", { id: "plan-body", hidden: true }, this.tools.element,
      h("div", { id: "plan-chart" }, view.element, h("footer", {}, this.legend, this.unfollow), this.spoken),
      h("aside", { "aria-label": "About the plan" }, Object.values(this.boxes)));
    this.section = section;
    section.append(this.empty, this.body, listenToPointer(view, scene, this));
    listenToKeys(view, scene, this);
    on("overview", () => this.#watchJob());
    on("shown", (id) => id === "plan" && this.refresh());
    on("solve", () => {
      emit("show", "plan");
      this.search("solve");
    });
  }

  get #isSearching() { return isBusy() && ["solve", "improve"].includes(board.job.name); }
  get #showsBest() { return this.#isSearching && board.job.improvements > 0; }
  get #wanted() { return this.#showsBest ? `job ${board.job.number} ${board.job.improvements}` : "plan" in board.parts ? board.revision : null; }

  async refresh() {
    if (this.section.hidden) return;
    if (this.#wanted === null) return this.#clear();
    if (this.#effectOf !== board.revision) this.boxes.effect.hidden = true;
    await Promise.all([this.#draw(), this.#editing.then(() => this.#fetchFigures())]);
  }

  #clear() {
    Object.assign(this.scene, { chart: null, selected: null });
    this.#drawn = this.#figured = null;
    if (this.scene.followed) this.follow(null);
    this.#updateControls();
  }

  reload() {
    this.#drawn = null;
    this.#draw();
  }

  async #watchJob() {
    this.#updateControls();
    if (this.#isWatching || !this.#isSearching) return;
    this.#isWatching = true;
    // Drawing takes time from the search, so the more it takes, the longer the pause.
    while (this.#isSearching) {
      const began = performance.now();
      await this.refresh();
      await new Promise((resolve) => setTimeout(resolve, Math.max(BEST_EVERY, 4 * (performance.now() - began))));
    }
    this.#isWatching = false;
    this.refresh();
  }

  #updateControls() {
    const { scene } = this;
    this.body.hidden = !scene.chart;
    this.empty.hidden = Boolean(scene.chart) || ("plan" in board.parts && !this.#isSearching);
    this.start.hidden = this.#isSearching;
    this.start.disabled = isBusy();
    this.invitation.textContent = this.#isSearching
      ? "Looking for a first plan. It appears here, and then gets better."
      : "There is no plan yet. Solve makes one, which you can then change by dragging its bars.";
    scene.canEdit = !isBusy();
    this.boxes.selected.querySelector("fieldset")?.toggleAttribute("disabled", isBusy());
    this.view.element.setAttribute("aria-busy", isBusy() || scene.chart?.of !== board.revision);
    this.tools.update();
  }

  #draw() {
    const wanted = this.#wanted;
    if (wanted === this.#drawn) return this.#drawing;
    this.#drawn = wanted;
    return (this.#drawing = ask("chart", { best: this.#showsBest, framing: this.scene.chart?.framing }).then((reply) => {
      if (wanted !== this.#drawn) return;
      if (reply) this.#showChart({ ...chartOf(reply), of: wanted });
      else this.#clear();
    }));
  }

  #showChart(chart) {
    const { scene } = this, { selected } = scene;
    // After a split, its sublot may be gone.
    const again = selected && (chart.operations.get(keyOf(selected.id)) ?? chart.operations.get(keyOf({ ...selected.id, sublot: 1 })));
    Object.assign(scene, { chart, selected: again ?? null, hovered: null, found: matching(chart, this.#sought) });
    if (scene.followed && !chart.orders.has(scene.followed)) this.follow(null);
    this.legend.replaceChildren(...legendOf(this.scene));
    this.#updateControls();
    this.#showSelected();
    this.view.fit();
    performance.mark("chart-shown");
  }

  async #fetchFigures() {
    const wanted = this.#wanted;
    if (wanted === this.#figured || wanted === null) return;
    this.#figured = wanted;
    const reply = await ask("figures", { best: this.#showsBest });
    if (wanted !== this.#figured) return;
    if (reply) this.#showFigures(reply, wanted);
    else for (const box of [this.boxes.figures, this.boxes.risks]) box.replaceChildren();
  }

  #showFigures(figures, of) {
    [this.#figures, this.#figured] = [figures, of];
    this.scene.forecasts = new Map(figures.lots.map((lot) => [lot.name, lot]));
    refill(this.boxes.figures, headline(figures, typeof of === "string"));
    this.boxes.figures.dataset.full = figures.is_full;
    this.#showRisks();
    this.view.redraw();
    if (!figures.is_full && of === board.revision) this.#refineLater(of);
  }

  #refineLater(revision) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(async () => {
      if (revision !== board.revision) return;
      if (this.scene.drag || this.#isSearching) return this.#refineLater(revision);
      const reply = await ask("figures", { full: true });
      if (reply && revision === board.revision && revision === this.#figured) this.#showFigures(reply, revision);
    }, FULL_AFTER);
  }

  #showRisks() {
    if (this.#figures) refill(this.boxes.risks, ordersAtRisk(this.#figures, this.scene.followed, (name) => this.follow(name)));
  }

  #showSelected() { refill(this.boxes.selected, selectedCard(this.scene, this)); }

  #showOutcome({ error, refusal = error, label, figures, effect, warnings = [] }) {
    const box = this.boxes.effect;
    if (figures) this.#showFigures(figures, board.revision);
    const lines = refusal ? [h("p", {}, capital(refusal))] : effect ? effectLines(effect, 3) : [];
    box.replaceChildren(h("h3", {}, refusal ? "Nothing was changed" : label), ...lines, ...warnings.map((text) => h("p", { class: "doubt" }, capital(text))));
    box.className = refusal ? "refused" : "";
    box.hidden = box.childElementCount === 1;
    box.scrollIntoView({ block: "nearest" });
    this.#effectOf = board.revision;
  }

  /** `wanted` is an edit of chart-moves.js, or a function that gives one once the chart shows all earlier edits. */
  edit(wanted) {
    performance.mark("drop");
    clearTimeout(this.#timer);
    const send = async () => {
      await this.#drawing;
      const edit = typeof wanted === "function" ? wanted() : wanted;
      const reply = edit && (edit.refusal ? edit : await act(edit.name, edit.given, { quietly: true }));
      if (reply) this.#showOutcome(reply);
      if (reply?.figures) requestAnimationFrame(() => performance.mark("figures-shown"));
      else if (!this.#figures?.is_full) this.#refineLater(board.revision);
    };
    this.#editing = this.#editing.then(send, send);
    this.#editing.then(() => this.#drawing).then(() => this.scene.selected && this.view.reveal(this.scene.selected.span));
  }

  async search(name) {
    this.boxes.effect.hidden = true;
    const reply = await run(name);
    if (reply) this.#showOutcome({ ...reply, warnings: [] });
  }

  select(operation, reveals = false) {
    this.scene.selected = operation;
    this.spoken.textContent = operation ? `${described(operation)}, on ${operation.span.row.name}${operation.locked ? ", locked" : ""}` : "";
    this.#showSelected();
    if (operation) this.boxes.selected.scrollIntoView({ block: "nearest" });
    if (operation && reveals) this.view.reveal(operation.span);
    this.view.redraw();
  }

  follow(name) {
    const { scene } = this, first = scene.chart?.orders.get(name)?.operations[0];
    scene.followed = name;
    if (name && scene.selected?.order.name !== name) scene.selected = null;
    Object.assign(this.unfollow, { hidden: !name, textContent: `Following ${name} ×`, ariaLabel: `Stop following ${name}` });
    this.#showRisks();
    this.#showSelected();
    this.explain(name);
    if (name) this.boxes.why.scrollIntoView({ block: "nearest", behavior: "smooth" });
    if (first && !scene.selected) this.view.reveal(first.span);
    this.view.redraw();
  }

  find(text) {
    this.#sought = text;
    this.scene.found = matching(this.scene.chart, text);
    this.tools.update();
    this.view.redraw();
  }

  colour(by) {
    this.scene.colouring = by;
    this.legend.replaceChildren(...legendOf(this.scene));
    this.view.redraw();
  }
}

export function planPanel(section) {
  const tab = new PlanTab(section);
  return () => tab.refresh();
}
