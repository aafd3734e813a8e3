/** Entries that the server has not yet confirmed. Each is stored apart, so that two tabs cannot overwrite each other's. */
import { dropPhoto } from "./photos.js";

const PREFIX = "leakmap-entry:";

/** The account's entries, oldest first. One that the server turned down has a `refusal`. */
export function entriesOf(account) {
  return Object.keys(localStorage)
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => JSON.parse(localStorage.getItem(name)))
    .filter((entry) => entry?.account === account)
    .sort((a, b) => a.order - b.order);
}

export const isPhoto = (entry) => entry.action.kind === "photo";

/** It lets the server tell a repeat from a new entry. */
export const newKey = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export function add(account, target, action, key = newKey()) {
  // The order holds even if the clock is put back.
  const order = Math.max(Date.now(), ...entriesOf(account).map((entry) => entry.order + 1));
  save({ key, order, account, target, action, made: new Date().toISOString() });
}

export function save(entry) {
  localStorage.setItem(PREFIX + entry.key, JSON.stringify(entry));
}

export function remove(entry) {
  localStorage.removeItem(PREFIX + entry.key);
  if (isPhoto(entry)) dropPhoto(entry.key).catch(() => {});
}
