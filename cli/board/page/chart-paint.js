// Paints what is in sight, and nothing else.
import { COLOURS, colourOf } from "./chart-colours.js";

// Of a lane's height.
const THICKNESS = { work: 0.72, running: 0.72, order: 0.62, setup: 0.18, pm: 0.36, overhaul: 0.5, wait: 0.03 };
const DIMMED = 0.2;
const widths = new Map(), hatchings = new Map();

/** Stripes tell a machine that stands still from a bar of the same colour. */
function hatching(context, colour) {
  if (!hatchings.has(colour)) {
    const tile = new OffscreenCanvas(8, 8), pen = Object.assign(tile.getContext("2d"), { strokeStyle: colour, lineWidth: 3.5 });
    pen.stroke(new Path2D("M-4 4l8-8M0 8l8-8M4 12l8-8"));
    hatchings.set(colour, context.createPattern(tile, "repeat"));
  }
  return hatchings.get(colour);
}

export function paint(context, view, scene) {
  const painter = new Painter(context, view, scene);
  painter.ground();
  painter.bars();
  painter.marks();
  if (scene.drag) painter.drag(scene.drag);
  painter.axis();
  painter.dueStrip();
  painter.names();
}

class Painter {
  constructor(context, view, scene) {
    Object.assign(this, { context, view, scene, chart: scene.chart, family: getComputedStyle(view.element).fontFamily });
    [this.first, this.last] = [view.shareAt(view.gutter), view.shareAt(view.width)];
    this.rows = this.chart.rows.filter((row) => view.y(row.top + row.height) > view.header && view.y(row.top) < view.height);
    this.bottom = Math.min(view.height - view.footer, view.y(this.chart.height));
    this.followed = this.chart.orders.get(scene.followed);
    context.textBaseline = "middle";
  }

  box(colour, x, y, width, height) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  /** Between two shares of the width, and by default over all rows. */
  band(colour, left, right, top = 0, height = this.chart.height) {
    const { view } = this, from = view.x(Math.max(left, this.first)), to = view.x(Math.min(right, this.last));
    if (to > from) this.box(colour, from, view.y(top), to - from, height * view.rowPixels);
  }

  upright(colour, share, width = 1, top = this.view.header) {
    this.box(colour, Math.round(this.view.x(share) - width / 2), top, width, this.bottom - top);
  }

  /** Its point is at `y`, and it opens downwards for a positive `height`. */
  triangle(colour, x, y, height) {
    const { context } = this;
    context.fillStyle = colour;
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(x + 0.6 * height, y + height);
    context.lineTo(x - 0.6 * height, y + height);
    context.fill();
  }

  pen(font, colour, align) {
    this.font = font;
    Object.assign(this.context, { font: `${font} ${this.family}`, fillStyle: colour, textAlign: align });
  }

  widthOf(text) {
    const key = this.font + text;
    if (!widths.has(key)) widths.set(key, this.context.measureText(text).width);
    return widths.get(key);
  }

  shortened(text, room) {
    const letters = [...text];
    if (this.widthOf(text) <= room + 1) return text;
    while (letters.length && this.widthOf(`${letters.join("")}…`) > room) letters.pop();
    return `${letters.join("")}…`;
  }

  shown(labels) { return labels.filter(([x, , least]) => least <= this.view.pixels && x >= this.first && x <= this.last); }

  isDimmed(order) { return this.scene.found ? !this.scene.found.has(order) : Boolean(this.followed) && order !== this.followed; }

  ground() {
    const { view, chart } = this;
    this.box(COLOURS.paper, 0, 0, view.width, view.height);
    for (const { kind, left, right, top, height } of chart.shades) {
      this.band(kind === "off" ? COLOURS.off : hatching(this.context, COLOURS[kind]), left, right, top, height);
    }
    for (const [x] of this.shown(chart.ticks)) this.upright(COLOURS.grid, x);
    for (const [x] of this.shown(chart.days)) this.upright(COLOURS.closed, x);
    for (const [left, right] of chart.closed) this.band(COLOURS.closed, left, right);
    if (chart.frozen) this.band(COLOURS.frozen, 0, chart.frozen.x);
    for (const row of this.rows) {
      this.box(row.is_first ? COLOURS.border : COLOURS.grid, 0, Math.round(view.y(row.top)), view.width, 1);
    }
  }

  frame(span) {
    const { view } = this, share = span.row.is_crew ? 0.5 : THICKNESS[span.kind];
    const height = Math.max(1, Math.round(span.thickness * view.rowPixels * share));
    return { top: Math.round(view.y(span.y) - height / 2), height };
  }

