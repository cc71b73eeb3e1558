// Talking to the daemon.

const SILENT = "mw8d does not answer. Check that it is running.";

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

const reach = (url, options) => fetch(url, options).catch(() => Promise.reject(new Error(SILENT)));

export async function ask(url, options = {}) {
  // This asks for messages that name no commands.
  const headers = { ...options.headers, "Mw8d-Wording": "page" };
  const response = await reach(url, { ...options, headers });
  if (response.status === 401) location.reload();
  const answer = await response.json().catch(() => ({ error: SILENT }));
  if (answer.error) throw new Error(answer.error, { cause: answer });
  return answer;
}

export const get = (name, query) => ask(address(`/api/${name}`, query));

export const post = (name, values) =>
  ask(`/api/${name}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(values),
  });

export async function fetchPage(url) {
  const response = await reach(url);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!response.ok) throw new Error(page.querySelector("main p")?.textContent ?? SILENT);
  return page;
}

// Wraps `work` so that only the latest call gives a result; the others give undefined.
export function latestOnly(work) {
  let calls = 0;
  return async (...values) => {
    const own = ++calls;
    const result = await work(...values);
    return own === calls ? result : undefined;
  };
}
