// The actogram proper: a row for each night, from the time at which nights start.

import { DAY, HOUR, clamp, dateText, faceOf, timeText } from "./clock.js";
import {
  binAt,
  binText,
  box,
  colour,
  isWorn,
  label,
  lightShare,
  penFor,
  pointer,
  rowsOf,
  texturesFor,
  tinting,
} from "./paint.js";

const TOP = 20;
const MOST_BAR_ROWS = 31;
// From white to the colour of the counts, as pixels.
const DARKEST = colour.counts.match(/\w\w/g).map((hex) => parseInt(hex, 16));
const SHADES = Array.from({ length: 64 }, (_, i) => {
  const channels = DARKEST.map((value) => 255 + ((value - 255) * i) / 63);
  return new Uint32Array(Uint8ClampedArray.of(...channels, 255).buffer)[0];
});

export const rowStep = (nights) =>
  nights > 400 ? HOUR : nights > 92 ? 1800 : nights > 31 ? 900 : nights > 7 ? 300 : 120;

export class Rows {
  // `first` is a night in days from 1970, `fold` the time of day at which rows begin, and
  // `across` the days that a row shows: two in a double plot. `pitch` is a row's height.
  constructor(canvas, data, clock, { first, count, fold, across, pitch }) {
    Object.assign(this, { data, clock, first, count, fold, across });
    this.bins = rowsOf(data.bins);
    this.bars = count <= MOST_BAR_ROWS;
    const height = canvas.clientWidth < 500 ? 420 : this.bars ? 620 : 740;
    // Whole pixels, unless there are more rows than pixels.
    const fitting = Math.floor(height / Math.max(count, 12)) || height / count;
    this.pitch = pitch ?? fitting;
    this.pen = penFor(canvas, TOP + this.pitch * count + 4);
    this.left = 76;
    this.right = canvas.clientWidth - 18;
    const rates = this.bins
      .filter((bin) => bin.counts > 0)
      .map((bin) => bin.counts / bin.recorded_s);
    this.ceiling = Float64Array.from(rates).sort()[Math.floor(rates.length * 0.98)] ?? 1;
    this.textures = texturesFor(this.pen);
    // Thin rows would break a texture up, so there the gaps have a colour unlike every shade.
    box(
      this.pen,
      this.bars ? this.textures.gap : colour.unworn,
      this.left,
      this.right,
      TOP,
      this.pitch * count,
    );
    if (this.bars) this.drawBars();
    else this.drawShades();
    this.drawScales();
  }

  // Calls `draw(left, right, row)` for each piece of the span, with left and right from 0 to 1.
  pieces(start, stop, draw) {
    const from = this.clock.face(start) - this.fold - this.first * DAY;
    const to =
      stop - start > HOUR
        ? this.clock.face(stop) - this.fold - this.first * DAY
        : from + stop - start;
    const length = this.across * DAY;
    for (
      let row = Math.max(Math.floor(from / DAY) - this.across + 1, 0);
      row < this.count && row * DAY < to;
      row++
    ) {
      draw(Math.max((from - row * DAY) / length, 0), Math.min((to - row * DAY) / length, 1), row);
    }
  }

  x(share) {
    return this.left + share * (this.right - this.left);
  }

  bar(fill, start, stop, share = 1) {
    const height = Math.max(share * (this.pitch - 2), 0.75);
    this.pieces(start, stop, (left, right, row) =>
      box(
        this.pen,
        fill,
        this.x(left),
        this.x(right),
        TOP + (row + 1) * this.pitch - 1 - height,
        height,
      ),
    );
  }

  level(bin) {
    return Math.min(bin.counts / bin.recorded_s / this.ceiling, 1);
  }

