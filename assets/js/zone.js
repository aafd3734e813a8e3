/** The zone page's own state: the open panel and tab, the selection, and the address that follows what is shown. */
(() => {
  const openPanel = (key) => dash_clientside.set_props("open-panel", { data: key || null });

  document.addEventListener("click", ({ target }) => {
    const button = target.closest?.("[data-panel]");
    if (!button) return;
    if (!button.dataset.panel) document.querySelector(".rail [aria-expanded=true]")?.focus();
    openPanel(button.ariaExpanded === "true" ? null : button.dataset.panel);
  });

  document.addEventListener("click", ({ target }) => {
    const { kind, element } = target.closest?.("[data-element]")?.dataset ?? {};
    if (element === undefined) return;
    dash_clientside.set_props("selected", { data: element ? { kind, id: element, reveal: String(Date.now()) } : null });
    if (target.closest(".search")) dash_clientside.set_props("search", { value: "" });
    if (element) document.querySelector(".zone-map").scrollIntoView({ block: "nearest" });
  });

  /** The button that closes the drawer goes with it, and would take the keyboard's place along. */
  document.addEventListener("click", ({ target }) => {
    if (target.closest?.(".drawer-tabs .icon-button")) document.querySelector(".drawer-tab[aria-expanded=true]")?.focus();
  }, { capture: true });

  /** On a phone the drawer opens below the fold, where a tap would seem to have done nothing. */
  document.addEventListener("click", ({ target }) => {
    const drawer = target.closest?.(".drawer-tab")?.closest(".drawer");
    if (!drawer) return;
    const filling = new MutationObserver(() => {
      filling.disconnect();
      drawer.scrollIntoView({ block: "nearest" });
    });
    filling.observe(drawer.querySelector("#drawer"), { childList: true, subtree: true });
  });

  const expandedWhere = (name) => (value) =>
    dash_clientside.callback_context.outputs_list.map(({ id }) => String(id[name] === value));

  Object.assign(((window.dash_clientside ??= {}).leakmap ??= {}), {
    mark_open_panel: expandedWhere("panel"),
    mark_hotspot: expandedWhere("number"),
    mark_open_tab: expandedWhere("tab"),
    colour_by_result: () => "result",

    /** A trial's long form would leave its outcome out of sight. Not on a phone, where the map would scroll away. */
    reveal_plan(result, tool) {
      const body = document.querySelector(".panel-body");
      if (!result || tool !== "trials" || !document.activeElement.closest("#plan-body button")) return;
      requestAnimationFrame(() => body.scrollBy(0, document.activeElement.getBoundingClientRect().top - body.getBoundingClientRect().top - 30));
    },

    /** On a phone, or in a long answer, the button that starts a run is a screen away from its progress. */
    reveal_progress(progress) {
      if (progress) requestAnimationFrame(() => document.querySelector("#run-progress")?.scrollIntoView({ block: "center" }));
    },

    toggle_tab(_clicks, open) {
      const { triggered_id, triggered } = dash_clientside.callback_context;
      if (!triggered[0]?.value) return dash_clientside.no_update;
      return (triggered_id.tab !== open && triggered_id.tab) || null;
    },

    /** The key of a logger's marker says whether it stands on a node or a link. */
    select_clicked() {
      const click = dash_clientside.callback_context.triggered[0]?.value;
      if (!click) return dash_clientside.no_update;
      return click.id == null ? null : { kind: click.key ?? click.kind, id: click.id };
    },

    keep_address(zone, shown, running, selected, panel, asOf) {
      if (!/^\/(zone(\/|$)|$)/.test(location.pathname)) return;
      const chosen = running ? { run: running } : shown ? { run: shown, hotspot: selected } : { leak: selected, day: asOf };
      const query = new URLSearchParams(Object.entries({ ...chosen, panel }).filter(([, value]) => value));
      history.replaceState({}, "", `/zone/${encodeURIComponent(zone)}${query.size ? `?${query}` : ""}`);
      document.cookie = `leakmap-zone=${zone}; path=/; max-age=31536000; samesite=lax`;
    },
  });
})();
