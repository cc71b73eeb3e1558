// The night's picture and its two ends. A drag is saved when it ends; keys and typing are saved
// with Enter.

import { get, latestOnly } from "./api.js";
import { Clock, HOUR, clamp, dateText, faceOf, instantOf, iso, timeText } from "./clock.js";
import { decide } from "./decisions.js";
import { byId } from "./dom.js";
import { onRefresh } from "./live.js";
import { Moments } from "./moments.js";
import { onResize } from "./paint.js";
import { recall, remember } from "./storage.js";
import { Strip } from "./strip.js";
import { complain, failedIn, say } from "./toast.js";

const ENDS = ["lights_out", "got_up"];
const MARGIN = 2 * HOUR;
const KEY_STEPS = {
  ArrowLeft: -60,
  ArrowDown: -60,
  ArrowRight: 60,
  ArrowUp: 60,
  PageDown: -HOUR,
  PageUp: HOUR,
};
const [editor, readout, selection] = ["editor", "readout", "selection"].map(byId);
const [widening, restForm, warning] = ["wide", "rest", "unsaved"].map(byId);
export const { subject, night, queue } = editor.dataset;
const methods = JSON.parse(editor.dataset.methods);
const canvas = editor.querySelector("canvas");
const handles = Object.fromEntries(
  ENDS.map((end) => [end, editor.querySelector(`[data-end=${end}]`)]),
);
export let facts, data, clock;
// The ends as they are stored, as they were last sent to be, and as they are drawn.
let saved, sent, draft;
let savedSource, strip, view;
let typing = false;
let dragging = false;
export const middle = () => clock.face(instantOf(facts.start)) + 12 * HOUR;
// Within the night's own 24 hours, but never on the far side of them from where it is now.
const typed = new Moments(restForm, ENDS, () => {
  const now = clock.face(saved.lights_out);
  return clamp(middle(), now - 9 * HOUR, now + 9 * HOUR);
});

const endsOf = (row) => Object.fromEntries(ENDS.map((end) => [end, instantOf(row[end])]));
const isChanged = () => ENDS.some((end) => draft[end] !== (sent ?? saved)[end]);
const isMistyped = () =>
  typing && typed.faces().some((face, at) => face !== clock.face(draft[ENDS[at]]));
export const isUnsaved = () => Boolean(facts) && (isChanged() || isMistyped());
const isPressed = (button) => button.ariaPressed === "true";
const instantUnder = (event) =>
  clamp(
    Math.round(strip.instantAt(event.clientX - canvas.getBoundingClientRect().left) / 60) * 60,
    ...view,
  );

function fetchActivity({ earliest, latest, result }) {
  const [start, stop] = [earliest, latest].map(instantOf);
  return get("activity", { subject, start, stop, step_s: result?.epoch_s ?? 60 });
}

// The night's span and epoch seldom change, so the activity is asked for without waiting for them.
const fetchNight = latestOnly(async () => {
  const known = facts;
  const [found, activity] = await Promise.all([
    get("night", { subject, night }),
    known && fetchActivity(known),
  ]);
  const extent = ({ earliest, latest, result }) => [earliest, latest, result?.epoch_s].join();
  return [found, known && extent(known) === extent(found) ? activity : await fetchActivity(found)];
});

async function load() {
  const fresh = await fetchNight();
  if (!fresh) return;
  const inHand = sent || dragging || isUnsaved();
  [facts, data] = fresh;
  stopAwaiting();
  clock = new Clock(facts.offsets);
  const start = instantOf(facts.start);
  const whole = facts.result ?? facts.intervals.find((row) => row.lights_out && row.got_up);
  saved = whole ? endsOf(whole) : { lights_out: start + 11 * HOUR, got_up: start + 19 * HOUR };
  savedSource = whole?.lights_out_source ?? whole?.method;
  if (!inHand) draft = { ...saved };
  frame({ keep: true });
  editor.ariaBusy = null;
}

// With `keep`, the picture does not move under the user's hand unless an end has left it.
function frame({ keep = false } = {}) {
  const ends = [draft, ...facts.intervals.map(endsOf)]
    .flatMap(Object.values)
    .filter((end) => end !== null);
  if (isPressed(widening) || !facts.result)
    ends.push(instantOf(facts.start), instantOf(facts.stop));
  if (!(keep && view && draft.lights_out > view[0] && draft.got_up < view[1])) {
    view = [
      Math.max(Math.min(...ends) - MARGIN, instantOf(facts.earliest)),
      Math.min(Math.max(...ends) + MARGIN, instantOf(facts.latest)),
    ];
  }
  draw();
}

