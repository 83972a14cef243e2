// The server's columns as linked records. Across, places are shares of the whole width; down, heights of a row.

const ORDER_ROW = 0.75;

const records = (columns) => {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, index) => {
    const record = { index };
    for (const name of names) record[name] = columns[name][index];
    return record;
  });
};

export const keyOf = ({ lot, sublot, step }) => `${sublot} ${step} ${lot}`;
export const middle = (span) => (span.left + span.right) / 2;

/** "WO-1, step 2 Turn", with the sublot where there are several. */
export function described({ order, lot, sublot, step }) {
  return `${order.name}${lot.sublots > 1 ? `, sublot ${sublot}` : ""}, step ${lot.steps[step - 1].text}`;
}

export function chartOf(reply) {
  const { rows, orders, lots } = reply;
  rows.forEach((row) => Object.assign(row, { spans: [], queue: [] }));
  orders.forEach((order) => Object.assign(order, { operations: [], left: Infinity, right: 0 }));
  const operations = records(reply.operations);
  for (const operation of operations) {
    const lot = lots[operation.lot], { sublot, step } = operation;
    const able = lot.steps[step - 1].rows.map((row) => rows[row]);
    Object.assign(operation, { lot, able, order: orders[lot.order], id: { lot: lot.name, sublot, step } });
  }
  for (const span of records(reply.spans)) {
    const row = rows[span.row], order = orders[span.order];
    const operation = span.kind === "running" ? null : operations[span.op];
    Object.assign(span, { row, order, operation, left: span.edges[0], right: span.edges.at(-1) });
    row.spans.push(span);
    if (span.kind === "work" || span.kind === "running") {
      Object.assign(order, { left: Math.min(order.left, span.left), right: Math.max(order.right, span.right) });
    }
    if (span.kind !== "work") continue;
    operation.span = span;
    row.queue.push(operation);
    order.operations.push(operation);
  }
  for (const own of [...rows.map((row) => row.queue), ...orders.map((order) => order.operations)]) {
    own.sort((a, b) => a.span.left - b.span.left);
  }
  for (const due of reply.dues) due.lots.forEach((number) => (orders[number - 1].due = due));
  shorten(orders);
  const families = [...new Set(orders.map((order) => order.family).filter(Boolean))].sort();
  const workersHeight = rows.at(-1).top + rows.at(-1).height;
  const allRows = [...rows, ...orderRows(orders, workersHeight)];
  return {
    ...reply,
    families,
    workersHeight,
    rows: allRows,
    height: workersHeight + ORDER_ROW * orders.length,
    operations: new Map(operations.filter((own) => own.span).map((own) => [keyOf(own.id), own])),
    orders: new Map(orders.map((order) => [order.name, order])),
  };
}

/** Each order from its start to its end, the first due first. */
function orderRows(orders, top) {
  const sorted = [...orders].sort((a, b) => (a.due?.x ?? 2) - (b.due?.x ?? 2) || a.listed - b.listed);
  return sorted.map((order, place) => {
    const row = { name: order.name, group: "Orders", is_first: !place, top: top + place * ORDER_ROW, height: ORDER_ROW, queue: [], order };
    const { left, right } = order, y = row.top + ORDER_ROW / 2;
    row.spans = left <= right ? [{ kind: "order", row, order, left, right, edges: [left, right], y, thickness: ORDER_ROW }] : [];
    return row;
  });
}

/** A narrow bar has room only for the number in a name such as WO-1042, if that tells it from all others. */
function shorten(orders) {
  const numbers = orders.map(({ name }) => name.match(/\d[^]*/)?.[0] ?? name);
  const areDistinct = new Set(numbers).size === orders.length;
  orders.forEach((order, place) => (order.short = areDistinct ? numbers[place] : order.name));
}

export function matching(chart, text) {
  const wanted = text.trim().toLowerCase();
  const has = (order) => [order.name, order.family, order.part, ...order.labels].some((own) => own?.toLowerCase().includes(wanted));
  return wanted ? new Set([...chart.orders.values()].filter(has)) : null;
}
