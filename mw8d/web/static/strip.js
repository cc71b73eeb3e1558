// A stretch of time on one axis: light, activity, presses, and sleep and wake.

import { DAY, HOUR, dateText, timeText } from "./clock.js";
import {
  binAt,
  binText,
  box,
  colour,
  isWorn,
  label,
  lightShare,
  numberText,
  penFor,
  pointer,
  rowsOf,
  texturesFor,
  tinting,
} from "./paint.js";

const TICKS_S = [
  ...[5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * 60),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
];
const LIGHT = { top: 24, height: 56 };
const COUNTS = { top: 88, height: 160 };
const STATES = { top: 254, height: 16 };
const LANE = 20;

export class Strip {
  // `lanes` are named intervals, drawn beneath. `rests` are shaded behind the activity.
  constructor(canvas, data, clock, start, stop, { rests, lanes = [] }) {
    Object.assign(this, { data, clock, start, stop });
    this.bins = rowsOf(data.bins).filter(
      (bin) => bin.time + data.step_s > start && bin.time < stop,
    );
    this.unit = Math.min(data.step_s, 60);
    this.bottom = STATES.top + STATES.height + 6 + LANE * lanes.length;
    this.pen = penFor(canvas, this.bottom + 34);
    this.left = 58;
    this.right = canvas.clientWidth - 6;
    const most = this.bins.reduce((high, bin) => Math.max(high, this.rate(bin)), 16);
    const decade = 10 ** Math.floor(Math.log10(most));
    this.ceiling = Math.ceil(most / decade) * decade;
    this.pen.save();
    this.pen.rect(this.left, 0, this.right - this.left, this.bottom);
    this.pen.clip();
    this.drawGround(rests);
    this.drawRecord();
    this.drawLanes(lanes);
    this.pen.restore();
    this.drawScales(lanes);
    this.drawTimes();
  }

  x(instant) {
    return (
      this.left + ((instant - this.start) / (this.stop - this.start)) * (this.right - this.left)
    );
  }

  instantAt(x) {
    return this.start + ((x - this.left) / (this.right - this.left)) * (this.stop - this.start);
  }

  rate(bin) {
    return (bin.counts * this.unit) / bin.recorded_s;
  }

  span(fill, start, stop, { top, height }) {
    if (stop <= this.start || start >= this.stop) return;
    box(
      this.pen,
      fill,
      this.x(Math.max(start, this.start)),
      this.x(Math.min(stop, this.stop)),
      top,
      height,
    );
  }

  drawGround(rests) {
    const { gap, unworn, nap: dozing } = texturesFor(this.pen);
    for (const band of [LIGHT, COUNTS]) this.span(gap, this.start, this.stop, band);
    for (const bin of this.bins) {
      const fill = isWorn(bin) ? colour.paper : unworn;
      this.span(fill, bin.time, bin.time + this.data.step_s, COUNTS);
      if (bin.lux !== null) this.span(fill, bin.time, bin.time + this.data.step_s, LIGHT);
    }
    for (const nap of rowsOf(this.data.naps)) this.span(dozing, nap.start, nap.stop, COUNTS);
    tinting(this.pen, () => {
      for (const rest of rests) this.span(colour.rest, rest.lights_out, rest.got_up, COUNTS);
    });
  }

  drawRecord() {
    const bar = (fill, bin, band, share) => {
      const height = Math.max(share * band.height, 1);
      this.span(fill, bin.time, bin.time + this.data.step_s, {
        top: band.top + band.height - height,
        height,
      });
    };
    for (const bin of this.bins) {
      if (bin.lux > 0) bar(colour.light, bin, LIGHT, lightShare(bin.lux));
      if (bin.counts > 0)
        bar(
          isWorn(bin) ? colour.counts : colour.faint,
          bin,
          COUNTS,
          Math.sqrt(this.rate(bin) / this.ceiling),
        );
    }
    const bouts = rowsOf(this.data.bouts);
    // Wake is drawn taller, and last, so that it does not rest on colour or vanish when short.
    const low = { top: STATES.top + 8, height: 8 };
    for (const bout of bouts) if (bout.asleep) this.span(colour.sleep, bout.start, bout.stop, low);
    for (const bout of bouts)
      if (!bout.asleep) this.span(colour.wake, bout.start, bout.stop, STATES);
    for (const time of this.data.presses.time) {
      box(this.pen, colour.press, this.x(time), this.x(time), COUNTS.top, COUNTS.height);
      pointer(this.pen, colour.press, this.x(time), COUNTS.top - 4, 5);
    }
  }

  laneTop(index) {
    return STATES.top + STATES.height + 12 + LANE * index;
  }

  drawLanes(lanes) {
    lanes.forEach(({ lights_out: start, got_up: stop }, index) => {
      const top = this.laneTop(index);
      this.span(colour.rule, this.start, this.stop, { top: top + 4, height: 1 });
      if (start !== null && stop !== null)
        this.span(colour.faint, start, stop, { top: top + 2, height: 5 });
      for (const end of [start, stop])
        if (end !== null)
          box(this.pen, colour.counts, this.x(end) - 1, this.x(end) + 1, top - 1, 11);
    });
  }

  drawScales(lanes) {
    const name = (text, y, fill) => label(this.pen, text, this.left - 6, y, "right", fill);
    name("Lux", LIGHT.top, colour.ink);
    for (const lux of [10, 1000])
      name(numberText(lux), LIGHT.top + LIGHT.height * (1 - lightShare(lux)) + 2);
    for (const share of [0, 0.5, 1])
      name(
        numberText(this.ceiling * share ** 2, 1),
        COUNTS.top + 5 + (COUNTS.height - 10) * (1 - share),
      );
    name("Counts", COUNTS.top + 34, colour.ink);
    name(this.unit === 60 ? "per min" : `per ${this.unit} s`, COUNTS.top + 47, colour.ink);
    name("Scored", STATES.top + 9, colour.ink);
    lanes.forEach((lane, index) => name(lane.name, this.laneTop(index) + 5, colour.ink));
    for (const band of [LIGHT, COUNTS])
      this.span(colour.hatch, this.start, this.stop, { top: band.top + band.height, height: 1 });
  }

  drawTimes() {
    const least = ((this.stop - this.start) * 64) / (this.right - this.left);
    const step = TICKS_S.find((seconds) => seconds >= least) ?? DAY;
    const grain = Math.min(step, 900);
    let dated;
    for (let time = Math.ceil(this.start / grain) * grain; time < this.stop; time += grain) {
      const face = this.clock.face(time);
      if (face % step || this.x(time) > this.right - 16) continue;
      box(
        this.pen,
        colour.grid,
        this.x(time),
        this.x(time),
        LIGHT.top,
        this.bottom - LIGHT.top + 3,
      );
      label(this.pen, timeText(face, step < 60), this.x(time), this.bottom + 12, "center");
      const date = dateText(face, "w d m");
      if (date !== dated) label(this.pen, date, this.x(time), this.bottom + 26, "center");
      dated = date;
    }
  }

  describe(x) {
    const time = Math.floor(this.instantAt(x));
    if (time < this.start || time >= this.stop) return "";
    const bin = binAt(this.bins, time, this.data.step_s);
    const face = this.clock.face(bin?.time ?? time);
    return `${dateText(face, "w d m")} ${timeText(face, this.unit < 60)}: ${binText(bin, this.data.step_s)}`;
  }
}
