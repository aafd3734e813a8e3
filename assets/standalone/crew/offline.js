/** The phone's own copies of the page and of its targets. Browsers allow them only over HTTPS and on loopback. */
const TARGETS = "leakmap-targets";
const TARGETS_KEY = "/crew/kept-targets";

/** Resolves to whether the page can now be opened without signal. */
export async function keepPage(files) {
  if (!navigator.serviceWorker || !globalThis.caches) return false;
  const copy = await caches.open("leakmap-page");
  if (navigator.onLine) {
    try {
      const registration = await navigator.serviceWorker.register("/crew-worker.js", { scope: "/" });
      // One registered for /crew alone would outrank it there.
      for (const other of await navigator.serviceWorker.getRegistrations()) if (other.scope.endsWith("/crew")) await other.unregister();
      await copy.addAll(["/crew", ...files].map((url) => new Request(url, { headers: { "X-Renew": "1" } })));
      await installed(registration);
    } catch {
      // No signal after all: the copy from last time stands.
    }
  }
  return Boolean(await copy.match("/crew", { ignoreVary: true }));
}

/** Not `serviceWorker.ready`, which never resolves in a page whose own registration has just been removed. */
function installed({ installing }) {
  return new Promise((resolve) => (installing?.state === "installing" ? installing.addEventListener("statechange", resolve) : resolve()));
}

/** Or the browser may clear the outbox when the phone is short of room. Firefox asks the user, so it waits for an entry. */
export function askToKeepStorage() {
  navigator.storage?.persist?.().catch(() => {});
}

export async function keepTargets(snapshot) {
  try {
    await (await caches.open(TARGETS)).put(TARGETS_KEY, new Response(JSON.stringify(snapshot)));
  } catch {
    // No room, or no HTTPS: the targets last as long as the page stays open.
  }
}

export async function keptTargets() {
  const kept = await globalThis.caches?.match(TARGETS_KEY, { cacheName: TARGETS });
  return kept ? kept.json() : null;
}
