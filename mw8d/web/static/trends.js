// A small chart for each measure, with a point a day. Days without a valid value stay empty.

import { get, latestOnly } from "./api.js";
import { Clock, DAY, HOUR, dateText, faceOf, timeText } from "./clock.js";
import { element } from "./dom.js";
import { onRefresh } from "./live.js";
import { box, colour, label, numberText, onResize, penFor, rowsOf } from "./paint.js";
import { failedIn } from "./toast.js";

const HEIGHT = 140;
const [LEFT, TOP, BOTTOM] = [42, 8, HEIGHT - 22];
const hours = (seconds) => (seconds === null ? null : seconds / HOUR);
const clockText = (value) => timeText(Math.round(value * 60) * 60);
const MEASURES = [
  {
    title: "Lights out and got up",
    table: "nights",
    value: (row) => row.bed,
    until: (row) => row.rise,
    text: clockText,
    steps: [1, 2, 3, 6, 12],
  },
  { title: "Actual sleep, h", table: "nights", value: (row) => hours(row.actual_sleep_s) },
  { title: "Sleep with naps, h", table: "totals", value: (row) => hours(row.total_sleep_s) },
  { title: "Sleep efficiency, %", table: "nights", value: (row) => row.sleep_efficiency_pct },
  { title: "Fragmentation index", table: "nights", value: (row) => row.fragmentation_index },
  {
    title: "Sleep Regularity Index, 7 days",
    table: "rolling",
    value: (row) => row.sleep_regularity_index,
  },
  { title: "Time above 250 lux, min", table: "days", value: (row) => row.above_250_lux_min },
  { title: "Light before bed, lux", table: "nights", value: (row) => row.before_bed_mean_lux },
  {
    title: "Moderate to vigorous activity, min",
    table: "days",
    value: (row) => row.moderate_to_vigorous_min,
  },
  { title: "POZ (zero epochs), %", table: "days", value: (row) => row.poz },
  {
    title: "Interdaily stability, 7 days",
    table: "rolling",
    value: (row) => row.interdaily_stability,
  },
  { title: "Relative amplitude, 7 days", table: "rolling", value: (row) => row.relative_amplitude },
];

function validRows(data) {
  const clock = new Clock(data.offsets);
  const tables = {};
  for (const name of ["nights", "totals", "days", "rolling", "means"]) {
    const rows = rowsOf(data[name]).filter((row) => row.valid !== false && !row.few_days);
    tables[name] = rows.map((row) => ({ ...row, day: faceOf(row.day ?? row.night) / DAY }));
  }
  for (const row of tables.nights) {
    [row.bed, row.rise] = [row.lights_out, row.got_up].map(
      (end) => (clock.face(end) - row.day * DAY) / HOUR,
    );
  }
  const scored = new Set(tables.nights.map((row) => row.day));
  tables.totals = tables.totals.filter((row) => scored.has(row.day));
  return tables;
}

function scale(values, steps) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = Math.max(high - low, Math.abs(high) / 50, 0.01) / 3;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = (steps ?? [1, 2, 5, 10].map((n) => n * decade)).find((one) => one >= rough) ?? 24;
  return { step, low: Math.floor(low / step) * step, high: (Math.floor(high / step) + 1) * step };
}

// The stored mean of the days up to each point. The line breaks where the points do.
function drawMean(pen, measure, means, points, x, y) {
  // A day's window ends with the night before it.
  const lag = measure.table === "days" ? 0 : 1;
  const values = new Map(means.map((row) => [row.day - lag, measure.value(row)]));
  let previous = -Infinity;
  pen.beginPath();
  for (const { day } of points) {
    const mean = values.get(day) ?? null;
    if (mean === null) continue;
    pen[day - previous > 2 ? "moveTo" : "lineTo"](x(day), y(mean));
    previous = day;
  }
  pen.lineWidth = 1.5;
  pen.stroke();
}

