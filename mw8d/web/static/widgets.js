// Small controls that any page may have: initials, terms, short menus, folds and times of day.

import { secondsOf, timeText } from "./clock.js";
import { byId } from "./dom.js";
import { recall, remember } from "./storage.js";

const scorer = byId("scorer");
const showInitials = () => (scorer.control.value = recall("localStorage", "initials") ?? "");
export const initials = () => scorer.control.value.trim();
scorer.hidden = false;
scorer.oninput = () => remember("localStorage", "initials", scorer.control.value);
scorer.addEventListener("keydown", ({ key }) => key === "Enter" && scorer.control.blur());
addEventListener("storage", showInitials);
addEventListener("pageshow", showInitials);
showInitials();

function explain(term) {
  const note = byId("meaning");
  note.showPopover();
  note.textContent = term.dataset.meaning;
  const { left, top, bottom } = term.getBoundingClientRect();
  const room = document.documentElement.clientWidth - note.offsetWidth - 8;
  const above = top - note.offsetHeight - 6;
  note.style.left = `${scrollX + Math.max(Math.min(left, room), 8)}px`;
  note.style.top = `${scrollY + (above > 0 ? above : bottom + 6)}px`;
  term.addEventListener("blur", () => note.hidePopover(), { once: true });
}

function showMore(button) {
  const menu = button.form.elements[button.dataset.more];
  menu.append(button.querySelector("template").content);
  menu.focus();
  button.remove();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".term")) explain(target);
  else if (target.matches("[data-more]")) showMore(target);
  else if (target.matches("[data-close]")) target.closest("dialog").close();
});

// On a phone one is open at a time, which keeps the page short.
if (matchMedia("(max-width: 52rem)").matches) {
  const folds = [...document.querySelectorAll(".fold")];
  for (const fold of folds) fold.open = location.hash === `#${fold.id}`;
  for (const fold of folds) fold.name = "fold";
}

const HOW = "Give the time by the 24-hour clock, as 23:17 or 07:05.";
document.addEventListener("input", ({ target }) => {
  if (target.matches(".time"))
    target.setCustomValidity(!target.value || secondsOf(target.value) >= 0 ? "" : HOW);
});
document.addEventListener("change", ({ target }) => {
  if (target.matches(".time") && target.value && target.validity.valid)
    target.value = timeText(secondsOf(target.value));
});
