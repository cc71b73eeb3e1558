// Changing a download that is listed.

import { byId } from "./dom.js";
import { openFor } from "./forms.js";
import "./upload.js";

const dialog = byId("change");

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-download]");
  if (!button) return;
  const { download, file, kind, reading } = button.dataset;
  dialog.querySelector("[data-post=redate]").hidden = !["recording", "markers"].includes(kind);
  dialog.querySelector("a").href = reading;
  openFor(dialog, file, { download });
});