  bars() {
    const { context, scene } = this, colours = new Map(), roomy = [], pixel = 1 / this.view.pixels;
    for (const order of this.chart.orders.values()) colours.set(order, colourOf(order, scene));
    for (const row of this.rows) {
      let painted = {};
      this.lastFlag = NaN;
      for (const span of row.spans) {
        if (span.right < this.first || span.left > this.last) continue;
        // Of bars that share one pixel, only the first is painted, unless a later one is looked for.
        const alpha = this.isDimmed(span.order) ? DIMMED : 1, isMinor = COLOURS[span.kind] && !row.is_crew;
        if (isMinor && span.kind !== "overhaul" && span.right - span.left < pixel / 2) continue;
        if (span.y === painted.y && span.right - painted.left < pixel && alpha <= context.globalAlpha) continue;
        if (!isMinor) painted = span;
        context.globalAlpha = alpha;
        const widest = this.bar(span, COLOURS[span.kind] ?? colours.get(span.order));
        if (widest.width > 9 && !COLOURS[span.kind] && span.thickness * this.view.rowPixels > 13) roomy.push([span, widest]);
      }
    }
    this.pen("11px", COLOURS.ink, "center");
    for (const [{ order, y }, { left, width }] of roomy) {
      const text = [order.name, order.short].find((own) => this.widthOf(own) + 3 <= width)
        ?? (width > 34 && order.short === order.name && this.shortened(order.name, width - 4));
      context.globalAlpha = this.isDimmed(order) ? 2 * DIMMED : 1;
      if (text) context.fillText(text, left + width / 2, this.view.y(y) + 0.5);
    }
    context.globalAlpha = 1;
  }

  /** Returns the widest piece in sight. */
  bar(span, colour) {
    const { view } = this, { edges, operation } = span, { top, height } = this.frame(span);
    const across = (share) => Math.round(view.x(Math.max(this.first, Math.min(this.last, share))));
    const isWork = span.kind === "work";
    const underline = span.kind === "running" || (isWork && operation.running) ? COLOURS.now : isWork && operation.locked && COLOURS.ink;
    let widest = { width: 0 };
    if (edges.length > 2) this.box(colour, across(span.left), Math.round(view.y(span.y)) - 1, across(span.right) - across(span.left), 2);
    for (let place = 0; place < edges.length; place += 2) {
      if (edges[place + 1] < this.first || edges[place] > this.last) continue;
      const left = across(edges[place]), whole = across(edges[place + 1]) - left;
      // A gap parts it from the next, but would hide a thin bar.
      const width = whole > 3 ? whole - 1 : Math.max(whole, 1);
      this.box(colour, left, top, width, height);
      if (underline) this.box(underline, left, top + height - 3, width, 3);
      if (width > widest.width) widest = { left, width };
    }
    if (isWork && operation.likely_maintained) {
      const x = view.x(span.left);
      if (!(Math.abs(x - this.lastFlag) < 8)) this.triangle(COLOURS.pm, (this.lastFlag = x), top + 4, -7);
    }
    return widest;
  }

  outline(span, colour, lineWidth) {
    const { context, view } = this, { top, height } = this.frame(span);
    Object.assign(context, { strokeStyle: colour, lineWidth });
    context.strokeRect(Math.round(view.x(span.left)) - 0.5, top - 0.5, Math.round((span.right - span.left) * view.pixels), height + 1);
  }

  whisker([early, , late], y) {
    const left = Math.round(this.view.x(early)), right = Math.round(this.view.x(late));
    if (early === late) return;
    this.box(COLOURS.ink, left, Math.round(y), right - left, 1);
    for (const x of [left, right]) this.box(COLOURS.ink, x, Math.round(y) - 3, 1, 7);
  }

  marks() {
    const { context, view, chart, scene: { selected, hovered } } = this;
    for (const { order, top, height } of this.rows.filter((row) => row.order)) {
      context.globalAlpha = this.isDimmed(order) ? DIMMED : 1;
      this.whisker(order.spread, view.y(top + height) - 4);
      const { due, right } = order, colour = due?.missed && right > due.x ? COLOURS.missed : COLOURS.due;
      if (due) this.triangle(colour, view.x(due.x), view.y(top + height / 2) - 5, 9);
    }
    context.globalAlpha = 1;
    for (const order of new Set([this.followed, selected?.order].filter(Boolean))) {
      for (const { span } of order.operations) this.outline(span, COLOURS.quiet, 1);
      for (let y = view.header; order.due && y < this.bottom; y += 7) this.box(COLOURS.due, Math.round(view.x(order.due.x)), y, 1, 4);
    }
    for (const own of new Set([...this.followed?.operations ?? [], selected, hovered?.operation].filter((one) => one?.span))) {
      const { top, height } = this.frame(own.span);
      this.whisker(own.spread, top + height + 1);
    }
    if (hovered) this.outline(hovered, COLOURS.ink, 1);
    if (selected) this.outline(selected.span, COLOURS.now, 2.5);
    if (chart.now) this.upright(COLOURS.now, chart.now.x, 2);
    if (chart.frozen) this.upright(COLOURS.frozen.slice(0, 7), chart.frozen.x, 2);
  }

