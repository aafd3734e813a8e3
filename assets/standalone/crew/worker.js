/** Serves the crew page from the phone's own copy when the network fails or is too slow. offline.js fills the copy. */
const PATIENCE = 4000; // ms
const LULL = 10000; // ms for which one failure spares the page's other files the wait
let failedAt = -Infinity;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname } = new URL(request.url);
  const isPagePart = origin === location.origin && /^\/(crew$|crew\/help$|assets\/|help\/images\/)/.test(pathname);
  const isRenewal = request.headers.has("X-Renew"); // of the copy itself
  if (request.method === "GET" && isPagePart && !isRenewal) event.respondWith(answer(request));
});

async function answer(request) {
  const kept = await caches.match(request, { cacheName: "leakmap-page", ignoreSearch: true, ignoreVary: true });
  if (!kept) return fetch(request);
  if (request.mode !== "navigate" && Date.now() - failedAt < LULL) return kept;
  const tooSlow = new Promise((resolve) => setTimeout(resolve, PATIENCE));
  const fresh = await Promise.race([fetch(request).catch(() => null), tooSlow]);
  if (fresh && fresh.status < 500) return fresh;
  failedAt = Date.now();
  return kept;
}
