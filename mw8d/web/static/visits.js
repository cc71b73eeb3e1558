// Arranging a subject's visits, and their actograms side by side.

import { get } from "./api.js";
import { Clock, DAY, faceOf } from "./clock.js";
import { byId, element } from "./dom.js";
import { openFor } from "./forms.js";
import { onRefresh } from "./live.js";
import { onResize } from "./paint.js";
import { Rows, rowStep } from "./rows.js";
import { complain } from "./toast.js";
import "./visit_import.js";

const { subject } = byId("head").dataset;
const [change, fields, pictures] = ["change", "fields", "pictures"].map(byId);

function offer({ visit, other, fields: known, ...nights }) {
  openFor(change, `The visit ${visit}`, { subject, visit, other });
  change.querySelector("[name=name]").value = visit;
  for (const end of ["from", "to"]) change.querySelector(`[name=${end}]`).value = nights[end];
  byId("join").hidden = other === null;
  byId("join").textContent = `Join with ${other}`;
  byId("known").replaceChildren(
    ...known.map(([key, value]) =>
      element("label", {}, key, element("input", { value, defaultValue: value, maxLength: 500 })),
    ),
  );
}

// Only those that changed, so that one which all the subject's visits share stays shared.
fields.onsubmit = () => {
  const pairs = [...byId("known").children]
    .filter(({ control }) => control.value !== control.defaultValue)
    .map((label) => [label.firstChild.textContent, label.control.value]);
  const [key, value] = ["field-name", "field-value"].map((id) => byId(id).value);
  if (key || value) pairs.push([key, value]);
  const values = { ...JSON.parse(fields.dataset.values), fields: Object.fromEntries(pairs) };
  fields.dataset.values = JSON.stringify(values);
};

document.addEventListener("click", ({ target }) => {
  if (target.dataset.visit) offer(JSON.parse(target.dataset.visit));
  else if (target.id === "add") openFor(byId("adding"), "Add a visit", { subject, new: true });
});

let drawings = [];

function draw() {
  if (!pictures.clientWidth) return;
  const drawn = drawings.map((drawing) => drawing());
  byId("key-of-shades").hidden = drawn.every((rows) => rows.bars);
}

async function load() {
  pictures.ariaBusy = "true";
  const fetching = [...pictures.querySelectorAll("canvas")].map(async (canvas) => {
    const { start, stop, fold, offsets, from, to } = JSON.parse(canvas.dataset.record);
    const [first, count] = [faceOf(from) / DAY, (faceOf(to) - faceOf(from)) / DAY + 1];
    const data = await get("activity", { subject, start, stop, step_s: rowStep(count) });
    const rows = { first, count, fold, across: 1, pitch: Math.min(24, Math.floor(400 / count)) };
    return () => new Rows(canvas, data, new Clock(offsets), rows);
  });
  drawings = await Promise.all(fetching).catch((error) => (complain(error), []));
  draw();
  pictures.ariaBusy = null;
}

onResize(pictures, draw);
onRefresh(load);
load();
