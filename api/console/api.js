// The public REST API and the live feed, which are all that the console uses.

export const url = (path, query = {}) => {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return `api/v1${path}${given.length ? "?" + new URLSearchParams(given) : ""}`;
};

export async function request(method, path, { body, query, headers = {} } = {}) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const options = { method, body: isJson ? JSON.stringify(body) : body, headers: { ...headers } };
  if (isJson) options.headers["Content-Type"] = "application/json";
  const response = await fetch(url(path, query), options).catch(() => {
    throw new Error("The service does not answer.");
  });
  const content = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
  if (!response.ok) throw Object.assign(new Error(content.detail), { status: response.status, where: content.where });
  if (Array.isArray(content)) content.total = Number(response.headers.get("X-Total-Count"));
  return content;
}

export const get = (path, query) => request("GET", path, { query });
export const post = (path, body, query) => request("POST", path, { body, query });
export const put = (path, body) => request("PUT", path, { body });
export const patch = (path, body) => request("PATCH", path, { body });

export function upload(path, files, query) {
  const body = new FormData();
  for (const file of files) body.append("file", file);
  return post(path, body, query);
}

const SILENCE = 5000; // the feed repeats itself every 2 s

export const feed = Object.assign(new EventTarget(), {
  state: null,

  connect(onLink) {
    const socket = new WebSocket(new URL(url("/live"), location.href).href.replace(/^http/, "ws"));
    const lose = () => {
      clearTimeout(timer);
      socket.onclose = socket.onmessage = null;
      socket.close();
      onLink(false);
      setTimeout(() => this.connect(onLink), 1500);
    };
    let timer = setTimeout(lose, SILENCE);
    socket.onclose = lose;
    socket.onmessage = ({ data }) => {
      clearTimeout(timer);
      timer = setTimeout(lose, SILENCE);
      this.state = JSON.parse(data);
      onLink(true);
      this.dispatchEvent(new Event("state"));
    };
  },

  /** Call a listener now and at every message, until the signal aborts. */
  watch(listener, signal) {
    this.addEventListener("state", () => listener(this.state), { signal });
    if (this.state) listener(this.state);
  },

  /** The same, but only when a run starts or ends, or the queue is paused or resumed. */
  watchRuns(listener, signal) {
    let last;
    this.watch((state) => {
      const now = JSON.stringify([state.run, state.busy, state.paused_by]);
      if (now !== last) listener(state);
      last = now;
    }, signal);
  },
});

/** Resume or reset, as of the state that is on the screen. The service refuses if a Stop or Halt has come since. */
export const unlessStopped = (path, stops = feed.state?.stops) => post(path, undefined, { stops });

/** Queue work. With nothing else waiting, pressing Start is also the decision to lift the pause that was on show. */
export async function start(path, body) {
  const seen = feed.state;
  const wasAlone = (await get("/queue", { limit: 1 })).count === 0;
  const made = await post(path, body);
  if (wasAlone && seen?.paused && seen.state === "idle") {
    await unlessStopped("/queue/resume", seen.stops).catch((error) => error.status === 409 || Promise.reject(error));
  }
  return made;
}