function draw() {
  if (!facts) return;
  const lanes = facts.intervals.map((row) => ({ name: methods[row.method], ...endsOf(row) }));
  strip = new Strip(canvas, data, clock, ...view, {
    rests: facts.result || sent || isChanged() ? [draft] : [],
    lanes,
  });
  for (const end of ENDS) {
    const [handle, face] = [handles[end], clock.face(draft[end])];
    handle.hidden = false;
    handle.style.left = `${strip.x(draft[end])}px`;
    handle.classList.toggle("unsaved", draft[end] !== saved[end]);
    handle.classList.toggle("unused", !facts.result);
    handle.firstChild.textContent = timeText(face);
    [handle.ariaValueMin, handle.ariaValueMax] = [facts.earliest, facts.latest].map(instantOf);
    handle.ariaValueNow = draft[end];
    handle.ariaValueText = `${dateText(face, "w d m")} ${timeText(face)}`;
  }
  if (!typing) typed.show(ENDS.map((end) => clock.face(draft[end])));
  const note = isUnsaved() && !dragging ? "Not saved yet" : "";
  if (warning.textContent !== note) warning.textContent = note;
}

function moveEnd(end, instant) {
  const room =
    end === "lights_out"
      ? [instantOf(facts.earliest), draft.got_up - 60]
      : [draft.lights_out + 60, instantOf(facts.latest)];
  draft[end] = clamp(instant, ...room);
  typing = false;
}

export function revert() {
  [draft, typing] = [{ ...(sent ?? saved) }, false];
  frame({ keep: true });
}

// The corrections that were made on this night's page, as against those that only lie near it.
const MADE = `made ${night} ${subject}`;
export const madeHere = () => recall("sessionStorage", MADE) ?? [];
// One that is recorded, and not yet in the results.
export let awaited = null;

function stopAwaiting() {
  if (facts?.edits.some(({ id }) => id === awaited)) awaited = null;
}

// Gives whether it was recorded.
export function recordEdit(name, values, done) {
  const own = () => ({ subject, ...(typeof values === "function" ? values() : values) });
  const noted = ({ edit, pending }) => {
    remember("sessionStorage", MADE, [...madeHere(), edit]);
    awaited = pending && name !== "undo" ? edit : null;
    stopAwaiting();
    return typeof done === "function" ? done() : done;
  };
  return decide(name, own, noted).then(
    () => true,
    (error) => (complain(error), false),
  );
}

// What to send with a night of this length, or undefined if the user thinks better of it.
export function confirmed(seconds, verb) {
  const [hours, [least, most]] = [seconds / HOUR, facts.plausible_h];
  if (!(hours > 0) || (least <= hours && hours <= most)) return {};
  const question = `${hours.toFixed(1)} hours in bed is unlikely. ${verb} it anyway?`;
  return confirm(question) ? { confirm: true } : undefined;
}

export const lengthNow = () => draft.got_up - draft.lights_out;

// An end that was left alone keeps its instant, also in an hour that came twice.
function endTexts() {
  const faces = typing ? typed.faces() : [];
  return ENDS.map((end, at) => {
    if (!typing) return clock.text(draft[end]);
    return faces[at] === clock.face(saved[end]) ? clock.text(saved[end]) : iso(faces[at]);
  });
}

// `method` is the one whose lights out was taken, if any was.
export async function saveRest(method) {
  if (typing && !restForm.reportValidity()) return false;
  const texts = endTexts();
  const [start, stop] = texts.map((text) => clock.instant(faceOf(text)));
  const consent = confirmed(stop - start, "Save");
  if (!consent) {
    if (!typing) revert();
    return false;
  }
  sent = { ...draft };
  const [own, wasTyped] = [sent, typing && typed.faces().join()];
  // A lights out that the user left alone is still not the user's.
  const isAsSaved = () => texts[0] === clock.text(saved.lights_out);
  const source = () => method ?? (isAsSaved() ? savedSource : undefined);
  const times = { lights_out: texts[0], got_up: texts[1] };
  const values = () => ({ night, ...times, lights_out_source: source(), ...consent });
  draw();
  const isDone = await recordEdit("rest", values, "The rest interval is saved.");
  if (sent !== own) return isDone;
  const isStillTyped = typing && (!isDone || typed.faces().join() !== wasTyped);
  const isInHand = dragging || isChanged() || isStillTyped;
  sent = undefined;
  if (isInHand) draw();
  else revert();
  return isDone;
}

