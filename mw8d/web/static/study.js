// The filters are kept in the address, so a view can be bookmarked.

import { address } from "./api.js";
import { byId } from "./dom.js";
import { refresh } from "./live.js";
import { complain } from "./toast.js";
import "./visit_import.js";

const filters = byId("filters");

async function apply(event) {
  event.preventDefault();
  history.replaceState(null, "", address("/study", Object.fromEntries(new FormData(filters))));
  filters.ariaBusy = "true";
  await refresh().catch(complain);
  filters.ariaBusy = null;
}

filters.onchange = filters.onsubmit = apply;
