// The list of subjects, and finding one in it.

import { byId } from "./dom.js";
import { onRefresh } from "./live.js";
import "./folders.js";
import "./upload.js";

const FEW = 10;
const finder = byId("finder");

function filter() {
  const rows = document.querySelectorAll("[data-find]");
  const wanted = finder.control.value.trim().toLowerCase();
  finder.hidden = rows.length <= FEW && !wanted;
  for (const row of rows) row.hidden = !row.dataset.find.toLowerCase().includes(wanted);
}

finder.addEventListener("input", filter);
onRefresh(filter);
filter();
