// Drawing that the charts share. The colours are the style sheet's.

const style = getComputedStyle(document.documentElement);
export const colour = new Proxy(
  {},
  { get: (known, name) => (known[name] ??= style.getPropertyValue(`--${name}`).trim()) },
);

// Clears the canvas, and gives a pen that works in CSS pixels.
export function penFor(canvas, height) {
  const ratio = window.devicePixelRatio;
  canvas.style.height = `${height}px`;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = `11px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  return pen;
}

const snap = (value) => Math.round(value * window.devicePixelRatio) / window.devicePixelRatio;

// On whole pixels, so that neighbours meet without a seam, and at least one pixel wide.
export function box(pen, fill, left, right, top, height) {
  pen.fillStyle = fill;
  pen.fillRect(
    snap(left),
    top,
    Math.max(snap(right) - snap(left), 1 / window.devicePixelRatio),
    height,
  );
}

// On white this gives the colour itself, and a texture beneath still shows.
export function tinting(pen, draw) {
  pen.globalCompositeOperation = "multiply";
  draw();
  pen.globalCompositeOperation = "source-over";
}

export function label(pen, text, x, y, align = "right", fill = colour.muted) {
  pen.fillStyle = fill;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

export function pointer(pen, fill, x, top, size = 4) {
  pen.fillStyle = fill;
  pen.beginPath();
  pen.moveTo(x - size, top);
  pen.lineTo(x + size, top);
  pen.lineTo(x, top + 2 * size);
  pen.fill();
}

function texture(pen, size, ground, ink, marks) {
  const tile = new OffscreenCanvas(size, size).getContext("2d");
  tile.fillStyle = ground;
  tile.fillRect(0, 0, size, size);
  tile.fillStyle = ink;
  for (const mark of marks) tile.fillRect(...mark);
  return pen.createPattern(tile.canvas, "repeat");
}

// Textures, so that without colour these can still be told from stillness and from rest.
export const texturesFor = (pen) => ({
  gap: texture(
    pen,
    7,
    colour.gap,
    colour.hatch,
    [0, 1, 2, 3, 4, 5, 6].map((i) => [i, 6 - i, 1, 1]),
  ),
  unworn: texture(pen, 6, colour.unworn, colour.dots, [
    [0, 0, 2, 2],
    [3, 3, 2, 2],
  ]),
  nap: texture(pen, 4, "transparent", colour.nap, [[0, 0, 4, 2]]),
});

export function onResize(canvas, draw) {
  let width = canvas.clientWidth;
  new ResizeObserver(() => {
    if (width === canvas.clientWidth) return;
    width = canvas.clientWidth;
    if (width) requestAnimationFrame(draw);
  }).observe(canvas);
}

// The API's columns as a list of objects.
export function rowsOf(columns = {}) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, i) => {
    const row = {};
    for (const name of names) row[name] = columns[name][i];
    return row;
  });
}

export const binAt = (bins, time, step) =>
  bins.find((bin) => bin.time <= time && time < bin.time + step);
export const isWorn = (bin) => 2 * bin.worn_s > bin.recorded_s;
export const lightShare = (lux) => Math.min(Math.log10(1 + lux) / 4, 1);
export const numberText = (value, places = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: places });

export function binText(bin, step) {
  if (!bin) return "no data";
  const length = step % 60 ? `${step} s` : `${step / 60} min`;
  const light = bin.lux === null ? "" : `, ${numberText(bin.lux, 1)} lux`;
  return `${numberText(bin.counts)} counts in ${length}${light}${isWorn(bin) ? "" : ", not worn"}`;
}
