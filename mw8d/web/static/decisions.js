// Recording decisions in order, and leaving the page only once they are recorded.

import { post } from "./api.js";
import { element } from "./dom.js";
import { refresh } from "./live.js";
import { complain, say } from "./toast.js";
import { initials } from "./widgets.js";

const TYPED_IN = "input, select, dialog";
let saves = Promise.resolve();
let waiting = 0;

async function send(name, values, done) {
  const answer = await post(name, { by: initials(), ...values });
  const { edit, pending } = answer;
  await refresh().catch(() => {});
  const text = typeof done === "function" ? done(answer) : done;
  if (waiting > 1) return answer;
  const onclick = () => decide("undo", { edit }).catch(complain);
  const button = edit && name !== "undo" ? element("button", { onclick }, "Undo") : undefined;
  say(pending ? `Recorded. ${pending}` : text, { button });
  return answer;
}

// Decisions are recorded in the order in which they were made. Those that wait behind one that
// fails fail with it, as they may rest on it. `values` and `done` can be functions, which are
// called in their turn.
export function decide(name, values, done = name === "undo" ? "Undone." : "Done.") {
  if (!waiting++) saves = Promise.resolve();
  say("Saving…", { lasting: true });
  document.body.ariaBusy = "true";
  return (saves = saves
    .then(() => send(name, typeof values === "function" ? values() : values, done))
    .catch((error) => (say(""), Promise.reject(error)))
    .finally(() => (document.body.ariaBusy = (waiting -= 1) ? "true" : null)));
}

// A page with changes of its own says whether there are any, and asks the user about them.
export const unsaved = { exists: () => false, settle: async () => true };
let leaving = false;

export async function leave(address) {
  if (leaving) return;
  leaving = true;
  try {
    while (waiting) await saves;
    if (!unsaved.exists() || (await unsaved.settle())) return location.assign(address);
  } catch {
    // Whoever made the decision says why it failed, and that should be seen.
  }
  leaving = false;
}

addEventListener("pageshow", () => (leaving = false));
addEventListener("beforeunload", (event) => {
  if (waiting || unsaved.exists()) event.preventDefault();
});

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[href^='/']:not([data-file])");
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey);
  if (link && isPlain && (waiting || unsaved.exists() || link.dataset.key)) {
    event.preventDefault();
    return leave(link.href);
  }
  const button = event.target.closest("[data-action]");
  if (!button || button.ariaBusy) return;
  button.ariaBusy = "true";
  await decide(button.dataset.action, JSON.parse(button.dataset.values)).catch(complain);
  button.ariaBusy = null;
});

document.addEventListener("keydown", (event) => {
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  // A key that follows N is meant for the next night, which is not there yet.
  if (modified || leaving || event.repeat || event.target.closest(TYPED_IN)) return;
  const control = document.querySelector(`[data-key="${CSS.escape(event.key.toLowerCase())}"]`);
  if (!control) return;
  event.preventDefault();
  if (control.role === "slider") control.focus();
  else control.click();
});