  drawBars() {
    const each = (fill, bin, share) => this.bar(fill, bin.time, bin.time + this.data.step_s, share);
    for (let row = 0; row < this.count; row++)
      box(this.pen, colour.paper, this.left, this.right, TOP + row * this.pitch, 1);
    for (const bin of this.bins) each(isWorn(bin) ? colour.paper : this.textures.unworn, bin);
    for (const nap of rowsOf(this.data.naps)) this.bar(this.textures.nap, nap.start, nap.stop);
    tinting(this.pen, () => {
      for (const rest of rowsOf(this.data.rests))
        this.bar(colour.rest, rest.lights_out, rest.got_up);
    });
    for (const bin of this.bins)
      if (bin.lux >= 1 && isWorn(bin)) each(colour.light, bin, lightShare(bin.lux));
    for (const bin of this.bins)
      if (bin.counts > 0) each(isWorn(bin) ? colour.counts : colour.faint, bin, this.level(bin));
    for (let row = 1; row <= this.count; row++)
      box(this.pen, colour.hatch, this.left, this.right, TOP + row * this.pitch - 1, 1);
    for (const time of this.data.presses.time) {
      this.pieces(time, time + 1, (left, _, row) =>
        pointer(this.pen, colour.press, this.x(left), TOP + row * this.pitch + 1, 3.5),
      );
    }
    for (const rest of rowsOf(this.data.rests)) {
      const row = faceOf(rest.night) / DAY - this.first;
      if (rest.review && row >= 0 && row < this.count)
        box(
          this.pen,
          colour.accent,
          this.right + 5,
          this.right + 11,
          TOP + (row + 0.5) * this.pitch - 3,
          6,
        );
    }
  }

  // Rows can be thinner than a pixel, so they are drawn a pixel each and then scaled.
  drawShades() {
    const columns = (this.across * DAY) / Math.min(this.data.step_s, 900);
    const small = new OffscreenCanvas(columns, this.count).getContext("2d");
    const image = new ImageData(columns, this.count);
    const pixels = new Uint32Array(image.data.buffer);
    for (const bin of this.bins.filter(isWorn)) {
      const shade = SHADES[Math.round(63 * this.level(bin) ** 0.7)];
      this.pieces(bin.time, bin.time + this.data.step_s, (left, right, row) =>
        pixels.fill(shade, Math.round((row + left) * columns), Math.round((row + right) * columns)),
      );
    }
    small.putImageData(image, 0, 0);
    const width = this.right - this.left;
    const wide = new OffscreenCanvas(width, this.count).getContext("2d");
    wide.imageSmoothingEnabled = false;
    wide.drawImage(small.canvas, 0, 0, width, this.count);
    this.pen.imageSmoothingEnabled = this.pitch < 1;
    this.pen.imageSmoothingQuality = "high";
    this.pen.drawImage(wide.canvas, this.left, TOP, width, this.pitch * this.count);
    for (const rest of rowsOf(this.data.rests)) {
      for (const end of [rest.lights_out, rest.got_up]) {
        this.pieces(end, end + 1, (left, _, row) =>
          box(
            this.pen,
            colour.sleep,
            this.x(left) - 1,
            this.x(left) + 1,
            TOP + row * this.pitch,
            this.pitch,
          ),
        );
      }
    }
  }

  drawScales() {
    const length = this.across * DAY;
    const step =
      [3, 6, 12]
        .map((hours) => hours * HOUR)
        .find((s) => (s / length) * (this.right - this.left) > 44) ?? DAY;
    for (let face = Math.ceil(this.fold / step) * step; face <= this.fold + length; face += step) {
      const x = this.x((face - this.fold) / length);
      label(this.pen, timeText(face), x, 8, "center");
      box(this.pen, colour.grid, x, x, TOP - 4, this.pitch * this.count + 4);
    }
    let free = 0;
    for (let row = 0; row < this.count; row++) {
      const [face, y] = [(this.first + row) * DAY, TOP + (row + 0.5) * this.pitch];
      const [weekly, monthly] = [dateText(face, "w") === "Mon", dateText(face, "d") === "1"];
      if (!(this.bars || (this.pitch > 3 ? weekly : monthly)) || y < free) continue;
      const text = dateText(face, this.bars ? "w d m" : this.pitch > 3 ? "d m" : "m y");
      label(this.pen, text, this.left - 6, y, "right", this.bars ? colour.accent : colour.muted);
      free = y + (this.bars ? 0 : 28);
    }
  }

  nightAt(y) {
    const row = Math.floor((y - TOP) / this.pitch);
    return row >= 0 && row < this.count ? this.first + row : undefined;
  }

  faceAt(x, y) {
    const share = clamp((x - this.left) / (this.right - this.left), 0, 1);
    return Math.floor(this.nightAt(y) * DAY + this.fold + share * this.across * DAY);
  }

  describe(x, y) {
    if (this.nightAt(y) === undefined) return "";
    if (x < this.left) return `Open the night of ${dateText(this.nightAt(y) * DAY)}`;
    const face = this.faceAt(x, y);
    const bin = binAt(this.bins, this.clock.instant(face), this.data.step_s);
    return `${dateText(face)} ${timeText(bin ? this.clock.face(bin.time) : face, false)}: ${binText(bin, this.data.step_s)}`;
  }
}
