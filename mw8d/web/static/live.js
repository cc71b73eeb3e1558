// Every page follows the results: its `data-live` regions are replaced when they change.

import { fetchPage, get } from "./api.js";
import { byId } from "./dom.js";

const POLL_MS = 1500;
const STALE_MS = 300_000;
const FOCUSABLE = "a, button, input, select, summary, .scroll";
const banner = byId("offline");
const rendered = new Map(
  [...document.querySelectorAll("[data-live]")].map((r) => [r.id, r.innerHTML]),
);
const listeners = [];
let version = document.body.dataset.version;
let turn = Promise.resolve();
let refreshed = Date.now();

export const onRefresh = (listener) => listeners.push(listener);

// Replaces what has changed, and leaves the keyboard, open sections and scrolling where they were.
function adopt(fresh) {
  const region = byId(fresh.id);
  if (!region || rendered.get(fresh.id) === fresh.innerHTML) return;
  rendered.set(fresh.id, fresh.innerHTML);
  const all = (selector) => [...region.querySelectorAll(selector)];
  const focused = document.activeElement;
  const staysNamed = focused.form === region || focused.localName === "select";
  const field = (staysNamed && focused.name) || null;
  const hadFocus = all(FOCUSABLE).includes(focused);
  const open = all("details").map((one) => one.open);
  const scrolled = all(".scroll").map((one) => [one.scrollLeft, one.scrollTop]);
  region.replaceChildren(...fresh.childNodes);
  all("details").forEach((one, at) => (one.open ||= open[at]));
  all(".scroll").forEach((one, at) => one.scrollTo(...(scrolled[at] ?? [0, 0])));
  if (!hadFocus) return;
  const controls = all(FOCUSABLE);
  const same =
    controls.find((control) => control.isEqualNode(focused)) ??
    controls.find((control) => control.name === field);
  if (!region.hasAttribute("tabindex")) region.tabIndex = -1;
  (same ?? region).focus({ preventScroll: true });
}

async function update() {
  const asked = location.search;
  const page = await fetchPage(location.href);
  // A choice was made meanwhile, which this older page would put back.
  if (location.search !== asked) return update();
  [version, refreshed] = [page.body.dataset.version, Date.now()];
  page.querySelectorAll("[data-live]").forEach(adopt);
  await Promise.all(listeners.map((listener) => listener()));
}

// One at a time, so that an older page never lands on a newer one.
export const refresh = () => (turn = turn.then(update, update));

async function poll() {
  try {
    // A decision ends with a refresh of its own, which would have to wait behind this one.
    if (!document.hidden && !document.body.ariaBusy) {
      if ((await get("version")).version !== version || Date.now() - refreshed > STALE_MS)
        await refresh();
      banner.hidden = true;
    }
  } catch (error) {
    banner.textContent = `${error.message} What you see may be out of date.`;
    banner.hidden = false;
  }
  setTimeout(poll, POLL_MS);
}

setTimeout(poll, POLL_MS);
