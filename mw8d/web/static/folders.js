// Choosing one of the station's folders. A browser's own chooser would not tell its path.

import { post } from "./api.js";
import { byId, element } from "./dom.js";

const dialog = byId("chooser");
let formId, name, path;

async function show(wanted) {
  const refusal = dialog.querySelector("[role=alert]");
  try {
    const found = await post("folders", { path: wanted });
    const places = Object.entries(found.folders);
    if (found.parent) places.unshift(["↑ Up one level", found.parent]);
    const buttons = places.map(([label, place]) =>
      element("button", { type: "button", className: "quiet", onclick: () => show(place) }, label),
    );
    dialog.querySelector("h2").textContent = path = found.path;
    dialog.querySelector("ul").replaceChildren(...buttons.map((b) => element("li", {}, b)));
    refusal.textContent = "";
    buttons[0]?.focus();
  } catch (error) {
    refusal.textContent = error.message;
  }
}

document.addEventListener("click", async ({ target }) => {
  const field = target.closest("[data-browse]")?.parentNode.querySelector("input");
  if (!field) return;
  [formId, name, dialog.returnValue] = [field.form.id, field.name, ""];
  await show(field.value);
  dialog.showModal();
});

dialog?.addEventListener("close", () => {
  const field = byId(formId)?.elements[name];
  if (dialog.returnValue !== "chosen" || !field || !path) return;
  field.value = path;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  field.focus();
});
