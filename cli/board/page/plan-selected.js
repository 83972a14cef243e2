// The selected operation, with a control for each of its edits.
import { described } from "./chart-model.js";
import { lock, moveOrder, moveTo, shifted } from "./chart-moves.js";
import { h } from "./core.js";

const options = (entries, chosen) => entries.map((text, place) => h("option", { value: place, selected: place === chosen }, text));
const line = (title, ...controls) => h("div", { class: "edit-line" }, title && h("span", { class: "quiet" }, title), controls);

export function selectedCard(scene, plan) {
  const { chart, selected: operation } = scene;
  if (!operation) return [h("p", { class: "quiet" }, "Drag a bar to move it, or click it to lock or split it.")];
  const { order, lot, span } = operation, isFollowed = order.name === scene.followed;
  const button = (id, text, make, label) => h("button", { id: `edit-${id}`, "aria-label": label, onclick: () => plan.edit(make) }, text);
  const shift = (by, isWhole) => {
    const word = by < 0 ? "Earlier" : "Later", what = isWhole ? "order" : "operation";
    return button(`${what}-${word.toLowerCase()}`, word, () => scene.selected && shifted(scene.chart, scene.selected, by, isWhole), `Move ${what} ${word.toLowerCase()}`);
  };
  const isLocked = order.operations.every((own) => own.locked);
  const counts = Array.from({ length: lot.most_sublots }, (_, place) => (place ? `${place + 1} sublots` : "1 sublot"));
  const count = h("select", { id: "edit-count", "aria-label": "Number of sublots" }, options(counts, lot.sublots - 1));
  const others = [...chart.orders.values()].filter((own) => own !== order && own.operations.length);
  const ahead = h("select", { id: "edit-ahead", "aria-label": "Place of the order" }, options([...others.map((own) => `ahead of ${own.name}`), "to the end"], 0));
  return [
    h("div", { class: "heading" },
      h("h3", {}, `${described(operation)}, on ${span.row.name}`),
      h("button", { id: "edit-follow", title: "Follow this order, and see its causes and remedies", onclick: () => plan.follow(isFollowed ? null : order.name) }, isFollowed ? "Unfollow" : "Follow")),
    h("fieldset", { disabled: !scene.canEdit },
      line("Operation", chart.overtakes && [shift(-1, false), shift(1, false)],
        button("lock", operation.locked ? "Unlock" : "Lock", lock(operation), `${operation.locked ? "Unlock" : "Lock"} operation`)),
      (chart.overtakes || operation.able.length > 1) && line("", placeChooser(operation, button)),
      line("Order", shift(-1, true), shift(1, true),
        button("lock-order", isLocked ? "Unlock" : "Lock", { name: "lock", given: { lot: lot.name, locked: !isLocked } }, `${isLocked ? "Unlock" : "Lock"} order`)),
      others.length > 0 && line("", ahead, button("move-order", "Move", () => moveOrder(order, others[ahead.value]), "Move order")),
      lot.most_sublots > 1 && line("", count, button("split", "Split", () => ({ name: "split", given: { lot: lot.name, count: Number(count.value) + 1 } }))),
      lot.most_sublots === 1 && h("p", { class: "quiet" }, "To split it, allow more sublots under Data, in Settings or Orders.")),
  ];
}

function placeChooser(operation, button) {
  const { able, span } = operation;
  const machine = h("select", { id: "edit-machine", "aria-label": "Machine", onchange: fill }, options(able.map((row) => row.name), able.indexOf(span.row)));
  const place = h("select", { id: "edit-place", "aria-label": "Place on the machine" });
  const queue = () => able[machine.value].queue.filter((own) => own !== operation);
  function fill() {
    const next = queue().findIndex((own) => own.span.left >= span.left);
    place.replaceChildren(...options([...queue().map((own) => `before ${described(own)}`), "last"], next < 0 ? queue().length : next));
  }
  fill();
  return [machine, place, button("move", "Move", () => moveTo(operation, able[machine.value], queue()[place.value]), "Move operation")];
}
