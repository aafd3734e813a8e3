/** Moving between pages, and the choice of units. */

// A browser's tabs, history and bookmarks go by the page's heading.
new MutationObserver(() => {
  const heading = document.querySelector("#page h1") ?? document.querySelector(".page-holder > .empty-state h2");
  const words = [...(heading?.childNodes ?? [])].filter((node) => !node.matches?.(".badge")).map((node) => node.textContent);
  const title = heading ? `${words.join("").trim()} · Leakmap` : "Leakmap";
  if (document.title !== title) document.title = title;
}).observe(document.body, { childList: true, subtree: true });

// A browser shows nothing until a download begins, and a report on many zones takes a while to make.
addEventListener("click", ({ target }) => {
  if (target.closest?.('a[href^="/reports/"]')) leakmap.toast(["Making the report. It downloads when it is ready."], "info");
});

Object.assign(((window.dash_clientside ??= {}).leakmap ??= {}), {
  /** dcc.Location misses an address that a page wrote itself, so every visit is counted here. */
  watch_address() {
    const visit = () =>
      dash_clientside.set_props("address", { data: { path: location.pathname, search: location.search, time: Date.now() } });
    leakmap.goTo = (href) => {
      history[href === location.pathname + location.search ? "replaceState" : "pushState"]({}, "", href);
      visit();
    };
    if (!leakmap.watchesAddress) for (const type of ["popstate", "_dashprivate_pushstate"]) addEventListener(type, visit);
    leakmap.watchesAddress = true;
    return { path: location.pathname, search: location.search };
  },

  go_to: ({ href }) => void leakmap.goTo(href),

  open_zone(zone, shown) {
    if (zone && zone !== shown) leakmap.goTo(`/zone/${encodeURIComponent(zone)}`);
  },

  choose_units(choice, cookie) {
    document.cookie = `${cookie}=${choice}; path=/; max-age=31536000; samesite=lax`;
    location.reload();
  },
});