  /** The rows that can take it, the place where it would go, and the bar under the pointer. */
  drag({ operation, point, grip, drop, isWhole }) {
    const { context, view } = this, { span } = operation, { height } = this.frame(span);
    for (const row of this.rows) {
      const isAble = isWhole ? row.queue.length > 0 : operation.able.includes(row);
      this.band(isAble ? COLOURS.able : COLOURS.unable, this.first, this.last, row.top, row.height);
    }
    for (const own of isWhole ? operation.order.operations : [operation]) this.outline(own.span, COLOURS.now, 2);
    const width = Math.max(6, (span.right - span.left) * view.pixels);
    context.globalAlpha = 0.75;
    this.box(colourOf(operation.order, this.scene), point.x - grip, point.y - height / 2, width, height);
    context.globalAlpha = 1;
    context.lineWidth = 1;
    context.strokeRect(point.x - grip, point.y - height / 2, width, height);
    if (drop?.share == null) return;
    const x = view.x(drop.share), top = view.y(drop.row.top);
    this.box(COLOURS.now, x - 1.5, top, 3, drop.row.height * view.rowPixels);
    this.triangle(COLOURS.now, x, top + 3, -9);
  }

  axis() {
    const { context, view, chart } = this;
    this.box(COLOURS.paper, 0, 0, view.width, view.header);
    this.box(COLOURS.border, 0, view.header - 1, view.width, 1);
    const days = this.shown(chart.days), ticks = this.shown(chart.ticks);
    for (const [x] of days) this.box(COLOURS.border, Math.round(view.x(x) - 0.5), 5, 1, view.header - 5);
    for (const [x] of ticks) this.box(COLOURS.border, Math.round(view.x(x) - 0.5), view.header - 7, 1, 7);
    this.pen("11px", COLOURS.quiet, "left");
    for (const [x, text] of ticks) context.fillText(text, view.x(x) + 3, view.header - 11);
    this.pen("600 11px", COLOURS.ink, "left");
    for (const [x, text] of days) context.fillText(text, view.x(x) + 4, 12);
    // The day that has scrolled out to the left is still the day in sight.
    const begun = chart.days.filter(([x]) => x < this.first).sort((a, b) => b[0] - a[0])[0];
    const room = Math.min(view.width, ...days.map(([x]) => view.x(x))) - view.gutter;
    if (begun && this.widthOf(begun[1]) + 10 < room) context.fillText(begun[1], view.gutter + 4, 12);
  }

  dueStrip() {
    const { context, view, chart } = this, top = view.height - view.footer;
    if (!view.footer) return;
    this.box(COLOURS.paper, 0, top, view.width, view.footer);
    this.box(COLOURS.border, 0, top, view.width, 1);
    for (const due of chart.dues) {
      context.globalAlpha = !this.followed || this.followed.due === due ? 1 : DIMMED;
      this.triangle(due.missed ? COLOURS.missed : COLOURS.due, view.x(due.x), top + 3, 10);
    }
    context.globalAlpha = 1;
  }

  names() {
    const { context, view } = this, { gutter, groupWidth } = view, bottom = view.height - view.footer;
    this.box(COLOURS.paper, 0, 0, gutter - 1, view.height);
    for (const row of this.rows) {
      const top = view.y(row.top), y = top + Math.min(row.height, 1) * view.rowPixels / 2 + 1;
      if (row.is_first) this.box(COLOURS.border, 0, Math.round(top), gutter, 1);
      this.pen("600 12px", COLOURS.ink, "left");
      const isHighest = y > view.header + 6 && !this.hasHeading;
      if ((row.is_first && this.hasHeading) || isHighest) context.fillText(this.shortened(row.group, groupWidth), 10, y);
      this.hasHeading ||= isHighest;
      this.pen(row.order && row.order === this.followed ? "600 12px" : "12px", COLOURS.ink, "right");
      context.fillText(this.shortened(row.name, gutter - groupWidth - 26), gutter - 8, y);
    }
    this.box(COLOURS.paper, 0, 0, gutter - 1, view.header - 1);
    this.box(COLOURS.paper, 0, bottom, gutter - 1, view.footer);
    for (const y of [view.header - 1, bottom]) this.box(COLOURS.border, 0, y, gutter, 1);
    this.box(COLOURS.border, gutter - 1, view.header, 1, bottom - view.header);
    this.pen("12px", COLOURS.quiet, "right");
    if (view.footer) context.fillText("Due", gutter - 8, bottom + 10);
  }
}
