// One order's causes and remedies, beside the chart.
import { applied, basis, button, fill, remedyList, verdictBox } from "./asking.js";
import { board, capital, h, on, run, view } from "./core.js";

/** Returns what to call with an order's name, or with null to clear the column. */
export function whyPanel(container) {
  const [causes, cures, verdict] = [h("div"), h("div", { "aria-live": "polite" }), verdictBox()];
  const root = h("div", { class: "ask-why", role: "region", "aria-label": "Causes and remedies" }, causes, verdict.element, cures);
  // Remedies by order, for the board as it is.
  let found = new Map();
  let [order, shownFor, foundFor, done] = [null, null, null, null];
  const key = () => JSON.stringify([order, basis()]);

  async function show() {
    if (shownFor === key() || (order !== null && container.closest("main > section")?.hidden)) return;
    const mine = (shownFor = key());
    if (foundFor !== basis()) [found, foundFor] = [new Map(), basis()];
    verdict.show(null);
    fill(cures);
    if (order === null || !board.parts.plan) return root.remove();
    container.append(root);
    fill(causes, h("p", { class: "quiet" }, `Looking at ${order}…`));
    const answer = await view("why", { order });
    if (mine !== shownFor) return;
    if (!answer) return root.remove();
    fill(causes, story(answer));
    showRemedies(answer);
  }

  const story = (answer) => (answer.causes ? [
    h("h3", {}, answer.main_cause ? `Why ${order} may be late` : `Where the time of ${order} goes`),
    answer.main_cause && h("p", { class: "bad" }, capital(answer.main_cause)),
    h("div", { class: "ask-bar", "aria-hidden": "true" },
      answer.causes.map((own) => h("span", { "data-cause": own.cause, title: `${own.label}: ${own.text}`, style: { flexGrow: 100 * own.time / answer.total } }))),
    h("ul", { class: "ask-legend" }, answer.causes.map((own) => h("li", {}, h("i", { "data-cause": own.cause }), `${own.label} ${own.text}`))),
    h("p", {}, answer.words),
  ] : h("p", { class: "quiet" }, `Nothing is left to do of ${order}.`));

  function showRemedies(answer) {
    const own = found.get(order);
    const receipt = done?.key === key() && h("p", { class: "good" }, `Applied: ${done.description}. Undo takes it back.`);
    if (!own) return fill(cures, receipt, answer.main_cause && button("Find remedies", { class: "primary", onclick: () => search(answer) }));
    fill(cures, h("h3", { tabIndex: -1 }, own.remedies.length ? "What helps, the best first" : "Nothing that was tried helps"), remedyList(own, "Apply", apply));
  }

  async function search(answer) {
    const [mine, name, into] = [key(), order, found];
    fill(cures, h("p", { class: "quiet" }, "Trying overtime, priority and more…"));
    const reply = await run("remedies", { order }, { quietly: true });
    if (reply?.remedies) into.set(name, reply);
    if (key() === mine) {
      verdict.show(reply);
      showRemedies(answer);
      cures.querySelector("h3, button")?.focus({ preventScroll: true });
      cures.scrollIntoView({ block: "nearest" });
    } else if (name === order) {
      shownFor = null;
      show();
    }
  }

  async function apply(remedy) {
    if (await applied(remedy.offer, verdict)) done = { key: key(), description: remedy.description };
  }

  on("change", show);
  on("shown", show);
  return (name) => {
    order = name;
    show();
  };
}
