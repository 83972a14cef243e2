// Zoom, hover and following a lot. Names are only ever read from the page, and written back as text.
const MOST_ZOOM = 64;
const byId = (id) => document.getElementById(id);
const live = byId("live"), tip = byId("tip"), chooser = byId("follow");
const view = live.querySelector(".view"), drawing = view.querySelector("svg");
const labels = drawing.querySelectorAll("[data-least]");
const ofLots = document.querySelectorAll("#live [data-lots], #dispatch [data-lots]");
let zoom = 1;

function showLabelsThatFit() {
  const width = drawing.getBoundingClientRect().width;
  for (const label of labels) {
    const fits = width >= Number(label.dataset.least) && !(width >= Number(label.dataset.most));
    label.style.display = fits ? "" : "none";
  }
}

// The moment at `anchor` pixels from the view's left edge stays there.
function zoomTo(wanted, anchor = view.clientWidth / 2) {
  const moment = (view.scrollLeft + anchor) / zoom;
  zoom = Math.min(MOST_ZOOM, Math.max(1, wanted));
  drawing.style.width = `${100 * zoom}%`;
  view.scrollLeft = moment * zoom - anchor;
  byId("zoom-out").disabled = byId("zoom-all").disabled = zoom === 1;
  byId("zoom-in").disabled = zoom === MOST_ZOOM;
  showLabelsThatFit();
}

function follow(lot) {
  chooser.value = lot;
  live.classList.toggle("following", lot !== "");
  for (const element of ofLots) {
    element.classList.toggle("followed", element.dataset.lots.split(" ").includes(lot));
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
for (const title of drawing.querySelectorAll("title")) {
  title.parentNode.dataset.tip = title.textContent;
  title.remove();
}
byId("zoom-in").onclick = () => zoomTo(zoom * 2);
byId("zoom-out").onclick = () => zoomTo(zoom / 2);
byId("zoom-all").onclick = () => zoomTo(1);
chooser.onchange = () => {
  follow(chooser.value);
  drawing.querySelector(".work.followed")?.scrollIntoView({ block: "nearest", inline: "center" });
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
document.onkeydown = (event) => { if (event.key === "Escape") follow(""); };
window.onresize = showLabelsThatFit;

live.hidden = false;
zoomTo(1);
