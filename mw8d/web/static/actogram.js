// Zooming and panning, from the whole record in rows to a minute on one axis.

import { address, get, latestOnly } from "./api.js";
import { Clock, DAY, HOUR, clamp, dateText, faceOf, iso, timeText } from "./clock.js";
import { onRefresh } from "./live.js";
import { onResize, rowsOf } from "./paint.js";
import { Rows, rowStep } from "./rows.js";
import { Strip } from "./strip.js";
import { failedIn } from "./toast.js";

const MOST_NIGHTS = 4000;
const LEVELS = [
  { name: "Everything", length: MOST_NIGHTS * DAY },
  { name: "Year", length: 366 * DAY },
  { name: "3 months", length: 92 * DAY },
  { name: "4 weeks", length: 28 * DAY },
  { name: "Week", length: 7 * DAY },
  { name: "Day", length: DAY, step: 60 },
  { name: "6 hours", length: 6 * HOUR, step: 15 },
  { name: "Hour", length: HOUR, step: 2 },
  { name: "10 minutes", length: 600, step: 1 },
  { name: "Minute", length: 60, step: 1 },
];
const isoDate = (night) => iso(night * DAY).slice(0, 10);

export function actogram(section, subject, latestRecord) {
  const canvas = section.querySelector("canvas");
  const control = Object.fromEntries(
    [...section.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]),
  );
  const remembered = new URLSearchParams(location.search);
  let record, levels, level, centre, shown, picture;

  const nightOf = (instant) => Math.floor((record.clock.face(instant) - record.fold) / DAY);
  const instantAt = (face) => record.clock.instant(face) ?? face - record.clock.offset(face);
  const nightStart = (night) => instantAt(night * DAY + record.fold);
  const nightUrl = (night) => address("/night", { subject, night: isoDate(night) });

  // Whoever is looking at the latest data goes on seeing the latest.
  function readRecord() {
    const fresh = latestRecord();
    if (!fresh) return;
    const following = !record || shown?.view.stop >= record.stop;
    const earlier = record;
    record = { ...fresh, clock: new Clock(fresh.offsets) };
    const nights = nightOf(record.stop - 1) - nightOf(record.start) + 1;
    levels = LEVELS.filter((one, index) => !index || one.step || one.length < nights * DAY);
    control.level.replaceChildren(...levels.map(({ name }) => new Option(name)));
    const usual = record.visit ? "Everything" : "4 weeks";
    const wanted = [level?.name ?? remembered.get("zoom"), usual, "Everything"];
    level = wanted.map((name) => levels.find((one) => one.name === name)).find(Boolean);
    if (!earlier) centre = Number(remembered.get("at")) || record.stop;
    else if (following) centre += record.stop - earlier.stop;
  }

  function viewNow() {
    centre = clamp(Math.round(centre), record.start, record.stop - 1);
    if (level.length === DAY) {
      const night = nightOf(centre);
      return { start: nightStart(night), stop: nightStart(night + 1), step_s: level.step };
    }
    if (level.step) {
      const grain = Math.min(level.length / 12, 300);
      const start = Math.round((centre - level.length / 2) / grain) * grain;
      return { start, stop: start + level.length, step_s: level.step };
    }
    const [earliest, latest] = [nightOf(record.start), nightOf(record.stop - 1)];
    const count = Math.min(level.length / DAY, latest - earliest + 1);
    const first = clamp(nightOf(centre) - Math.floor(count / 2), earliest, latest - count + 1);
    const across = control.double.checked ? 2 : 1;
    return {
      start: nightStart(first),
      stop: nightStart(first + count + across - 1),
      step_s: rowStep(count),
      rows: { first, count, across, fold: record.fold },
    };
  }

  const fetchView = latestOnly(async ({ rows, ...query }) => ({
    view: { rows, ...query },
    data: await get("activity", { subject, ...query }),
  }));

  async function load() {
    const view = viewNow();
    control.level.value = level.name;
    control.day.value = isoDate(nightOf(centre));
    control.night.href = nightUrl(nightOf(centre));
    const [from, to] = [view.start, view.stop - 1].map((end) => isoDate(nightOf(end)));
    control.print.href = address("/actogram", { subject, from, to });
    control.earlier.ariaDisabled = view.start <= record.start;
    control.later.ariaDisabled = view.stop >= record.stop;
    control.out.ariaDisabled = level === levels[0];
    control.in.ariaDisabled = level === levels.at(-1);
    section.ariaBusy = "true";
    const fresh = await fetchView(view).catch(failedIn(section));
    if (!fresh) return;
    shown = fresh;
    draw();
    section.ariaBusy = null;
  }

  function draw() {
    if (!shown || !canvas.clientWidth) return;
    const { view, data } = shown;
    picture = view.rows
      ? new Rows(canvas, data, record.clock, view.rows)
      : new Strip(canvas, data, record.clock, view.start, view.stop, { rests: rowsOf(data.rests) });
    section.dataset.mode = view.rows ? (picture.bars ? "bars" : "shades") : "strip";
    const ends = [view.start, view.stop].map((instant) => record.clock.face(instant));
    const [from, to] = ends.map((face) => `${dateText(face, "d m y")} ${timeText(face)}`);
    control.readout.textContent = shown.caption = `${from} to ${to}`;
    canvas.ariaLabel = `Actogram, ${shown.caption}`;
  }

  function move(newLevel, newCentre = centre) {
    [level, centre] = [newLevel ?? level, newCentre];
    load();
    const query = {
      ...Object.fromEntries(new URLSearchParams(location.search)),
      visit: record.visit,
      zoom: level.name,
      at: centre,
    };
    history.replaceState(null, "", address(location.pathname, query));
  }

  const zoom = (by, about) => move(levels[levels.indexOf(level) + by], about);

  function pan(way) {
    const { start, stop, rows } = viewNow();
    const stride = rows
      ? Math.ceil(rows.count / 2) * DAY
      : level.length === DAY
        ? DAY
        : level.length / 2;
    move(level, (rows ? (start + stop) / 2 - (rows.across * DAY) / 4 : centre) + way * stride);
  }

  function instantUnder({ offsetX: x, offsetY: y }) {
    if (picture instanceof Strip) return picture.instantAt(x);
    return picture?.nightAt(y) === undefined ? centre : instantAt(picture.faceAt(x, y));
  }

  const keys = {
    ArrowLeft: () => pan(-1),
    ArrowRight: () => pan(1),
    "+": () => zoom(1),
    "=": () => zoom(1),
    "-": () => zoom(-1),
  };
  control.earlier.onclick = keys.ArrowLeft;
  control.later.onclick = keys.ArrowRight;
  control.in.onclick = keys["+"];
  control.out.onclick = keys["-"];
  control.level.onchange = () => move(levels[control.level.selectedIndex]);
  control.double.onchange = load;
  control.day.onchange = ({ target }) => {
    const night = faceOf(target.value) / DAY;
    if (night >= nightOf(record.start) && night <= nightOf(record.stop))
      move(level, instantAt((night + 0.5) * DAY + record.fold));
  };
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  canvas.onclick = (event) => {
    const night =
      picture instanceof Rows && event.offsetX < picture.left
        ? picture.nightAt(event.offsetY)
        : undefined;
    if (night === undefined) zoom(event.shiftKey ? -1 : 1, instantUnder(event));
    else location.assign(nightUrl(night));
  };
  canvas.onpointermove = ({ offsetX, offsetY }) =>
    (control.readout.textContent = picture?.describe(offsetX, offsetY) || shown?.caption);
  canvas.onpointerleave = () => (control.readout.textContent = shown?.caption);
  onResize(canvas, draw);
  onRefresh(() => (readRecord(), load()));
  readRecord();
  load();
}
