// Drawing that the charts share. The colours are the style sheet's.

const style = getComputedStyle(document.documentElement);
export const colour = new Proxy({}, { get: (known, name) => (known[name] ??= style.getPropertyValue(`--${name}`).trim()) });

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
  pen.fillRect(snap(left), top, Math.max(snap(right) - snap(left), 1 / window.devicePixelRatio), height);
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

// Time without data is hatched, so that it cannot be taken for stillness.
export function hatching(pen) {
  const tile = new OffscreenCanvas(7, 7).getContext("2d");
  tile.fillStyle = colour.gap;
  tile.fillRect(0, 0, 7, 7);
  tile.fillStyle = colour.hatch;
  for (let i = 0; i < 7; i++) tile.fillRect(i, 6 - i, 1, 1);
  return pen.createPattern(tile.canvas, "repeat");
}

export function onResize(canvas, draw) {
  let width = canvas.clientWidth;
  new ResizeObserver(() => {
    if (width !== (width = canvas.clientWidth)) requestAnimationFrame(draw);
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

export const isWorn = (bin) => 2 * bin.worn_s > bin.recorded_s;
export const lightShare = (lux) => Math.min(Math.log10(1 + lux) / 4, 1);
export const numberText = (value, places = 0) => value.toLocaleString("en", { maximumFractionDigits: places });
