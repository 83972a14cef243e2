// The mouse on the chart: tips, selecting, and dragging with a look at what the drop would do.
import { described, keyOf } from "./chart-model.js";
import { dropAt, movesWhole } from "./chart-moves.js";
import { capital, h, view as ask } from "./core.js";
import { effectLines } from "./plan-figures.js";

const DRAG_FROM = 5, TIP_AFTER = 40, TRY_AFTER = 220, EDGE = 24, SCROLL_STEP = 12;

class Tip {
  element = h("div", { id: "chart-tip", role: "tooltip", hidden: true });

  /** `fetched` gives more, once the pointer has rested on the same `subject` for `delay`. */
  show(event, subject, content, fetched, delay) {
    this.event = event;
    if (subject !== this.subject) {
      this.hide();
      this.subject = subject;
      this.#fill(content);
      const timer = (this.timer = fetched && setTimeout(async () => {
        const more = await fetched();
        if (timer === this.timer && more) this.#fill(more);
      }, delay));
    }
    this.#place();
  }

  hide() {
    clearTimeout(this.timer);
    this.timer = this.subject = null;
    this.element.hidden = true;
  }

  #fill(content) {
    this.element.replaceChildren(...[content ?? []].flat(Infinity));
    this.element.hidden = !content;
    this.#place();
  }

  #place() {
    const { element, event: { clientX, clientY } } = this, { clientWidth, clientHeight } = document.documentElement;
    const isBelow = clientY + 24 + element.offsetHeight < clientHeight;
    element.style.left = `${Math.max(0, Math.min(clientX + 14, clientWidth - element.offsetWidth - 8))}px`;
    element.style.top = `${clientY + (isBelow ? 24 : -18 - element.offsetHeight)}px`;
  }
}

function orderTip({ name, family }, forecast) {
  const due = forecast?.due_text && `Due ${forecast.due_text}. Chance of being on time: ${forecast.on_time_text}`;
  return [name, family, forecast && `Ends ${forecast.end_text}`, due].filter(Boolean).join("\n");
}

/** Of what lies behind the bars. */
function groundTip(view, chart, point) {
  const share = view.shareAt(point.x), row = view.rowAt(point.y);
  if (point.y < view.header) return null;
  if (point.y > view.height - view.footer) return chart.dues.findLast((due) => Math.abs(view.x(due.x) - point.x) < 7)?.tip;
  if (point.x < view.gutter) return row && [row.name, row.group].filter(Boolean).join("\n");
  const closed = chart.closed.find(([left, right]) => left <= share && share <= right);
  const covers = ({ left, right, top, height }) => left <= share && share <= right && view.y(top) <= point.y && point.y < view.y(top + height);
  return closed ? `Closed ${closed[2]}` : chart.shades.findLast(covers)?.tip;
}

