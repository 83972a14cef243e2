// What can be taken away.
import { fill } from "./asking.js";
import { board, download, h } from "./core.js";

const FILES = [
  { name: "page", title: "Printable page", kind: "HTML", text: "The chart, the orders at risk, and a list for each machine. Open it in a browser, to print it or to pass it on." },
  { name: "lists", title: "Schedule and lists", kind: "Excel", text: "Every operation with its times and wear limit, and a sheet for each machine and crew." },
  { name: "workbook", title: "Workbook", kind: "Excel", needs: "book", text: "The plant and its orders, with every change made here. Edit it, and drop it under Data or try it under What if." },
  { name: "result", title: "Result", kind: "JSON", text: "The plan with its figures, and all progress so far. Keep it with the workbook: the board and the commands open the two together." },
];

export function outputsPanel(section) {
  function card({ name, title, kind, text, needs = "plan" }) {
    const [isThere, state] = [needs in board.parts, h("span", { class: "quiet", role: "status" })];
    async function onclick() {
      if (state.textContent) return;
      state.textContent = "Writing…";
      await download(name);
      state.textContent = "";
    }
    return h("div", { class: "card" }, h("h3", {}, title, h("span", { class: "quiet" }, ` ${kind}`)), h("p", {}, text),
      h("div", { class: "row" }, h("button", { onclick, disabled: !isThere, "aria-label": `Download: ${title}` }, "Download"),
        isThere ? state : h("span", { class: "quiet" }, "Solve first, under Plan.")));
  }
  return () => fill(section, h("div", { class: "padded" }, h("h2", {}, "Download"), h("div", { class: "ask-files" }, FILES.map(card))));
}
