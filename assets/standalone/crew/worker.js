/** Serves the crew page from the phone's own copy when the network fails or is too slow. offline.js fills the copy. */
const PATIENCE = 4000; // ms
const LULL = 10000; // ms for which one failure spares the page's other files the wait
const KEPT = { cacheName: "leakmap-page", ignoreSearch: true, ignoreVary: true };
let failedAt = -Infinity;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname } = new URL(request.url);
  const isPagePart = origin === location.origin && /^\/(crew$|crew\/help$|assets\/|help\/images\/)/.test(pathname);
  const isRenewal = request.headers.has("X-Renew"); // of the copy itself
  if (request.method === "GET" && isPagePart && !isRenewal) event.respondWith(answer(request));
  if (request.method === "GET" && request.mode === "navigate" && pathname === "/") event.respondWith(frontDoor(request));
});

/** The server sends a crew on from its bare address. Without the server, this does. The dashboard is given longer. */
async function frontDoor(request) {
  if (!(await caches.match("/crew", KEPT))) return fetch(request);
  return (await answerWithin(request, 3 * PATIENCE)) ?? Response.redirect("/crew");
}

/** Null if the server fails, or does not answer in time. */
async function answerWithin(request, patience) {
  const tooSlow = new Promise((resolve) => setTimeout(resolve, patience));
  const fresh = await Promise.race([fetch(request).catch(() => null), tooSlow]);
  return fresh && fresh.status < 500 ? fresh : null;
}

async function answer(request) {
  const kept = await caches.match(request, KEPT);
  if (!kept) return fetch(request);
  if (request.mode !== "navigate" && Date.now() - failedAt < LULL) return kept;
  const fresh = await answerWithin(request, PATIENCE);
  if (fresh) return fresh;
  failedAt = Date.now();
  return kept;
}
