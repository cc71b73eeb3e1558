// A night's page: accepting and dropping it, its naps and off-wrist time, undoing, and leaving.

import { faceOf, iso } from "./clock.js";
import { leave, unsaved } from "./decisions.js";
import { byId, element } from "./dom.js";
import {
  awaited,
  clock,
  confirmed,
  data,
  facts,
  isUnsaved,
  lengthNow,
  madeHere,
  middle,
  night,
  onMarked,
  queue,
  recordEdit,
  revert,
  saveRest,
} from "./editor.js";
import { onRefresh } from "./live.js";
import { Moments } from "./moments.js";
import { say } from "./toast.js";

const NIGHTLY = ["rest", "check", "drop"];
const UNDONE = {
  rest: "The rest interval is as it was before.",
  check: "The check is undone.",
  drop: "The night is no longer dropped.",
  exclude: "The exclusion is undone.",
  nap: "The nap is undone.",
  no_nap: "The nap is back.",
};
const [napForm, excludeForm, dropping, asking] = ["nap", "exclude", "dropping", "leaving"].map(byId);
const goOn = () => queue && leave(byId("next").href);
// The start of the nap that the form moves, if it adds none.
let moving;

const exclude = (span) =>
  recordEdit("exclude", { ...span, note: "off-wrist" }, "That time is excluded.");

function saveNap(span, at) {
  const [start, stop] = [span.start, span.stop].map((t) => clock.instant(faceOf(t)));
  const isListed = () => data.naps.start.some((own, i) => own < stop && start < data.naps.stop[i]);
  return recordEdit("nap", { ...span, at }, () =>
    isListed() ? "The nap is saved." : "That time was not worn, so it is not among the naps.",
  );
}

Object.assign(onMarked, { exclude, nap: saveNap });

const spans = [
  [napForm, (span) => saveNap(span, moving)],
  [excludeForm, exclude],
].map(([form, send]) => {
  const moments = new Moments(form, ["start", "stop"], middle);
  const times = () => moments.faces().join();
  let sending;
  async function save() {
    if (!form.checkValidity()) {
      form.closest("details").open = true;
      return form.reportValidity();
    }
    if (sending === times()) return true;
    sending = times();
    const [own, [start, stop]] = [sending, moments.faces().map(iso)];
    const isDone = await send({ start, stop });
    if (sending === own) sending = undefined;
    if (isDone && times() === own) form.reset();
    return isDone;
  }
  form.onsubmit = (event) => (event.preventDefault(), save());
  return { form, moments, save, isUnsaved: () => !moments.isEmpty() && sending !== times() };
});

function setMoving(start) {
  moving = start;
  napForm.elements.save.textContent = start ? "Move the nap" : "Add the nap";
}
napForm.onreset = () => setMoving();

let deciding = false;

// A second press while it is being saved would be recorded twice.
async function decideOnce(work) {
  if (deciding || !facts) return;
  deciding = true;
  const isDone = await work().finally(() => (deciding = false));
  if (isDone) goOn();
}

async function accept() {
  const isMoved = isUnsaved();
  const consent = isMoved ? { confirm: true } : confirmed(lengthNow(), "Accept");
  if (!consent || (isMoved && !(await saveRest()))) return false;
  const seen = () => ({ night, lights_out: facts.result?.lights_out, got_up: facts.result?.got_up });
  return recordEdit("check", () => ({ ...seen(), ...consent }), "The night is checked.");
}

dropping.onsubmit = (event) => {
  event.preventDefault();
  dropping.close();
  const values = { night, note: event.target.note.value };
  decideOnce(() => recordEdit("drop", values, "The night is dropped."));
};

// Never one that was made on another night's page, though that may be listed here.
function undo() {
  if (isUnsaved()) {
    revert();
    return say("Your unsaved change is put back.");
  }
  let last;
  const choose = () => {
    const isOwn = ({ id, action }) => NIGHTLY.includes(action) || madeHere().includes(id);
    last = awaited ? { id: awaited } : facts.edits.find(isOwn);
    if (!last) throw new Error("Nothing that was done on this night is left to undo.");
    return { edit: last.id };
  };
  recordEdit("undo", choose, () => UNDONE[last.action] ?? "Undone.");
}

document.addEventListener("click", ({ target }) => {
  const button = facts && target.closest("button");
  const { nap, noNap } = button?.dataset ?? {};
  if (button?.id === "accept") decideOnce(accept);
  else if (button?.id === "drop") dropping.showModal();
  else if (button?.id === "undo") undo();
  else if (noNap) recordEdit("nap", { at: noNap }, "The nap is removed.");
  else if (nap) {
    const ends = JSON.parse(nap);
    spans[0].moments.show(ends.map(faceOf));
    setMoving(ends[0]);
    napForm.start.select();
    napForm.start.focus();
  }
});

unsaved.exists = () => isUnsaved() || spans.some((span) => span.isUnsaved());
unsaved.settle = async () => {
  asking.returnValue = "stay";
  asking.showModal();
  await new Promise((closed) => (asking.onclose = closed));
  if (asking.returnValue === "stay") return false;
  if (asking.returnValue === "discard") {
    revert();
    for (const { form } of spans) form.reset();
    return true;
  }
  if (isUnsaved() && !(await saveRest())) return false;
  for (const span of spans) if (span.isUnsaved() && !(await span.save())) return false;
  return true;
};

// After a correction, each statistic that changed says what it was.
const figures = () => [...document.querySelectorAll("[data-figure]")];
const figureTexts = () =>
  new Map(figures().map((figure) => [figure.dataset.figure, figure.firstChild.textContent]));
let earlier = figureTexts();
onRefresh(() => {
  for (const figure of figures()) {
    const was = earlier.get(figure.dataset.figure);
    if (was && was !== figure.firstChild.textContent)
      figure.append(element("small", {}, `was ${was}`));
  }
  earlier = figureTexts();
});
