// What a drop, a key or a button asks of the server. An edit is `{name, given, text}`, or `{refusal}`.
import { described, middle } from "./chart-model.js";

export const moveTo = (operation, row, before) => ({
  name: "move",
  given: { operation: operation.id, machine: row.name, before: before?.id ?? null },
  text: `On ${row.name}, ${before ? `before ${described(before)}` : "last"}`,
});

export const moveOrder = (order, before) => ({
  name: "move-order",
  given: { order: order.name, before: before?.name ?? null },
  text: `All of ${order.name} ${before ? `ahead of ${before.name}` : "to the end"}`,
});

export const lock = (operation) => ({ name: "lock", given: { ...operation.id, locked: !operation.locked } });

/** Where orders may not overtake, an operation cannot move alone. */
export const movesWhole = (chart, wanted) => wanted || !chart.overtakes;

const othersIn = (row, operation, isWhole) => row.queue.filter((own) => (isWhole ? own.order !== operation.order : own !== operation));

function placed(operation, row, before, isWhole) {
  return isWhole ? moveOrder(operation.order, before?.order) : moveTo(operation, row, before);
}

/** At a share of the width, in a row. `share` in the answer is the gap that it would go into. Null changes nothing. */
export function dropAt(chart, operation, row, share, wantsWhole) {
  if (row.is_crew || row.order) return { refusal: `Drop it on a machine. ${row.is_crew ? "Crews" : "The orders' rows"} follow the machines.` };
  const isElsewhere = row !== operation.span.row;
  const isWhole = wantsWhole || (!chart.overtakes && !(isElsewhere && operation.able.length > 1));
  const others = othersIn(row, operation, movesWhole(chart, isWhole));
  const nextFrom = (x) => others.find((own) => middle(own.span) > x);
  // An order goes ahead of the whole of another, so the gap is before that one's first sublot.
  const next = nextFrom(share), before = isWhole && next ? others.find((own) => own.order === next.order) : next;
  if (!isElsewhere && next === nextFrom(middle(operation.span))) return null;
  const isAble = isWhole || operation.able.includes(row);
  const gap = before?.span.left ?? others.at(-1)?.span.right ?? share;
  return { ...placed(operation, row, before, isWhole), row, share: isAble ? gap : null };
}

/** One place earlier (-1) or later (1) on its machine. */
export function shifted(chart, operation, by, wantsWhole) {
  const { row } = operation.span, isWhole = movesWhole(chart, wantsWhole);
  const unit = (own) => (isWhole ? own.order : own);
  const firsts = new Map();
  for (const own of row.queue) if (!firsts.has(unit(own))) firsts.set(unit(own), own);
  const queue = [...firsts.values()], place = [...firsts.keys()].indexOf(unit(operation));
  if (!queue[place + by]) return { refusal: `${operation.order.name} is already ${by < 0 ? "first" : "last"} on ${row.name}.` };
  return placed(operation, row, queue[by < 0 ? place - 1 : place + 2], isWhole);
}

/** To the next machine above (-1) or below (1) that can do it, at about the same time. */
export function transferred(chart, operation, by) {
  const { able, span } = operation, row = able[able.indexOf(span.row) + by];
  if (row) return dropAt(chart, operation, row, span.left, false);
  return { refusal: `No machine ${by < 0 ? "above" : "below"} ${span.row.name} can do ${described(operation)}.` };
}
