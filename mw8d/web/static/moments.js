// A form's two moments, each typed as a time beside a menu of days. The day follows the time,
// unless the user has chosen it.

import { DAY, faceOf, iso, secondsOf, timeText } from "./clock.js";

export class Moments {
  // `near` gives the clock reading that the first one is likely to be close to.
  constructor(form, names, near) {
    this.form = form;
    this.parts = names.map((name) => ({ time: form[name], day: form[`${name}_day`] }));
    this.chosen = new Set();
    form.addEventListener("reset", () => this.forget());
    form.addEventListener("input", ({ target }) => {
      if (target.localName === "select") this.chosen.add(target);
      else if (target === this.parts[0].time) this.follow(0, near() - DAY / 2);
      this.follow(1, this.faces()[0] + 1);
    });
  }

  // Takes the first day on which that time is no earlier than `earliest`.
  follow(index, earliest) {
    const { time, day } = this.parts[index];
    const face = Math.ceil((earliest - secondsOf(time.value)) / DAY) * DAY;
    const option = [...day.options].find((one) => faceOf(one.value) === face);
    if (option && !this.chosen.has(day)) option.selected = true;
  }

  forget() {
    this.chosen.clear();
    for (const { time } of this.parts) time.setCustomValidity("");
  }

  faces() {
    return this.parts.map(({ time, day }) => faceOf(day.value) + secondsOf(time.value));
  }

  isEmpty() {
    return this.parts.every(({ time }) => !time.value.trim());
  }

  show(faces) {
    this.forget();
    this.parts.forEach(({ time, day }, index) => {
      [time.value, day.value] = [timeText(faces[index]), iso(faces[index]).slice(0, 10)];
    });
  }
}
