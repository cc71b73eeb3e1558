// Files that are dropped anywhere on the page, or chosen, and what became of each.

import { address, ask, fetchPage } from "./api.js";
import { byId, element } from "./dom.js";
import { restoreDrafts } from "./forms.js";
import { onRefresh, refresh } from "./live.js";

const AT_ONCE = 50;
const TAGS = { error: "Refused", info: "Waiting" };
const form = byId("upload");
const chooser = form.querySelector("[type=file]");
const list = byId("outcomes");
const rendered = new WeakMap();
let turn = Promise.resolve();

function show(item, level, text) {
  item.className = level;
  item.replaceChildren(
    element("span", { className: `tag ${level}` }, TAGS[level]),
    element("p", {}, text),
  );
}

// What an outcome says is not said again further down the page.
function hideRepeats() {
  const told = new Set([...list.querySelectorAll("[data-about]")].map((one) => one.dataset.about));
  for (const one of document.querySelectorAll("[data-live] [data-about]"))
    one.hidden = told.has(one.dataset.about);
}

// Outcomes follow the results, as a remedy or a later file changes them.
async function follow(items) {
  const query = new URLSearchParams(items.map((item) => ["file", item.dataset.about]));
  const page = await fetchPage(`/outcomes?${query}`).catch(() => {});
  if (!page) return;
  for (const item of items) {
    const fresh = page.querySelector(`body > ul > [data-about="${item.dataset.about}"]`);
    if (!fresh || rendered.get(item) === fresh.innerHTML) continue;
    const hadFocus = item.contains(document.activeElement);
    rendered.set(item, fresh.innerHTML);
    Object.assign(item, { className: fresh.className, tabIndex: -1 });
    item.replaceChildren(...fresh.childNodes);
    if (hadFocus) item.focus();
  }
  restoreDrafts();
  hideRepeats();
}

async function followAll() {
  hideRepeats();
  const stored = [...list.querySelectorAll(":scope > [data-about]")];
  const open = stored.filter((item, at) => at < AT_ONCE || item.className !== "good");
  while (open.length) await follow(open.splice(0, AT_ONCE));
}

async function send(file, options, item) {
  try {
    // Reading first tells a folder, or a file that is locked, from a daemon that is down.
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error(`${file.name}: it cannot be read. Drop files, not folders.`);
      });
    const url = address("/api/upload", { ...options, name: file.name });
    const { sha256, pending } = await ask(url, { method: "POST", body: file });
    list.querySelector(`:scope > [data-about="${sha256}"]`)?.remove();
    item.dataset.about = sha256;
    show(item, "info", `${file.name} is kept safely. ${pending ?? ""}`);
    await follow([item]).catch(() => {});
  } catch (error) {
    show(item, "error", error.message);
  }
}

function take(files) {
  const options = Object.fromEntries(new FormData(form));
  // Or the next wearer's file would go to this subject.
  form.reset();
  for (const file of files) {
    const item = element("li");
    show(item, "info", `${file.name} is being read…`);
    list.prepend(item);
    turn = turn.then(() => send(file, options, item));
  }
  turn = turn.then(refresh).catch(() => {});
}

onRefresh(followAll);
chooser.addEventListener("change", () => take([...chooser.files]));
form.addEventListener("submit", (event) => event.preventDefault());
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form.classList.toggle("over", name === "dragover");
    if (name === "drop") take([...event.dataTransfer.files]);
  });
}
byId("zones").append(...Intl.supportedValuesOf("timeZone").map((zone) => new Option("", zone)));
