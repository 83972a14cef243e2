// A date for an enquiry.
import { applied, basis, button, choicesNow, field, fileField, fill, fromTo, option, orderFields, remedyList, submit, table, toChart, verdictBox } from "./asking.js";
import { h, run } from "./core.js";

export function promisePanel(section) {
  const chance = h("select", {}, [50, 80, 90, 95, 99].map((share) => option(share / 100, `${share}%`)));
  chance.value = 0.9;
  const [typed, verdict] = [h("div"), verdictBox()];
  const result = h("div", { role: "region", "aria-label": "The answer", "aria-live": "polite" });
  const file = fileField("Or a table of new orders", (chosen) => (fields.element.disabled = Boolean(chosen)));
  let [fields, madeFor, answer, accepted] = [null, null, null, null];

  async function onsubmit(event) {
    event.preventDefault();
    [answer, accepted] = [null, null];
    verdict.show(null);
    fill(result, h("p", { class: "ask-empty" }, "Looking for the earliest place…"));
    const asked = file.chosen ? { file: file.chosen.file } : { order: fields.order() };
    const rests = basis();
    const reply = await run("enquire", { ...asked, chance: Number(chance.value) }, { quietly: true });
    if (verdict.show(reply)) answer = { ...reply, basis: rests };
    show();
  }

  section.append(h("div", { class: "padded" },
    h("h2", {}, "When can we deliver?"),
    h("form", { onsubmit, hidden: true, "aria-label": "The enquiry" },
      h("div", { class: "ask-fields" }, typed, field("Chance of keeping the date", chance), submit("Find a date")),
      h("div", { class: "row" }, file.element)),
    verdict.element, result));

  async function accept(offer, text) {
    if (await applied(offer, verdict)) accepted = { basis: basis(), text };
    show();
  }

  function show() {
    if (accepted?.basis === basis()) return fill(result, h("p", { class: "row good" }, `Accepted: ${accepted.text}. Undo takes it back.`, toChart()));
    if (!answer) return fill(result, h("p", { class: "ask-empty" }, "You get the earliest date that was found while the planned orders keep their chances. They are moved only to meet a wanted date. Nothing changes until you accept it."));
    if (answer.basis !== basis()) return fill(result, h("p", { class: "ask-empty doubt" }, "The board has changed since the last answer. Press Find a date again."));
    const due = answer.due.map((own) => `${own.name}, due ${own.text}`).join("; ");
    const names = answer.due.map((own) => own.name).join(", ");
    fill(result, h("div", { class: "ask-columns" },
      h("div", {},
        h("div", { class: "card ask-promise" },
          answer.promises.map((text) => h("p", {}, text)),
          h("div", { class: "row" }, button("Accept", { class: "primary", onclick: () => accept(answer.offer, due) }), h("span", { class: "quiet" }, `Adds ${due}, and keeps this plan.`))),
        h("p", {}, answer.harm),
        answer.delayed.length > 0 && table("Orders that end later", ["Order", "Due", "Ends", "On time"],
          answer.delayed.map((own) => [own.name, own.due, fromTo(own.ends), fromTo(own.on_time)])),
        h("p", { class: "quiet" }, `The plan runs from ${answer.start}. If that has passed, enter the progress first.`)),
      answer.remedies.length + answer.tried.length > 0 && h("div", {},
        h("h3", {}, answer.meets ? "What the wanted date would take" : "Nothing that was tried meets the wanted date"),
        remedyList(answer, "Accept with this", (remedy) => accept(remedy.offer, `${names}, due as wanted. ${remedy.description}`)))));
  }

  return async () => {
    const choices = await choicesNow();
    if (choices && madeFor !== choices) {
      fields = orderFields((madeFor = choices), { stem: "Enquiry", due: "Wanted by" }, fields?.values());
      fields.element.disabled = Boolean(file.chosen);
      fill(typed, fields.element);
      chance.form.hidden = false;
    }
    show();
  };
}