function drawMeasure(panel, tables, first, last) {
  const { measure, canvas, readout } = panel;
  const rows = tables[measure.table];
  const text = measure.text ?? ((value) => numberText(value, Math.abs(value) < 1 ? 2 : 1));
  const points = rows
    .map((row) => ({ day: row.day, value: measure.value(row), until: measure.until?.(row) }))
    .filter((point) => point.value !== null && point.day >= first);
  const pen = penFor(canvas, HEIGHT);
  const pitch = (canvas.clientWidth - LEFT - 4) / (last - first + 1);
  const x = (day) => LEFT + (day - first + 0.5) * pitch;
  canvas.onpointermove = ({ offsetX }) => {
    const day = first + Math.floor((offsetX - LEFT) / pitch);
    const point = points.find((one) => one.day === day);
    const value = point
      ? [point.value, point.until]
          .filter((v) => v !== undefined)
          .map(text)
          .join(" to ")
      : "none";
    readout.textContent =
      day < first || day > last ? "" : `${dateText(day * DAY, "d m")}: ${value}`;
  };
  if (!points.length)
    return label(pen, "No value in this time", canvas.clientWidth / 2, HEIGHT / 2, "center");

  const { step, low, high } = scale(
    points.flatMap((point) => [point.value, point.until ?? point.value]),
    measure.steps,
  );
  const share = (value) => (measure.until ? value - low : high - value) / (high - low);
  const y = (value) => TOP + share(value) * (BOTTOM - TOP);
  for (let value = low; value < high + step / 2; value += step) {
    box(pen, colour.rule, LEFT, canvas.clientWidth - 4, Math.round(y(value)), 1);
    label(pen, text(value), LEFT - 6, y(value));
  }
  const pattern = last - first > 200 ? "m y" : "d m";
  label(pen, dateText(first * DAY, pattern), LEFT, HEIGHT - 8, "left");
  if (last - first > 5)
    label(
      pen,
      dateText(Math.round((first + last) / 2) * DAY, pattern),
      x(Math.round((first + last) / 2)),
      HEIGHT - 8,
      "center",
    );
  if (last > first) label(pen, dateText(last * DAY, pattern), canvas.clientWidth - 4, HEIGHT - 8);

  pen.fillStyle = pen.strokeStyle = measure.until ? colour.sleep : colour.accent;
  const averaged = pitch < 6 && !measure.until && measure.table !== "rolling";
  const means = tables.means.filter((row) => row.window_days === (last - first > 200 ? 28 : 7));
  if (averaged) drawMean(pen, measure, means, points, x, y);
  pen.globalAlpha = averaged ? 0.35 : 1;
  points.forEach((point, index) => {
    const width = pitch > 3 ? Math.min(pitch * 0.7, 14) : pitch;
    if (measure.until)
      return pen.fillRect(
        x(point.day) - width / 2,
        y(point.value),
        width,
        y(point.until) - y(point.value),
      );
    pen.beginPath();
    pen.arc(x(point.day), y(point.value), pitch > 6 ? 2.5 : 1.3, 0, 2 * Math.PI);
    pen.fill();
    if (pitch < 6 || points[index - 1]?.day !== point.day - 1) return;
    pen.beginPath();
    pen.moveTo(x(point.day - 1), y(points[index - 1].value));
    pen.lineTo(x(point.day), y(point.value));
    pen.stroke();
  });
}

export function trends(section, subject, record) {
  const [grid, range] = [section.querySelector(".charts"), section.querySelector("select")];
  const panels = MEASURES.map((measure) => {
    const [canvas, readout] = [
      element("canvas", { role: "img", ariaLabel: measure.title }),
      element("span", { className: "readout" }),
    ];
    canvas.onpointerleave = () => (readout.textContent = "");
    grid.append(element("figure", {}, element("figcaption", {}, measure.title, readout), canvas));
    return { measure, canvas, readout };
  });
  const fetchTrends = latestOnly(() => get("trends", { subject, from: record().from, to: record().to }));
  let tables, days;

  function draw() {
    if (!days?.length || !grid.clientWidth) return;
    const first = Math.max(days[0] - (record().visit ? 0 : 1), days.at(-1) + 1 - Number(range.value));
    for (const panel of panels) drawMeasure(panel, tables, first, days.at(-1));
  }

  async function load() {
    const data = await fetchTrends().catch(failedIn(section));
    if (!data) return;
    [tables, days] = [validRows(data), data.days.day.map((day) => faceOf(day) / DAY)];
    draw();
    section.ariaBusy = null;
  }

  section.ariaBusy = "true";
  range.onchange = draw;
  onResize(grid, draw);
  onRefresh(load);
  load();
}
