// The reports' actogram, alone on a sheet.

import { byId } from "./dom.js";
import { drawer } from "./figure.js";
import { onRefresh } from "./live.js";

const [form, button, place] = ["dates", "print", "figure"].map(byId);
const show = drawer(place);

async function draw() {
  const query = { ...Object.fromEntries(new FormData(form)), kind: "actogram" };
  await show(query, "Actogram");
  button.disabled = !place.querySelector("img");
}

form.onsubmit = (event) => (event.preventDefault(), draw());
button.onclick = () => print();
onRefresh(draw);
draw();
