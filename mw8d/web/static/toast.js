// Telling the user how something went.

import { byId, element } from "./dom.js";

let fading;

export function say(text, { bad = false, button, lasting = false } = {}) {
  const toast = byId("toast");
  toast.className = bad ? "bad" : "";
  toast.replaceChildren(...(text ? [element("span", {}, text), button ?? ""] : []));
  clearTimeout(fading);
  if (!lasting) fading = setTimeout(() => toast.replaceChildren(), bad || button ? 12000 : 5000);
}

export const complain = (error) => say(error.message, { bad: true });

// Or a part of the page that could not be loaded would look busy for ever.
export const failedIn = (part) => (error) => {
  part.ariaBusy = null;
  complain(error);
};
