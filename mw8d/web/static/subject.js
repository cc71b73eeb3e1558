// A subject's page: its charts, figures and reports, and excluding a longer time.

import { actogram } from "./actogram.js";
import { post } from "./api.js";
import { secondsOf, timeText } from "./clock.js";
import { decide } from "./decisions.js";
import { byId, element } from "./dom.js";
import { drawer } from "./figure.js";
import { onRefresh, refresh } from "./live.js";
import { complain, say } from "./toast.js";
import { trends } from "./trends.js";

const { subject } = byId("head").dataset;
const valuesOf = (form) => ({ subject, ...Object.fromEntries(new FormData(form)) });
const record = () => JSON.parse(document.querySelector("[data-record]").dataset.record);

// The first is drawn only once someone scrolls this far, as drawing starts a process.
function figures(section) {
  const form = section.querySelector("form");
  const show = drawer(byId("figure"));
  const draw = () => show(valuesOf(form), form.kind.selectedOptions[0].text);
  form.onsubmit = (event) => (event.preventDefault(), draw());
  form.kind.onchange = draw;
  const watcher = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    watcher.disconnect();
    draw();
  });
  watcher.observe(form);
}

// Gives the report's addresses, unless it failed or is being made already.
async function makeReport(control, values) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  say("The report is being made…", { lasting: true });
  const made = await post("report", values).catch(complain);
  control.ariaBusy = null;
  return made;
}

function reports(form) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    const made = await makeReport(form, valuesOf(form));
    if (!made) return;
    await refresh().catch(() => {});
    const button = element("a", { className: "button", href: made.html }, "Open");
    say("The report is ready.", { button });
  };
  document.addEventListener("click", async ({ target }) => {
    const visit = target.dataset.report;
    const made = visit && (await makeReport(target, { subject, kind: "visit", visit }));
    if (!made) return;
    await refresh().catch(() => {});
    say("");
    const dialog = byId("report-made");
    for (const link of dialog.querySelectorAll("a")) link.href = made[link.dataset.file];
    dialog.showModal();
  });
}

byId("exclusion").onsubmit = (event) => {
  event.preventDefault();
  const { note, ...given } = valuesOf(event.target);
  const [start, stop] = ["start", "stop"].map(
    (end) => `${given[`${end}_day`]}T${timeText(secondsOf(given[end]))}`,
  );
  decide("exclude", { subject, start, stop, note }, "That time is excluded.").then(
    () => event.target.reset(),
    complain,
  );
};

// The forms and the charts are set up for one visit, or for the whole record.
const scope = () => record() && (record().visit ?? "");
const first = scope();
onRefresh(() => scope() === first || location.reload());
if (record()) {
  actogram(byId("actogram"), subject, record);
  trends(byId("trends"), subject, record);
  figures(byId("figures"));
  reports(byId("report"));
}
