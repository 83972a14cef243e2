// Changes to try, and their answers side by side.
import { button, choicesNow, field, fileField, fill, group, moment, number, option, submit, timed, toChart, verdictBox } from "./asking.js";
import { act, board, h, run, view } from "./core.js";

const named = (names) => names.map((name) => option(name));
const owners = (choices) => [
  group("Work centre", named(choices.work_centres.filter((name) => !choices.machines.includes(name)))),
  group("Machine", named(choices.machines)),
  group("Crew", named(choices.crews)),
];

function firstSaturday(start) {
  const day = new Date(start.slice(0, 10));
  day.setUTCDate(day.getUTCDate() + 6 - day.getUTCDay());
  return day.toISOString().slice(0, 10);
}

// Each kind of change makes its fields, and says what they ask for.
const KINDS = {
  overtime: {
    title: "Overtime",
    fits: (choices) => choices.start,
    make(choices) {
      const who = h("select", {}, option("", "Everyone"), owners(choices));
      const day = h("input", { type: "date", required: true, value: firstSaturday(choices.start) });
      const [from, to, cost] = [h("input", { type: "time" }), h("input", { type: "time" }), number()];
      from.oninput = to.oninput = () => (from.required = to.required = Boolean(from.value || to.value));
      return {
        fields: [field("For", who), field("Day", day), field("From", from), field("To", to),
          field(`Cost an hour${choices.currency ? ` (${choices.currency})` : ""}`, cost)],
        hint: "Without times it is a usual working day. The cost is for each machine, each member of a crew, or everyone together.",
        asked: () => ({ who: who.value, when: from.value ? `${day.value}T${from.value}/${to.value}` : day.value, value: cost.value ? cost.valueAsNumber : null }),
      };
    },
  },
  downtime: {
    title: "A machine is down",
    make(choices) {
      const who = h("select", {}, owners(choices));
      who.value = choices.machines[0];
      const [from, to] = [moment(choices, { required: true, value: choices.start?.slice(0, 16) ?? 0 }), moment(choices, { required: true })];
      return {
        fields: [field("Which", who), field(timed(choices, "From"), from), field(timed(choices, "Until"), to)],
        hint: "If it has really broken down, enter that under Progress.",
        asked: () => ({ who: who.value, when: `${from.value}/${to.value}` }),
      };
    },
  },
  crew: {
    title: "One more in a crew",
    fits: (choices) => choices.crews.length,
    make(choices) {
      const who = h("select", {}, named(choices.crews));
      return { fields: field("Crew", who), asked: () => ({ who: who.value }) };
    },
  },
  setting: {
    title: "Another setting",
    make(choices, settings) {
      const [who, value] = [h("select", {}, settings.map((own) => option(own.name, `${own.label}, now ${own.value ?? 0}`))), number({ required: true })];
      return { fields: [field("Setting", who), field("New value", value)], asked: () => ({ who: who.value, value: value.valueAsNumber }) };
    },
  },
  file: {
    title: "A changed workbook",
    make() {
      const file = fileField("Workbook", () => {});
      return { fields: file.element, hint: "Take the workbook from Download, change anything in it, and choose it here.", asked: () => ({ file: file.chosen?.file }) };
    },
  },
};

