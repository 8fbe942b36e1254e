// Talks to the API. A token lives for as long as the tab does, and is never a cookie, so no other site can use it.

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const signIn = (token) => (token ? sessionStorage.setItem("token", token) : sessionStorage.removeItem("token"));
export const isSignedIn = () => sessionStorage.getItem("token") !== null;
export const nameOf = ({ carrier, fleet }) => (fleet.startsWith(carrier) ? fleet : `${carrier} · ${fleet}`);
export const pathOf = ({ carrier, fleet }) => `${encodeURIComponent(carrier)}/${encodeURIComponent(fleet)}`;

async function ask(path, read, { method = "GET", body, seconds = 12, signal } = {}) {
  const headers = { ...(body && { "Content-Type": "application/json" }) };
  if (isSignedIn()) headers.Authorization = `Bearer ${sessionStorage.getItem("token")}`;
  let response;
  try {
    const ended = AbortSignal.any([AbortSignal.timeout(1000 * seconds), ...(signal ? [signal] : [])]);
    response = await fetch(`api/${path}`, { method, headers, body: JSON.stringify(body), signal: ended });
    if (response.ok) return await read(response);
  } catch {
    throw new Refusal(0, "the service does not answer");
  }
  throw new Refusal(response.status, (await response.json().catch(() => ({}))).error ?? response.statusText);
}

export const call = (path, options) => ask(path, (response) => response.json(), options);

/** A plain link could not carry the token. */
export async function download(path, name) {
  const href = URL.createObjectURL(await ask(path, (response) => response.blob()));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
