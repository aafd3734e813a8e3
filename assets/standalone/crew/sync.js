/** Keeps the phone and the server in step: sends the outbox in order, then fetches what has changed. */
import { askToKeepStorage, keepTargets, keptTargets } from "./offline.js";
import * as outbox from "./outbox.js";
import { keepPhoto, keptPhoto } from "./photos.js";

const API = "/crew/api/targets";
const STEP_TESTS = "/crew/api/step-tests";
const WHILE_PLANNING = 1000; // ms
const EVERY = 20000; // ms
const PATIENCE = 30000;
const PHOTO_PATIENCE = 120000; // for some 400 kB on a weak signal
const FETCHED_AHEAD = 25; // targets, so that they open without signal
const FINAL_REFUSALS = [400, 403, 404, 413];

/** `link` is "unknown", "up", "down", "server-fault" or "signed-out". `details` and `problems` are by target, and `nights` are step tests. */
export const store = { link: "unknown", account: null, targets: [], details: {}, problems: {}, wanted: null, nights: [] };

let announce = () => {};
let turn = Promise.resolve();
let isQueued = false;

export async function start(onChange) {
  announce = onChange;
  Object.assign(store, await keptTargets());
  announce();
  for (const type of ["online", "offline"]) addEventListener(type, sync);
  addEventListener("storage", announce);
  document.addEventListener("visibilitychange", () => document.hidden || sync());
  setInterval(() => (!document.hidden || waiting().length) && sync(), EVERY);
  await sync();
}

export const waiting = () => outbox.entriesOf(store.account).filter((entry) => !entry.refusal);
export const refused = () => outbox.entriesOf(store.account).filter((entry) => entry.refusal);

export async function enterPhoto(target, jpeg) {
  const key = outbox.newKey();
  await keepPhoto(key, jpeg);
  enter(target, { kind: "photo" }, key);
}

export function enter(target, action, key) {
  outbox.add(store.account, target, action, key);
  askToKeepStorage();
  announce();
  sync();
}

export function sendAgain(entry) {
  outbox.save({ ...entry, refusal: null });
  announce();
  sync();
}

/** One exchange at a time, so that an older answer never replaces a newer one. */
export function sync() {
  if (isQueued) return turn;
  isQueued = true;
  turn = turn.then(async () => {
    isQueued = false;
    try {
      if (!navigator.onLine) throw new Error("No signal");
      // Photos go last and one at a time, so that none holds up the report of a leak.
      await exchange(waiting().filter((entry) => !outbox.isPhoto(entry)));
      const photo = waiting().find(outbox.isPhoto);
      if (photo) await exchange([photo]);
      if (photo && waiting().length && !waiting().some(({ key }) => key === photo.key)) sync();
      store.link = "up";
    } catch (error) {
      store.link = error.status === 401 ? "signed-out" : error.status >= 500 ? "server-fault" : "down";
    }
    announce();
  });
  return turn;
}

async function exchange(entries) {
  const { delivered, fault } = await deliver(entries);
  const list = await ask(API);
  if (list.account !== store.account) {
    Object.assign(store, { details: {}, nights: [] });
    queueMicrotask(sync); // this account may have entries of its own waiting
  }
  Object.assign(store, list);
  const ahead = list.targets.slice(0, FETCHED_AHEAD).map((target) => target.id);
  const revisions = new Map(list.targets.map((target) => [target.id, target.revision]));
  const ids = new Set([store.wanted ?? [], ahead].flat());
  for (const id of Object.keys(store.details)) if (!ids.has(Number(id))) delete store.details[id];
  for (const id of ids) {
    if (!revisions.has(id) || store.details[id]?.revision !== revisions.get(id)) await fetchDetails(id);
  }
  store.nights = await Promise.all((list.stepTests ?? []).map(fetchNight));
  if (store.nights.some((night) => night.isPlanning)) setTimeout(sync, WHILE_PLANNING);
  const { account, hasLogin, isManager, targets, details, nights } = store;
  await keepTargets({ account, hasLogin, isManager, targets, details, nights });
  // Only now does the phone's copy show them. Until then they are sent again, which the server ignores.
  delivered.forEach(outbox.remove);
  if (fault) throw fault;
}

/** A server that cannot save may still be read, so its `fault` is returned and not thrown. */
async function deliver(entries) {
  const delivered = [];
  for (const entry of entries) {
    try {
      await send(entry);
      delivered.push(entry);
    } catch (error) {
      if (error.status === 409) break; // someone else has signed in
      if (error.status >= 500) return { delivered, fault: error };
      if (!FINAL_REFUSALS.includes(error.status)) throw error;
      outbox.save({ ...entry, refusal: error.message });
    }
  }
  return { delivered };
}

async function send(entry) {
  const { key, made, action, account, target } = entry;
  const json = JSON.stringify({ key, made, action, account });
  const api = typeof target === "string" ? STEP_TESTS : API; // a step test goes by its zone's ID
  if (!outbox.isPhoto(entry)) return ask(`${api}/${target}/entries`, { method: "POST", headers: { "Content-Type": "application/json" }, body: json });
  const [photo, body] = [await keptPhoto(key), new FormData()];
  if (!photo) throw Object.assign(new Error("The browser has cleared it from this phone."), { status: 404 });
  body.append("entry", json);
  body.append("photo", photo, "photo.jpg");
  return ask(`${API}/${target}/photos`, { method: "POST", body }, PHOTO_PATIENCE);
}

async function fetchDetails(id) {
  try {
    store.details[id] = await ask(`${API}/${id}`);
    delete store.problems[id];
  } catch (error) {
    if (!FINAL_REFUSALS.includes(error.status)) throw error;
    delete store.details[id];
    store.problems[id] = error.message;
  }
  announce();
}

async function fetchNight({ id, revision }) {
  return store.nights.find((night) => night.id === id && night.revision === revision) ?? { ...(await ask(`${STEP_TESTS}/${id}`)), revision };
}

async function ask(url, post, patience = PATIENCE) {
  const limit = new AbortController(); // AbortSignal.timeout needs Safari 16
  const timer = setTimeout(() => limit.abort(), patience);
  try {
    const response = await fetch(url, { ...post, signal: limit.signal });
    if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
    return await response.json(); // a hotel's or a carrier's sign-in page fails here, so it never passes for a receipt
  } finally {
    clearTimeout(timer);
  }
}
