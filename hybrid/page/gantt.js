// Zoom, hover and following a lot. Names are only ever read from the page, and written back as text.
const MOST_ZOOM = 64;
const byId = (id) => document.getElementById(id);
const live = byId("live"), tip = byId("tip"), chooser = byId("follow");
// Many rows are cut into blocks, which zoom and scroll together. Only those in sight are kept up to date.
const views = [...live.querySelectorAll(".view")], inSight = new Set();
const lastScroll = new Map();
let zoom = 1, scrolled = 0;

function scrollAlong(view) {
  view.scrollLeft = scrolled;
  lastScroll.set(view, view.scrollLeft);
}

function redraw(view) {
  const drawing = view.firstElementChild;
  drawing.style.width = `${100 * zoom}%`;
  const width = drawing.getBoundingClientRect().width;
  scrollAlong(view);
  for (const label of drawing.querySelectorAll("[data-least]")) {
    const fits = width >= Number(label.dataset.least) && !(width >= Number(label.dataset.most));
    label.style.display = fits ? "" : "none";
  }
}

const shownViews = () => (inSight.size ? [...inSight] : views.slice(0, 1));

// The moment at `anchor` pixels from the view's left edge stays there.
function zoomTo(wanted, anchor = shownViews()[0].clientWidth / 2) {
  const moment = (scrolled + anchor) / zoom;
  zoom = Math.min(MOST_ZOOM, Math.max(1, wanted));
  scrolled = moment * zoom - anchor;
  live.classList.toggle("magnified", zoom >= 8);
  shownViews().forEach(redraw);
  scrolled = shownViews()[0].scrollLeft;
  byId("zoom-out").disabled = byId("zoom-all").disabled = zoom === 1;
  byId("zoom-in").disabled = zoom === MOST_ZOOM;
}

function follow(lot) {
  chooser.value = lot;
  live.classList.toggle("following", lot !== "");
  for (const element of document.querySelectorAll(".followed")) element.classList.remove("followed");
  for (const element of document.querySelectorAll(`:is(#live, #dispatch) [data-lots~="${lot}"]`)) {
    element.classList.add("followed");
  }
}

function showTip(event) {
  const named = event.target.closest("[data-tip]");
  tip.hidden = !named;
  if (!named) return;
  tip.textContent = named.dataset.tip;
  const { clientWidth, clientHeight } = document.documentElement;
  const below = event.clientY + 18 + tip.offsetHeight < clientHeight;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, clientWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${event.clientY + (below ? 18 : -12 - tip.offsetHeight)}px`;
}

// The browser's own tooltip would cover ours.
for (const title of live.querySelectorAll("title")) {
  title.parentNode.dataset.tip = title.textContent;
  title.remove();
}
byId("zoom-in").onclick = () => zoomTo(zoom * 2);
byId("zoom-out").onclick = () => zoomTo(zoom / 2);
byId("zoom-all").onclick = () => zoomTo(1);
chooser.onchange = () => {
  follow(chooser.value);
  const first = live.querySelector(".work.followed");
  if (!first) return;
  redraw(first.closest(".view"));
  first.scrollIntoView({ block: "nearest", inline: "center" });
  scrolled = first.closest(".view").scrollLeft;
};
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const view = target.querySelector(".view");
    inSight[isIntersecting ? "add" : "delete"](view);
    if (isIntersecting) redraw(view);
  }
}, { rootMargin: "200px" });
for (const view of views) {
  watcher.observe(view.parentNode);
  view.onscroll = () => {
    // Our own scrolling raises this event too.
    if (view.scrollLeft === lastScroll.get(view)) return;
    lastScroll.set(view, scrolled = view.scrollLeft);
    for (const other of inSight) if (other !== view) scrollAlong(other);
  };
  view.onpointermove = showTip;
  view.onpointerleave = () => { tip.hidden = true; };
  view.onclick = (event) => {
    const lot = event.target.closest(".bar")?.dataset.lots ?? "";
    follow(lot === chooser.value ? "" : lot);
    showTip(event);
  };
  view.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(zoom * Math.exp(-event.deltaY / 300), event.clientX - view.getBoundingClientRect().left);
  }, { passive: false });
}
document.onkeydown = (event) => { if (event.key === "Escape") follow(""); };
window.onresize = () => zoomTo(zoom);

live.hidden = false;
zoomTo(1);
