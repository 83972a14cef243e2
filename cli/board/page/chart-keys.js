// The keyboard on the chart, and the list that tells of it.
import { middle } from "./chart-model.js";
import { lock, shifted, transferred } from "./chart-moves.js";
import { h } from "./core.js";

const HELP = [
  ["Drag a bar", "Move it. Rest a moment to see the effect first"],
  ["Shift + drag", "Move its whole order"],
  ["Double click", "Follow its order"],
  ["Ctrl + wheel", "Zoom. Drag the background to scroll"],
  ["← → ↑ ↓", "Select an operation"],
  ["N, P", "Select the next or the previous one of its order"],
  ["Shift + ← →", "Move it earlier or later"],
  ["Shift + ↑ ↓", "Move it to another machine"],
  ["Ctrl + Shift + ← →", "Move its whole order earlier or later"],
  ["L", "Lock or unlock it"],
  ["F", "Follow its order"],
  ["+, −, 0", "Zoom in, out, or to the whole plan"],
  ["Esc", "Give up a drag, the selection, or following"],
  ["Ctrl + Z, Ctrl + Y", "Undo, redo"],
];
const ACROSS = { ArrowLeft: -1, ArrowRight: 1 }, DOWN = { ArrowUp: -1, ArrowDown: 1 }, ALONG = { p: -1, n: 1 };

export const keysHelp = () => h("table", {}, HELP.map(([keys, meaning]) => h("tr", {}, h("th", {}, keys), h("td", {}, meaning))));

function neighbour(chart, operation, key) {
  const rows = chart.rows.filter((row) => row.queue.length);
  if (!operation) return rows[0]?.queue[0];
  const { span, order } = operation, beside = (list, by) => list[list.indexOf(operation) + by];
  if (key in ACROSS) return beside(span.row.queue, ACROSS[key]);
  if (key in ALONG) return beside(order.operations, ALONG[key]);
  const distance = (own) => Math.abs(middle(own.span) - middle(span));
  return rows[rows.indexOf(span.row) + DOWN[key]]?.queue.reduce((best, own) => (distance(own) < distance(best) ? own : best));
}

export function listenToKeys(view, scene, plan) {
  function commandFor(event) {
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key, hasControl = event.ctrlKey || event.metaKey;
    // An edit is worked out when its turn comes, since the one before it changes the neighbours.
    const editing = (make) => () => plan.edit(() => scene.selected && make(scene.selected));
    if (event.shiftKey && key in ACROSS) return editing((own) => shifted(scene.chart, own, ACROSS[key], hasControl));
    if (hasControl || event.altKey) return null;
    if (event.shiftKey && key in DOWN) return editing((own) => transferred(scene.chart, own, DOWN[key]));
    if (key in ACROSS || key in DOWN || key in ALONG) {
      const start = scene.chart.orders.get(scene.followed)?.operations[0];
      return () => plan.select((!scene.selected && start) || (neighbour(scene.chart, scene.selected, key) ?? scene.selected), true);
    }
    return {
      l: editing(lock),
      f: () => plan.follow(scene.selected && scene.selected.order.name !== scene.followed ? scene.selected.order.name : null),
      "+": () => view.zoomTo(view.zoom * 2),
      "=": () => view.zoomTo(view.zoom * 2),
      "-": () => view.zoomTo(view.zoom / 2),
      0: () => view.zoomTo(1),
      Escape: () => (scene.selected ? plan.select(null) : plan.follow(null)),
    }[key];
  }

  view.element.onkeydown = (event) => {
    const command = scene.chart && commandFor(event);
    if (!command) return;
    event.preventDefault();
    command();
  };
}
