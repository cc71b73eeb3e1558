// What is being tried is in the page's address, so each refresh previews it.

import { byId } from "./dom.js";
import { refresh } from "./live.js";
import { complain } from "./toast.js";

const OPTIONS = ["column", "dates", "date_order", "epoch"];
const region = byId("reading");
// For each column that was touched: the field that it had, and the one that it has now.
const choices = new Map();
let before;
let waiting = 0;

async function preview(query) {
  history.replaceState(null, "", `?${query}`);
  // Or choices that are no longer those shown could be used.
  document.querySelector("#use button")?.setAttribute("disabled", "");
  region.ariaBusy = "true";
  waiting += 1;
  await refresh().catch(complain);
  if (--waiting) return;
  region.ariaBusy = null;
  document.querySelector("#use button")?.removeAttribute("disabled");
}

// Worked out afresh each time, as the arrow keys pass through choices that nobody means.
function columns() {
  const found = { ...before };
  for (const { had } of choices.values()) if (had) found[had] = "";
  for (const [column, { has }] of choices) if (has) found[has] = column;
  return found;
}

region.addEventListener("change", ({ target }) => {
  if (!target.matches("select")) return;
  const query = new URLSearchParams(location.search);
  if (!("column" in target.dataset)) query.set(target.name, target.value);
  else {
    const { column, field } = target.dataset;
    const had = choices.get(column)?.had ?? field;
    before ??= JSON.parse(byId("choices").dataset.columns);
    choices.delete(column);
    choices.set(column, { had, has: target.value });
    query.delete("column");
    for (const pair of Object.entries(columns())) query.append("column", pair.join("="));
  }
  preview(query);
});

document.addEventListener("decided", ({ detail }) => {
  if (detail !== "reread") return;
  const query = new URLSearchParams(location.search);
  OPTIONS.forEach((name) => query.delete(name));
  before = undefined;
  choices.clear();
  preview(query);
  scrollTo(0, 0);
});
