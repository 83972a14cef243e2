// Progress and breakdowns, the replan, and what it moved.
import { choicesNow, field, fileField, fill, moment, momentOf, number, orderFields, submit, table, timed, toChart, verdictBox } from "./asking.js";
import { board, capital, h, run, view } from "./core.js";
import { stepsTable } from "./floor-steps.js";

const blank = () => ({ at: null, steps: [], machines: [], export: null, hasRush: false, rush: {}, rushFile: null });
const CHANGES = { resplit: "split anew", added: "new" };
const scrolling = (child) => h("div", { class: "ask-scroll", tabIndex: 0 }, child);

export function floorPanel(section) {
  const [form, news] = [h("form", { "aria-label": "Progress" }), h("div", { role: "region", "aria-label": "The last replan", tabIndex: -1 })];
  section.append(h("div", { class: "padded" }, news, form));
  const verdict = verdictBox();
  let [typed, key, madeFor, suggested, last, showForm, turn] = [blank(), null, null, null, {}, null, 0];
  const save = () => sessionStorage.setItem(key, JSON.stringify(typed));
  const machinesTyped = () => Object.fromEntries(typed.machines);

  async function update() {
    save();
    const mine = ++turn;
    const answer = await view("progress", { at: typed.at ?? suggested, steps: typed.steps, machines: machinesTyped() });
    if (mine !== turn || !answer) return;
    verdict.show(answer.refusal ? { error: answer.refusal } : null);
    if (!answer.refusal) showForm(answer);
  }

  function machineRow(choices, machine) {
    const own = new Map(typed.machines).get(machine.name) ?? {};
    const known = typeof machine.down_until === "string" ? machine.down_until.slice(0, 16) : machine.down_until;
    const wear = number({ value: own.wear ?? "", placeholder: `of ${machine.wear_limit}`, "aria-label": `${machine.name}: wear` });
    const down = moment(choices, { value: own.is_back ? "" : own.available_from ?? known ?? "", "aria-label": `${machine.name}: down until` });
    const mark = () => down.classList.toggle("ask-blank", !down.value);
    wear.onchange = down.onchange = () => {
      const until = momentOf(down);
      const entry = { wear: momentOf(wear), available_from: until === known ? null : until, is_back: until === null && known !== null };
      typed.machines = [...typed.machines.filter(([name]) => name !== machine.name), [machine.name, entry]];
      mark();
      update();
    };
    mark();
    return [machine.name, down, machine.wear_limit ? wear : ""];
  }

  function makeForm(choices, first) {
    const at = moment(choices, { required: true, step: "any", value: typed.at ?? first.at });
    at.onchange = () => {
      if (!at.validity.valid) return;
      typed.at = momentOf(at);
      update();
    };
    const steps = stepsTable(choices, (entry) => {
      typed.steps = [...typed.steps.filter((own) => own.lot !== entry.lot || own.step !== entry.step), entry];
      update();
    }, (name) => {
      typed.steps = typed.steps.filter((own) => own.lot !== name);
      update();
    });
    const exported = fileField("Or the ERP's export of the progress", (chosen) => keep({ export: chosen }), typed.export);
    const instead = h("p", { class: "ask-empty" }, "The progress is taken from that file. Give the time at which it was exported.");
    const rush = orderFields(choices, { stem: "Rush", due: "Due", needsDue: true, urgency: "highest" }, typed.rush);
    const rushFile = fileField("Or a table of new orders", (chosen) => keep({ rushFile: chosen }), typed.rushFile);
    const hasRush = h("input", { type: "checkbox", checked: typed.hasRush, onchange: () => keep({ hasRush: hasRush.checked }) });
    const rushBox = h("div", {}, rush.element, h("div", { class: "row" }, rushFile.element));
    rush.element.oninput = () => keep({ rush: rush.values() });

    function keep(change) {
      Object.assign(typed, change);
      steps.element.hidden = steps.element.disabled = Boolean(typed.export);
      instead.hidden = !typed.export;
      rushBox.hidden = !typed.hasRush;
      rush.element.disabled = !typed.hasRush || Boolean(typed.rushFile);
      save();
    }

    // Enter in a cell ends the typing, and only the button replans.
    form.onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("input:not([type=file])")) return;
      event.preventDefault();
      event.target.dispatchEvent(new Event("change", { bubbles: true }));
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      const more = !typed.hasRush ? {} : typed.rushFile ? { rush_file: typed.rushFile.file } : { rush: rush.order() };
      replan({ at: momentOf(at), steps: typed.steps, machines: machinesTyped(), export: typed.export?.file, ...more });
    };
    fill(form,
      h("h2", {}, "How far has the work got?"),
      h("div", { class: "ask-top" }, h("div", { class: "ask-fields" }, field(timed(choices, "Time now"), at), submit("Replan"), exported.element), verdict.element),
      h("div", { class: "ask-floor" },
        h("div", {}, h("h3", {}, "Orders"), steps.element, instead),
        h("div", {},
          h("h3", {}, "Machines"),
          table("Machines", ["", timed(choices, "Down until"), "Wear now"], first.machines.map((own) => machineRow(choices, own))),
          h("p", { class: "quiet" }, "Without a reading, the wear is as the plan expects. Work that is on a machine waits for it, unless you take it off."),
          h("label", { class: "row" }, hasRush, "There is a rush order"), rushBox)));
    keep({});
    showForm = (answer) => steps.show(answer, typed.steps);
  }

  async function replan(given) {
    const before = key;
    verdict.show(null);
    const reply = await run("replan", given, { quietly: true });
    if (!reply?.was) return verdict.show(reply);
    // Undo brings back the earlier status, and with it what was typed. A status that told nothing new has no earlier one.
    last = { plan: board.parts.plan, was: new Map(Object.entries(reply.was)), warnings: reply.warnings };
    await refresh();
    if (key === before) {
      sessionStorage.removeItem(key);
      madeFor = null;
      await refresh();
    }
    section.scrollTop = 0;
    news.focus({ preventScroll: true });
  }

  function showNews(answer) {
    if (answer.at === null) return fill(news);
    const { was, warnings } = last.plan === board.parts.plan ? last : {};
    const [done, moved] = [true, false].map((isDone) => answer.changes?.filter((own) => (own.change === "done") === isDone));
    fill(news, h("div", { class: "card ask-news" },
      h("div", { class: "row" }, h("h2", {}, `Replanned as of ${answer.at}`), toChart()),
      answer.down.map((own) => h("p", { class: "bad" }, `${own.machine} is down until ${own.until}.`)),
      answer.changes && h("div", { class: "ask-columns" },
        h("div", {}, h("h3", {}, "What moved"),
          moved.length ? scrolling(table("What moved", ["Order", "Change", "Now"], moved.map((own) => [own.lot, CHANGES[own.change] ?? own.change, own.detail])))
            : h("p", {}, "The order of the work stays as planned."),
          answer.gain && h("p", {}, `Carrying on with the old plan would be ${answer.gain} worse.`),
          done.length > 0 && h("p", { class: "quiet" }, `Done: ${done.map((own) => own.lot).join(", ")}`)),
        h("div", {}, h("h3", {}, "At risk now"),
          answer.at_risk.length ? scrolling(table("At risk now", ["Order", "Due", "Ends", "On time"], answer.at_risk.map((own) => [
            own.name, own.due, own.end, [h("b", {}, own.on_time), was?.get(own.name) && h("span", { class: "quiet" }, ` was ${was.get(own.name)}`)]])))
            : h("p", { class: "good" }, "No order is at risk."))),
      warnings?.map((text) => h("p", { class: "doubt" }, capital(text)))));
  }

  async function refresh() {
    const { revision } = board;
    const [choices, first, answer] = await Promise.all([choicesNow(), view("progress"), view("replanned")]);
    if (!choices || !first || !answer || revision !== board.revision) return;
    showNews(answer);
    if (first.refusal) return fill(form, h("p", { class: "ask-refusal" }, capital(first.refusal)));
    const now = JSON.stringify(["progress", board.folder, choices.start, first.since]);
    if (now !== key || madeFor !== choices) {
      [key, madeFor, suggested] = [now, choices, first.at];
      typed = JSON.parse(sessionStorage.getItem(key)) ?? blank();
      makeForm(choices, first);
    }
    await update();
  }

  return refresh;
}
