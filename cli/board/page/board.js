// The frame: tabs, the running job, undo and redo.
import { act, board, emit, h, isBusy, on, poll, stop } from "./core.js";
import { dataPanel } from "./data.js";
import { floorPanel } from "./floor.js";
import { outputsPanel } from "./outputs.js";
import { planPanel } from "./plan.js";
import { promisePanel } from "./promise.js";
import { whatIfPanel } from "./what-if.js";

// A panel is given its section once. It returns what to call whenever it is in sight and the board has changed.
const PANELS = [
  { id: "data", title: "Data", make: dataPanel },
  { id: "plan", title: "Plan", make: planPanel, needs: "book" },
  { id: "what-if", title: "What if", make: whatIfPanel, needs: "plan" },
  { id: "promise", title: "Enquiry", make: promisePanel, needs: "plan" },
  { id: "floor", title: "Progress", make: floorPanel, needs: "plan" },
  { id: "outputs", title: "Download", make: outputsPanel, needs: "book" },
];
const byId = (id) => document.getElementById(id);
const isOpen = (panel) => !panel.needs || panel.needs in board.parts;

for (const panel of PANELS) {
  panel.tab = h("button", { onclick: () => show(panel.id) }, panel.title);
  panel.section = h("section", { id: panel.id, hidden: true, "aria-label": panel.title });
  byId("tabs").append(panel.tab);
  byId("panels").append(panel.section);
  panel.refresh = panel.make(panel.section);
}

function show(id) {
  const wanted = [id, "plan" in board.parts && "plan", "data"].map((own) => PANELS.find((panel) => panel.id === own));
  const shown = wanted.find((panel) => panel && isOpen(panel));
  history.replaceState(null, "", `#${shown.id}-tab`);
  for (const panel of PANELS) {
    panel.section.hidden = panel !== shown;
    panel.tab.disabled = !isOpen(panel);
    panel.tab.title = isOpen(panel) ? "" : `This needs ${panel.needs === "plan" ? "a plan: solve first" : "a plant: see Data"}.`;
    panel.tab.setAttribute("aria-current", panel === shown);
  }
  if (shown.revision !== board.revision) {
    shown.revision = board.revision;
    shown.refresh();
  }
  emit("shown", shown.id);
}

on("show", show);
on("change", () => show(location.hash.slice(1, -"-tab".length)));
on("overview", () => {
  for (const step of ["undo", "redo"]) {
    byId(step).disabled = !board[step] || isBusy();
    byId(step).title = board[step] ?? "";
  }
  byId("job").hidden = !isBusy();
  byId("job-label").textContent = board.job.stopping ? "Stopping" : board.job.label;
  byId("job-share").value = board.job.share;
  byId("saved").textContent = board.revision ? "Saved" : "";
  byId("saved").title = `in ${board.folder}`;
});
byId("undo").onclick = () => act("undo");
byId("redo").onclick = () => act("redo");
byId("stop").onclick = stop;
document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && !event.target.closest("input, textarea") && event.key.toLowerCase();
  if (key !== "z" && key !== "y") return;
  event.preventDefault();
  byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
});

// Another tab may change the board, and a job goes on through a reload.
while (await poll()) await new Promise((resolve) => setTimeout(resolve, isBusy() ? 400 : 1500));
