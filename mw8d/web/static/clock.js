// A subject's local time, whatever the browser's zone.
// An instant is in Unix seconds. A face is a clock's reading in seconds, as if that clock showed UTC.

export const HOUR = 3600;
export const DAY = 86400;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const iso = (face) => new Date(face * 1000).toISOString().slice(0, 19);
// Of a date, or of a date and time. An offset after it is ignored.
export const faceOf = (text) => Date.parse(text.length > 10 ? `${text.slice(0, 19)}Z` : text) / 1000;
export const instantOf = (text) => (text ? Date.parse(text) / 1000 : null);
export const timeText = (face, seconds = face % 60 !== 0) => iso(face).slice(11, seconds ? 19 : 16);
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// From midnight, for 23:17, 2317, 7.05 or 23:17:30. Anything else gives NaN.
export function secondsOf(text) {
  const parts = /^([01]?\d|2[0-3])[:.]?([0-5]\d)(?:[:.]([0-5]\d))?$/.exec(text.trim());
  return parts ? parts[1] * 3600 + parts[2] * 60 + Number(parts[3] ?? 0) : NaN;
}

// The pattern's letters are w (weekday), d, m and y.
export function dateText(face, pattern = "w d m y") {
  const at = new Date(face * 1000);
  const parts = {
    w: WEEKDAYS[at.getUTCDay()],
    d: at.getUTCDate(),
    m: MONTHS[at.getUTCMonth()],
    y: at.getUTCFullYear(),
  };
  return pattern.replace(/[wdmy]/g, (letter) => parts[letter]);
}

export class Clock {
  constructor(offsets) {
    this.offsets = offsets;
  }

  offset(instant) {
    return (this.offsets.findLast(([since]) => since <= instant) ?? this.offsets[0])[1];
  }

  face(instant) {
    return instant + this.offset(instant);
  }

  // The first instant at which the clock shows this; undefined if the clocks skipped it.
  instant(face) {
    const fitting = this.offsets
      .map(([, offset]) => face - offset)
      .filter((t) => this.face(t) === face);
    return fitting.length ? Math.min(...fitting) : undefined;
  }

  // As the API takes it: local time, with an offset only for the second of two equal readings.
  text(instant) {
    const face = this.face(instant);
    const offset = face - instant;
    if (this.instant(face) === instant) return iso(face);
    return `${iso(face)}${offset < 0 ? "-" : "+"}${timeText(Math.abs(offset))}`;
  }
}
