// The window onto the chart: a canvas as large as what is in sight, inside a box that scrolls.
import { keyOf, middle } from "./chart-model.js";
import { paint } from "./chart-paint.js";
import { h } from "./core.js";

const MOST_ZOOM = 512, RIGHT_MARGIN = 16, SCROLLBAR = 18, REACH = 3;
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** `scene` has the chart, and what is selected, followed, found and dragged. */
export class ChartView {
  zoom = 1;
  gutter = 0;
  header = 40;
  footer = 0;
  rowPixels = 28;
  #isWaiting = false;

  constructor(scene) {
    this.scene = scene;
    this.canvas = h("canvas");
    this.extent = h("div", {}, this.canvas);
    this.element = h("div", {
      id: "chart", tabIndex: 0, role: "application", onscroll: () => this.redraw(),
      "aria-label": "Gantt chart. The arrow keys select an operation, and with Shift they move it.",
    }, this.extent);
    new ResizeObserver(() => this.fit()).observe(this.element);
    this.element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomTo(this.zoom * Math.exp(-event.deltaY / 300), this.pointOf(event).x);
    }, { passive: false });
    // For scripts that drive the page with a mouse.
    Object.assign(this.element, {
      operations: () => [...scene.chart.operations.values()].map((own) => ({
        ...own.id, order: own.order.name, machine: own.span.row.name, locked: own.locked, machines: own.able.map((row) => row.name),
      })),
      positionOf: (target) => this.#positionOf(target),
    });
  }

  /** In the window's pixels, of `{lot, sublot, step}` or of a row by its name. `x` and `y` are a point on it. */
  #positionOf(target) {
    const { chart } = this.scene, box = this.element.getBoundingClientRect();
    const row = chart.rows.find((own) => own.name === target), span = chart.operations.get(keyOf(target))?.span;
    if (!row && !span) return null;
    const [left, right] = span ? [this.x(span.left), this.x(span.right)] : [this.gutter, this.width];
    const x = span ? this.x((span.edges[0] + span.edges[1]) / 2) : (left + right) / 2;
    const y = this.y(span ? span.y : row.top + row.height / 2);
    return { x: box.left + x, y: box.top + y, left: box.left + left, right: box.left + right };
  }

  get pixels() { return (this.width - this.gutter - RIGHT_MARGIN) * this.zoom; }
  x(share) { return this.gutter + share * this.pixels - this.left; }
  y(place) { return this.header + place * this.rowPixels - this.top; }
  shareAt(x) { return (x - this.gutter + this.left) / this.pixels; }

  pointOf(event) {
    const box = this.element.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  isInside({ x, y }) { return x >= this.gutter && x <= this.width && y >= this.header && y <= this.height - this.footer; }

  rowAt(y) { return this.scene.chart.rows.find((row) => this.y(row.top) <= y && y < this.y(row.top + row.height)); }

  /** Work comes before what lies around it. A bar too thin to hit is found from a little way off. */
  spanAt(point) {
    if (!this.isInside(point)) return null;
    const distance = (span) => Math.max(this.x(span.left) - point.x, point.x - this.x(span.right), 0) + (span.kind !== "work") / 2;
    const isInLane = (span) => Math.abs(this.y(span.y) - point.y) <= span.thickness * this.rowPixels / 2;
    const near = this.rowAt(point.y)?.spans.filter((span) => isInLane(span) && distance(span) <= REACH) ?? [];
    return near.sort((a, b) => distance(a) - distance(b))[0] ?? null;
  }

  fit() {
    const { chart } = this.scene, { clientWidth, clientHeight } = this.element;
    if (!chart || !clientWidth) return;
    const context = this.canvas.getContext("2d");
    context.font = `600 12px ${getComputedStyle(this.element).fontFamily}`;
    const widest = (key) => Math.max(...chart.rows.map((row) => context.measureText(row[key]).width));
    this.groupWidth = Math.min(widest("group"), clientWidth * 0.1);
    this.gutter = Math.round(this.groupWidth + Math.min(widest("name"), clientWidth * 0.14)) + 28;
    this.header = chart.days.length ? 40 : 26;
    this.footer = chart.dues.length ? 18 : 0;
    // Where not all rows fit, the first orders peep out below the machines, which shows that there is more.
    const room = this.element.offsetHeight - this.header - this.footer - SCROLLBAR;
    this.rowPixels = Math.floor(Math.max(clamp(room / (chart.workersHeight + 2), 24, 38), Math.min(room / chart.height, 56)));
    [this.width, this.height] = [clientWidth, clientHeight];
    Object.assign(this.canvas.style, { width: `${clientWidth}px`, height: `${clientHeight}px` });
    this.#stretch();
    this.#paint();
  }

  #stretch() {
    const height = this.header + this.scene.chart.height * this.rowPixels + this.footer;
    const width = this.zoom === 1 ? "100%" : `${this.gutter + this.pixels + RIGHT_MARGIN}px`;
    Object.assign(this.extent.style, { width, height: `${height}px` });
  }

  /** The moment at `anchor` stays where it is. By default that is the selected operation, if it is in sight. */
  zoomTo(zoom, anchor = this.#anchor()) {
    this.left = this.element.scrollLeft;
    const share = this.shareAt(anchor);
    this.zoom = clamp(zoom, 1, MOST_ZOOM);
    this.#stretch();
    this.element.scrollLeft = this.gutter + share * this.pixels - anchor;
    this.redraw();
  }

  #anchor() {
    const x = this.scene.selected ? this.x(middle(this.scene.selected.span)) : this.gutter;
    return x >= this.gutter && x <= this.width && (this.scene.selected || !this.left) ? x : (this.gutter + this.width) / 2;
  }

  /** Scrolls no more than it takes to see the beginning of a span. */
  reveal(span) {
    const left = this.x(span.left), y = this.y(span.y), margin = this.rowPixels;
    const isOut = left > this.width - 40 || this.x(span.right) < this.gutter + 10;
    this.element.scrollBy(isOut ? left - (2 * this.gutter + this.width) / 3 : 0, y - clamp(y, this.header + margin, this.height - this.footer - margin));
    this.redraw();
  }

  redraw() {
    [this.left, this.top] = [this.element.scrollLeft, this.element.scrollTop];
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    requestAnimationFrame(() => {
      this.#isWaiting = false;
      if (this.scene.chart && this.width) this.#paint();
    });
  }

  #paint() {
    const { canvas } = this, ratio = devicePixelRatio, context = canvas.getContext("2d", { alpha: false });
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * ratio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    [this.left, this.top] = [this.element.scrollLeft, this.element.scrollTop];
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    paint(context, this, this.scene);
  }
}
