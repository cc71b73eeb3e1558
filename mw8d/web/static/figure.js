// A figure that the daemon draws, or the reason why there is none.

import { get, latestOnly } from "./api.js";
import { element } from "./dom.js";

const note = (text) => element("p", { className: "muted" }, text);

// Gives a function that shows a figure in `place`. Of overlapping calls, the last one counts.
export function drawer(place) {
  const fetchFigure = latestOnly(async (query, alt) => {
    const answer = await get("figure", query).catch((error) => ({ reason: error.message }));
    if (!answer.image) return note(answer.reason);
    const image = element("img", { src: answer.image, alt });
    await image.decode().catch(() => {});
    return element("a", { href: answer.image }, image);
  });
  return async (query, alt) => {
    place.ariaBusy = "true";
    if (!place.querySelector("img")) place.replaceChildren(note("Drawing…"));
    const shown = await fetchFigure(query, alt);
    if (!shown) return;
    place.replaceChildren(shown);
    place.ariaBusy = null;
  };
}
