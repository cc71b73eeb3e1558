// Forms that record a decision: `data-post` names the route, and `data-values` what is not typed.

import { post } from "./api.js";
import { secondsOf, timeText } from "./clock.js";
import { decide } from "./decisions.js";
import { byId, element } from "./dom.js";
import { onRefresh, refresh } from "./live.js";
import { complain, say } from "./toast.js";

// What has been typed and not sent, since a refresh may replace its form.
const drafts = new Map();
let focused;

const fields = (form) => [...form.querySelectorAll("input[name], select[name]")];
const isTicked = (field) => ["checkbox", "radio"].includes(field.type);
const valueOf = (field) => (isTicked(field) ? field.checked : field.value);

function isChanged(field) {
  if (isTicked(field)) return field.checked !== field.defaultChecked;
  if (!field.options) return field.value !== field.defaultValue;
  const first = [...field.options].find((option) => option.defaultSelected) ?? field.options[0];
  return field.value !== first.value;
}

// A date and a time that share a name make one moment.
function valuesOf(form, submitter) {
  const values = {};
  for (const field of fields(form)) {
    if ("changes" in form.dataset && !isChanged(field)) continue;
    if (field.type === "radio" && !field.checked) continue;
    let value = field.type === "radio" ? field.value : valueOf(field);
    if (field.matches(".time") && value) value = timeText(secondsOf(value));
    values[field.name] = field.name in values ? `${values[field.name]}T${value}` : value;
  }
  if (submitter?.name) values[submitter.name] = submitter.value;
  return { ...JSON.parse(form.dataset.values), ...values };
}

function refuse(form, values, error) {
  const choices = Object.entries(error.cause?.choices ?? {}).map(([label, more]) => {
    const onclick = () => send(form, { ...values, ...more });
    return element("button", { type: "button", onclick }, label);
  });
  if (!form.isConnected) return complain(error);
  const text = element("p", { className: choices.length ? "" : "bad" }, error.message);
  const answer = element("div", { className: "answer", role: "alert", tabIndex: -1 }, text, ...choices);
  form.append(answer);
  // Not a choice itself, which a second press of Enter would then take.
  if (choices.length) answer.focus();
}

// After this the page has nothing left to show.
function conclude(said) {
  const home = element("a", { href: "/" }, "See all subjects");
  const card = element("section", { className: "card empty" });
  card.append(element("h1", {}, "Done"), element("p", {}, said), element("p", {}, home));
  document.querySelector("main").replaceChildren(card);
  history.replaceState(null, "", "/");
  home.focus();
}

// Long work does not hold up other decisions, or the way to another page.
async function work({ dataset }, values) {
  say(dataset.working, { lasting: true });
  const { said } = await post(dataset.post, values).finally(() => say(""));
  if ("final" in dataset) return conclude(said);
  await refresh().catch(() => {});
  say(said);
}

async function send(form, values) {
  if (form.ariaBusy) return;
  const { post: route, done, undo, working } = form.dataset;
  const draft = drafts.get(form.id);
  form.ariaBusy = "true";
  form.querySelector(".answer")?.remove();
  drafts.delete(form.id);
  try {
    if (working) return await work(form, values);
    const { pending } = await decide(route, values, done);
    form.reset();
    form.closest("dialog")?.close();
    document.dispatchEvent(new CustomEvent("decided", { detail: route }));
    const onclick = () => decide(route, { ...values, [undo]: null }, "Undone.").catch(complain);
    if (undo && !pending) say(done, { button: element("button", { onclick }, "Undo") });
  } catch (error) {
    if (draft) drafts.set(form.id, draft);
    refuse(form, values, error);
  } finally {
    form.ariaBusy = null;
  }
}

document.addEventListener("submit", (event) => {
  if (!event.target.dataset.post) return;
  event.preventDefault();
  send(event.target, valuesOf(event.target, event.submitter));
});

document.addEventListener("input", ({ target: { form } }) => {
  if (!form?.dataset.post || !form.id) return;
  const typed = fields(form).map((field) => (isChanged(field) ? valueOf(field) : undefined));
  drafts.set(form.id, { form, typed });
});

document.addEventListener("focusin", ({ target }) => {
  if (!target.matches("[data-live]")) focused = target;
});

export function restoreDrafts() {
  for (const [id, draft] of drafts) {
    const form = byId(id);
    if (!form || form === draft.form) continue;
    const place = fields(draft.form).indexOf(focused);
    fields(form).forEach((field, at) => {
      const value = draft.typed[at];
      if (value !== undefined) field[isTicked(field) ? "checked" : "value"] = value;
    });
    fields(form)[place]?.focus({ preventScroll: true });
    draft.form = form;
  }
}

onRefresh(restoreDrafts);

// For a dialog whose forms all concern the thing that was chosen.
export function openFor(dialog, title, values) {
  dialog.querySelector("h2").textContent = title;
  for (const form of dialog.querySelectorAll("[data-post]")) {
    form.reset();
    form.querySelector(".answer")?.remove();
    form.dataset.values = JSON.stringify({ ...JSON.parse(form.dataset.values), ...values });
  }
  dialog.showModal();
}