export function whatIfPanel(section) {
  const [kind, fields, hint] = [h("select"), h("div", { class: "ask-fields" }), h("p", { class: "quiet" })];
  const [verdict, receipt, answers] = [verdictBox(), h("div", { role: "status" }), h("div", { class: "ask-wide" })];
  let [form, madeFor, turn] = [null, null, 0];
  const ask = async (start, name, given) => {
    verdict.show(null);
    fill(receipt);
    return verdict.show(await start(name, given, { quietly: true }));
  };
  const onsubmit = (event) => {
    event.preventDefault();
    ask(run, "what-if", { kind: kind.value, ...form.asked() });
  };
  section.append(h("div", { class: "padded" },
    h("h2", {}, "What if…"),
    h("form", { onsubmit, hidden: true, "aria-label": "A change to try" }, h("div", { class: "ask-fields" }, field("Change", kind), fields, submit("Try it")), hint),
    verdict.element, receipt, answers));

  function makeForm(choices, settings) {
    const was = kind.value;
    fill(kind, Object.entries(KINDS).filter(([, own]) => !own.fits || own.fits(choices)).map(([name, own]) => option(name, own.title)));
    kind.value = was;
    if (!kind.value) kind.selectedIndex = 0;
    kind.onchange = () => {
      form = KINDS[kind.value].make(choices, settings);
      fill(fields, form.fields);
      hint.textContent = form.hint ?? "";
    };
    kind.onchange();
    kind.form.hidden = false;
  }

  function actions({ number, description, is_stale: isStale }) {
    const one = (text, onclick, look) => button(text, { class: look, "aria-label": `${text}: ${description}`, onclick });
    const apply = async () => {
      if (await ask(act, "apply-what-if", { number })) {
        fill(receipt, h("p", { class: "row good" }, `Applied: ${description}. Undo takes it back.`, toChart()));
        receipt.revision = board.revision;
      }
    };
    return h("div", { class: "row" },
      isStale ? one("Run again", () => ask(run, "what-if-again", { number })) : one("Apply", apply, "primary"),
      one("Remove", () => ask(act, "remove-what-if", { number })));
  }

  function sideBySide({ plan, kept, orders }) {
    const row = (title, mine, theirs) => h("tr", {}, h("th", { scope: "row" }, title), h("td", {}, mine),
      kept.map((own) => h("td", { class: own.is_stale ? "ask-stale" : null }, theirs(own))));
    const figure = (title, name) => row(title, plan[name], (own) => [own[name], h("div", { class: "quiet" }, own.effect[name])]);
    const chance = (own, base) => own && [
      h("b", { class: base && Math.abs(own.on_time - base.on_time) > 0.02 ? (own.on_time > base.on_time ? "good" : "bad") : null }, own.text),
      h("span", { class: "quiet" }, `, ${own.end}`)];
    return [
      h("table", { class: "ask-sides", "aria-label": "What-ifs" },
        h("thead", {}, h("tr", {}, h("td"), h("th", { scope: "col" }, "The plan as it is"),
          kept.map((own) => h("th", { scope: "col" }, own.description, own.is_stale && h("div", { class: "doubt" }, "For an older state of the board"))))),
        h("tbody", {},
          h("tr", {}, h("td"), h("td"), kept.map((own) => h("td", {}, actions(own)))),
          row("Verdict", "", (own) => h("span", { class: own.is_stale ? null : own.tone }, own.verdict)),
          figure("Finishes", "finish"), figure("Late orders, on average", "late"), figure("Cost", "cost"),
          orders.map((name) => row(`${name}: on time, ends`, chance(plan.orders[name]), (own) => chance(own.orders[name], !own.is_stale && plan.orders[name]))),
          kept.some((own) => own.notes.length) && row("Notes", "", (own) => own.notes.map((note) => h("p", { class: "quiet" }, note))))),
      h("p", { class: "quiet" }, "Each what-if has a new plan. The verdict and the small figures give the effect of the change alone: they compare it with an equal search without the change."),
    ];
  }

  return async () => {
    const mine = ++turn;
    const [choices, answer] = await Promise.all([choicesNow(), view("what-ifs")]);
    if (mine !== turn || !choices || !answer) return;
    if (receipt.revision !== board.revision) fill(receipt);
    if (madeFor !== choices) makeForm((madeFor = choices), answer.settings);
    fill(answers, answer.kept.length ? sideBySide({ ...answer, kept: answer.kept.toReversed() })
      : h("p", { class: "ask-empty" }, "Choose a change and try it. The answers stand here beside the plan, which stays as it is until you apply one."));
  };
}
