// Taking in a table of visits and groups.

import { address, ask } from "./api.js";
import { decide } from "./decisions.js";
import { byId, element } from "./dom.js";
import { refresh } from "./live.js";
import { complain, say } from "./toast.js";
import { initials } from "./widgets.js";

const [form, outcome] = ["import", "imported"].map(byId);
const line = (text, className = "") => element("p", { className }, text);

form.onsubmit = async (event) => {
  event.preventDefault();
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  const [body] = form.file.files;
  const query = { name: body.name, date_order: form.date_order.value, by: initials() };
  say("Saving…", { lasting: true });
  try {
    const url = address("/api/import_visits", query);
    const { edit, rows, notes, pending } = await ask(url, { method: "POST", body });
    await refresh().catch(() => {});
    const onclick = () => decide("undo", { edit }).then(() => outcome.replaceChildren(), complain);
    outcome.replaceChildren(
      line(`${body.name}: ${rows} ${rows === 1 ? "row was" : "rows were"} read. ${pending ?? ""}`),
      ...notes.map((note) => line(note, "caution")),
      element("button", { onclick }, "Undo the import"),
    );
    form.reset();
  } catch (error) {
    outcome.replaceChildren(line(error.message, "bad"));
  }
  say("");
  form.ariaBusy = null;
};
