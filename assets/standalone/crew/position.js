/** Where the phone is: { point, accuracy }. It is shown to the crew, and never sent. */
const FRESH = 30000; // ms, in which a crew walks some 40 m
const OPTIONS = { enableHighAccuracy: true, maximumAge: 0, timeout: 30000 };
const DENIED = 1; // the error's code
let latest = null;
let watch = null;
let onMove = () => {};
const waiting = new Set();

export const position = () => latest;

/** `listener` hears of each new position, and of its loss as null. */
export function follow(listener) {
  onMove = listener;
  navigator.permissions?.query({ name: "geolocation" }).then(({ state }) => state === "granted" && locate().catch(() => {}));
}

/**
 * Resolves to a fresh position that is good to `within` m, or fails with words for the crew. Until then `onWait` hears
 * of each vaguer one, and of there being none as null. The first call asks their permission.
 */
export function locate(within = Infinity, onWait = () => {}) {
  if (!isSecureContext) return Promise.reject(new Error("Your position needs this page to be served over HTTPS."));
  // A watch may be silent while the phone lies still or asleep. A new one must answer.
  if (watch !== null) navigator.geolocation.clearWatch(watch);
  watch = navigator.geolocation.watchPosition(moved, failed, OPTIONS);
  return new Promise((resolve, reject) => waiting.add({ within, onWait, resolve, reject }));
}

function moved({ coords, timestamp }) {
  if (Date.now() - timestamp > FRESH) return failed({});
  latest = { point: [coords.latitude, coords.longitude], accuracy: coords.accuracy };
  for (const one of waiting) {
    if (latest.accuracy > one.within) one.onWait(latest);
    else if (waiting.delete(one)) one.resolve(latest);
  }
  onMove(latest);
}

function failed({ code }) {
  latest = null;
  for (const one of waiting) {
    if (code !== DENIED) one.onWait(null);
    else if (waiting.delete(one)) one.reject(new Error("Allow this page to use your location."));
  }
  onMove(null);
}
