// Lending a watch that is listed, and changing a loan.

import { byId } from "./dom.js";
import { openFor } from "./forms.js";

const dialog = byId("change");

document.addEventListener("click", ({ target }) => {
  const { serial, loan } = target.closest("button")?.dataset ?? {};
  if (serial) {
    const { elements } = byId("lend");
    elements.serial.value = serial;
    elements.serial.dispatchEvent(new Event("input", { bubbles: true }));
    elements.subject.focus();
  } else if (loan) {
    const { title, due, returned, ...which } = JSON.parse(loan);
    dialog.querySelector("[name=due]").defaultValue = due;
    dialog.querySelector("[name=returned]").defaultValue = returned;
    openFor(dialog, title, which);
  }
});