function onDrag(target, { may = () => true, move, drop, cancel }) {
  target.addEventListener("pointerdown", (down) => {
    if (!strip || down.button || !may()) return;
    target.setPointerCapture(down.pointerId);
    const held = new AbortController();
    const on = (name, listener) => target.addEventListener(name, listener, { signal: held.signal });
    const end = (then) => () => {
      const moved = dragging;
      dragging = false;
      held.abort();
      if (moved) then();
    };
    on("pointermove", (event) => {
      dragging ||= Math.abs(event.clientX - down.clientX) > 2;
      if (dragging) move(instantUnder(event), instantUnder(down));
    });
    on("pointerup", end(drop));
    on("pointercancel", end(cancel));
  });
}

for (const [end, handle] of Object.entries(handles)) {
  onDrag(handle, {
    move: (instant) => (moveEnd(end, instant), draw()),
    drop: () => isChanged() && saveRest(),
    cancel: revert,
  });
  handle.addEventListener("keydown", (event) => {
    if (event.altKey) return;
    if (event.key in KEY_STEPS) {
      moveEnd(end, draft[end] + KEY_STEPS[event.key] * (event.shiftKey ? 10 : 1));
      frame({ keep: true });
    } else if (event.key === "Enter" && (isChanged() || !facts.result)) saveRest();
    else if (event.key === "Escape") revert();
    else return;
    event.preventDefault();
  });
}

const markers = [...editor.querySelectorAll("[data-mark]")];

function setMarking(chosen) {
  for (const button of markers) button.ariaPressed = button === chosen;
  editor.classList.toggle("marking", Boolean(chosen));
  selection.hidden = true;
}

// What is done with a span that was dragged across, by the name in `data-mark`.
export const onMarked = {};
let marked;
onDrag(canvas, {
  may: () => markers.some(isPressed),
  move(...ends) {
    marked = ends.sort((a, b) => a - b);
    selection.hidden = false;
    selection.style.left = `${strip.x(marked[0])}px`;
    selection.style.width = `${strip.x(marked[1]) - strip.x(marked[0])}px`;
  },
  drop() {
    const [start, stop] = marked.map((instant) => clock.text(instant));
    if (start !== stop) onMarked[markers.find(isPressed)?.dataset.mark]?.({ start, stop });
    setMarking();
  },
  cancel: () => setMarking(),
});

for (const button of markers)
  button.onclick = () => {
    setMarking(!isPressed(button) && button);
    if (!isPressed(button)) return;
    if (button.dataset.mark === "nap" && !isPressed(widening)) widening.click();
    say("Drag across that time in the picture, or type its ends below.");
  };
widening.onclick = () => {
  widening.ariaPressed = !isPressed(widening);
  if (facts) frame();
};
canvas.addEventListener(
  "pointermove",
  ({ offsetX }) => (readout.textContent = strip?.describe(offsetX)),
);
canvas.addEventListener("pointerleave", () => (readout.textContent = ""));

// The picture follows the typing whenever it makes sense. What is typed is never overwritten.
restForm.oninput = () => {
  if (!facts) return;
  typing = true;
  const [start, stop] = typed.faces().map((face) => clock.instant(face));
  if (instantOf(facts.earliest) <= start && start < stop && stop <= instantOf(facts.latest))
    draft = { lights_out: start, got_up: stop };
  frame({ keep: true });
};
restForm.onsubmit = (event) => (event.preventDefault(), saveRest());
restForm.addEventListener("keydown", ({ key }) => key === "Escape" && revert());

document.addEventListener("click", ({ target }) => {
  const method = target.closest("[data-method]")?.dataset.method;
  if (!facts || !method) return;
  const ends = endsOf(facts.intervals.find((row) => row.method === method));
  for (const end of ENDS) draft[end] = ends[end] ?? draft[end];
  typing = false;
  saveRest(ends.lights_out === null ? undefined : method);
});

onRefresh(load);
onResize(canvas, draw);
editor.ariaBusy = "true";
load().catch(failedIn(editor));