/** Returns the tip's element. `plan` has `select`, `follow`, `edit` and `reload`. */
export function listenToPointer(view, scene, plan) {
  const { canvas } = view, tip = new Tip();
  let press = null;

  function hover(event) {
    const { chart } = scene, point = view.pointOf(event), span = view.spanAt(point);
    const order = view.rowAt(point.y)?.order;
    if (span !== scene.hovered) view.redraw();
    scene.hovered = span;
    canvas.style.cursor = span?.kind === "work" && scene.canEdit ? "grab" : span || order ? "pointer" : "";
    if (span && !order) return tip.show(event, span, null, () => spanTip(chart, span), TIP_AFTER);
    const text = span ? orderTip(order, scene.forecasts.get(order.name)) : groundTip(view, chart, point);
    tip.show(event, text, text);
  }

  async function spanTip(chart, span) {
    const reply = await ask("chart-tip", { drawing: chart.drawing, span: span.index });
    if (reply?.tip === null && chart === scene.chart) plan.reload();
    return reply?.tip;
  }

  function drag(event) {
    const { chart } = scene, { grip } = press, point = view.pointOf(event), wantsWhole = event.shiftKey;
    // The edit before this one may have brought a new chart since the press.
    const operation = chart?.operations.get(keyOf(press.operation.id));
    if (!operation) return letGo();
    const row = view.isInside(point) && view.rowAt(point.y);
    const drop = row ? dropAt(chart, operation, row, view.shareAt(point.x), wantsWhole) : null;
    const isWhole = drop?.name ? drop.name === "move-order" : movesWhole(chart, wantsWhole);
    scene.drag = { operation, point, grip, drop, isWhole, event };
    canvas.style.cursor = drop && drop.share == null ? "not-allowed" : "grabbing";
    const heading = h("b", {}, drop?.text ?? described(operation));
    const note = (text, kind) => [heading, h("div", { class: kind }, text)];
    const tried = async () => {
      const reply = await ask(`try-${drop.name}`, drop.given);
      return reply && (reply.refusal ? note(capital(reply.refusal), "bad") : [heading, effectLines(reply.effect, 4)]);
    };
    if (drop?.name) tip.show(event, JSON.stringify([chart.drawing, drop.given]), heading, tried, TRY_AFTER);
    else {
      const text = drop?.refusal ?? `Stays where it is.${isWhole ? "" : " Hold Shift to move the whole order."}`;
      tip.show(event, text, note(text, drop ? "bad" : "quiet"));
    }
    view.redraw();
  }

  function scrollAtEdges() {
    if (!scene.drag) return;
    const { point, event } = scene.drag, { left, top } = view;
    const push = (place, least, most) => SCROLL_STEP * ((place > most) - (place < least));
    view.element.scrollBy(push(point.x, view.gutter, view.width - EDGE), push(point.y, view.header, view.height - view.footer));
    if (view.element.scrollLeft !== left || view.element.scrollTop !== top) {
      view.redraw();
      drag(event);
    }
    requestAnimationFrame(scrollAtEdges);
  }

  function letGo() {
    press = scene.drag = scene.hovered = null;
    canvas.style.cursor = "";
    tip.hide();
    view.redraw();
  }

  canvas.onpointerdown = (event) => {
    if (event.button || !scene.chart) return;
    const point = view.pointOf(event), span = view.spanAt(point);
    const operation = span?.kind === "work" && scene.canEdit ? span.operation : null;
    press = { point, operation, grip: span && point.x - view.x(span.left), left: view.left, top: view.top };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!press) return scene.chart && hover(event);
    const { x, y } = view.pointOf(event), hadMoved = press.hasMoved;
    press.hasMoved ||= Math.hypot(x - press.point.x, y - press.point.y) >= DRAG_FROM;
    if (!press.hasMoved) return;
    if (!press.operation) {
      tip.hide();
      return view.element.scrollTo(press.left + press.point.x - x, press.top + press.point.y - y);
    }
    drag(event);
    if (!hadMoved) scrollAtEdges();
  };
  canvas.onpointerup = (event) => {
    if (scene.drag) drag(event);
    if (!press) return;
    const { hasMoved, point } = press, span = view.spanAt(point), dragged = scene.drag;
    letGo();
    if (dragged) {
      plan.select(dragged.operation);
      if (dragged.drop) plan.edit(dragged.drop);
    } else if (!hasMoved) {
      const order = point.y > view.header && point.y < view.height - view.footer && view.rowAt(point.y)?.order;
      if (order) plan.follow(order.name === scene.followed ? null : order.name);
      else plan.select(span?.operation?.span ? span.operation : null);
    }
  };
  canvas.ondblclick = (event) => {
    const span = view.spanAt(view.pointOf(event));
    if (span) plan.follow(span.order.name);
  };
  canvas.onpointercancel = letGo;
  canvas.onpointerleave = () => press || letGo();
  for (const kind of ["keydown", "keyup"]) {
    window.addEventListener(kind, (event) => {
      if (!scene.drag) return;
      event.stopPropagation();
      const { clientX, clientY } = scene.drag.event;
      if (event.key === "Escape") letGo();
      else drag({ clientX, clientY, shiftKey: event.shiftKey });
    }, { capture: true });
  }
  return tip.element;
}
