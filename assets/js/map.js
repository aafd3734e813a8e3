/** The one owner of each map's state. Python sends overlays by slot; this draws them in a fixed order. */
(() => {
  const leakmap = (window.leakmap ??= {});
  const CANVAS_ORDER = ["areas", "outlines", "pipes", "plant", "points"]; // bottom first; the surface lies below, markers above
  const CLOSEST_FOCUS = 17;
  const requests = new Map(); // by map ID: Dash may speak before Leaflet is ready
  leakmap.maps = {};

  class NetworkMap {
    constructor(leaflet) {
      Object.assign(this, { leaflet, id: leaflet.getContainer().id, overlays: [], groups: new Map(), focused: new Map() });
      leaflet.options.renderer = L.canvas({ padding: 0.3, tolerance: 4 });
      leaflet.createPane("surface").style.zIndex = 350;
      leaflet.createPane("sketch").style.zIndex = 450;
      Object.assign(leaflet.getContainer(), { role: "region", ariaLabel: "Map. Arrow keys move it, and Enter picks its centre." });
      this.pointer = new leakmap.Pointer(this);
      this.markers = new leakmap.Markers(this);
      leaflet.on("moveend", () => this.lead());
      const resizes = new ResizeObserver(() => this.resize());
      resizes.observe(leaflet.getContainer());
      leaflet.on("unload", () => {
        resizes.disconnect();
        this.isGone = true;
      });
    }

    /** Until the user moves the map, it keeps what it was asked to show in view. */
    resize() {
      const { leaflet, fitted } = this;
      const isUntouched = fitted && leaflet.getZoom() === fitted.zoom && this.pixelsFrom(fitted.centre) < 3;
      leaflet.invalidateSize({ animate: false });
      if (isUntouched) this.fit(fitted.bounds);
    }

    /** Maps inside one .paired-maps move together. */
    lead() {
      if (this.isFollowing || !this.geometry) return;
      for (const { id } of this.leaflet.getContainer().closest(".paired-maps")?.querySelectorAll(".map") ?? []) {
        const other = leakmap.maps[id];
        if (other === this || !other?.geometry || other.isGone) continue;
        other.isFollowing = true;
        other.leaflet.setView(this.leaflet.getCenter(), this.leaflet.getZoom(), { animate: false });
        other.isFollowing = false;
      }
    }

    pixelsFrom(at) {
      return this.leaflet.project(at).distanceTo(this.leaflet.project(this.leaflet.getCenter()));
    }

    fit(bounds, maxZoom = CLOSEST_FOCUS) {
      if (!bounds?.isValid()) return;
      const { leaflet } = this;
      const { x: width, y: height } = leaflet.getSize();
      const [side, top] = [Math.min(64, width / 12), Math.min(64, height / 7)];
      const bottom = width < 700 ? Math.min(110, height / 4) : top; // a narrow map has no room beside the legend
      const fitWithin = ([left, below]) =>
        leaflet.fitBounds(bounds, { paddingTopLeft: [left, top], paddingBottomRight: [side, below], maxZoom, animate: false });
      fitWithin([side, bottom]);
      const style = getComputedStyle(leaflet.getContainer());
      const [wide, high] = ["--legend-width", "--legend-height"].map((name) => Number(style.getPropertyValue(name)));
      const corner = leaflet.latLngToContainerPoint(bounds.getSouthWest());
      if (corner.x < wide && corner.y > height - high) {
        const [beside, above] = [[wide, top], [side, high]];
        const zoomWithin = ([left, below]) => leaflet.getBoundsZoom(bounds, false, L.point(left + side, top + below));
        fitWithin(wide < width / 2 && zoomWithin(beside) > zoomWithin(above) ? beside : above);
      }
      this.fitted = { bounds, zoom: leaflet.getZoom(), centre: leaflet.getCenter() };
    }

    async update({ options, source, overlays, isComplete }) {
      this.controls ??= new leakmap.Controls(this.leaflet, options, () => this.fit(this.geometry?.bounds ?? this.firstFocus));
      Object.assign(this, { overlays, isComplete });
      if (source !== this.source) {
        this.source = source;
        this.loading = this.load(source);
      }
      await this.loading;
      if (!this.isGone) this.draw();
    }

    async load(source) {
      const data = typeof source === "string" ? await leakmap.fetchJson(source) : source;
      if (source !== this.source || this.isGone) return;
      const before = this.geometry?.bounds;
      this.geometry = data ? new leakmap.Geometry(data) : undefined;
      if (!before || !this.geometry?.bounds.equals(before)) this.fit(this.geometry?.bounds);
    }

    draw() {
      const { geometry, controls } = this;
      const { layers } = leakmap;
      const hidden = new Set(this.overlays.flatMap((overlay) => overlay.hides));
      const shown = this.overlays.filter(({ slot }) => !hidden.has(slot) && !hidden.has(slot.split(":")[0])).toSorted((a, b) => a.rank - b.rank);
      const colouring = (this.colouring = shown.findLast((overlay) => overlay.colouring)?.colouring);
      const { surface } = shown.findLast((overlay) => overlay.colouring || Object.keys(overlay.surface).length) ?? {};
      const all = (part) => shown.flatMap((overlay) => overlay[part].map((item) => ({ ...item, slot: overlay.slot })));
      const sources = (part) => shown.map((overlay) => overlay[part]).filter((items) => items.length);
      const shapes = (arePoints) =>
        all("shapes")
          .filter((shape) => shape.geometry.type.endsWith("Point") === arePoints)
          .map((shape) => layers.shape(shape, ({ latlng }) => this.clickOn(shape, latlng)));

      const changed = [
        this.replace("surface", [surface], () => (geometry && surface ? leakmap.surface(geometry, surface) : [])),
        this.replace("areas", sources("shapes"), () => shapes(false)),
        this.replace("outlines", sources("outlines"), () => (geometry ? layers.outlines(geometry, all("outlines")) : [])),
        this.replace("pipes", [colouring], () => (geometry ? layers.pipes(geometry, colouring) : [])),
        this.replace("plant", [colouring], () => (geometry ? [...layers.plant(geometry), ...layers.nodes(geometry, colouring)] : [])),
        this.replace("points", sources("shapes"), () => shapes(true)),
      ];
      if (changed.includes(true)) for (const name of CANVAS_ORDER) this.groups.get(name).layer.bringToFront();
      this.markers.show(all("markers"));

      const picker = shown.findLast((overlay) => overlay.pick);
      this.pointer.serve(picker);
      controls.hint.textContent = (picker ?? shown.findLast((overlay) => overlay.hint))?.hint ?? "";
      controls.legend.replaceChildren(...leakmap.legend(colouring, shown));
      this.follow(shown);
      controls.showBasemap((geometry?.isGeographic ?? true) && !hidden.has("basemap"));
      const { dataset } = this.leaflet.getContainer();
      dataset.loaded = "";
      if (this.isComplete) requestAnimationFrame(() => (dataset.painted = geometry?.links.length ?? 0));
    }

    /** Builds a group again if anything that it was made from is a different object. */
    replace(name, madeFrom, make) {
      const [old, parts] = [this.groups.get(name), [this.geometry, ...madeFrom]];
      if (old?.parts.length === parts.length && old.parts.every((part, i) => part === parts[i])) return false;
      old?.layer.remove();
      this.groups.set(name, { parts, layer: L.featureGroup(make()).addTo(this.leaflet) });
      return true;
    }

    /** While another slot is picking, a marker is no more than the place where it stands. */
    clickOn({ slot, key, node, pipe }, at) {
      const { picker, sketch } = this.pointer;
      if (sketch || (picker && picker.slot !== slot)) this.pointer.click(at);
      else this.report(slot, { kind: "marker", key, id: node ?? pipe });
    }

    report(slot, click) {
      dash_clientside.set_props({ type: "map-click", map: this.id, slot }, { data: { ...click, time: Date.now() } });
    }

    follow(overlays) {
      const before = this.focused;
      this.focused = new Map(overlays.map(({ slot, focus }) => [slot, JSON.stringify(focus)]));
      const { focus } = overlays.findLast(({ slot, focus }) => focus && before.get(slot) !== this.focused.get(slot)) ?? {};
      if (!focus) return;
      const bounds = L.latLngBounds([
        ...(this.geometry?.linksNamed(focus.pipes) ?? []).flatMap((link) => link.line),
        ...focus.nodes.map((node) => this.geometry?.locate({ node })).filter(Boolean),
        ...focus.points.map((point) => point.toReversed()),
      ]);
      if (!bounds.isValid()) return;
      this.firstFocus ??= bounds;
      if (!focus.gently) this.fit(bounds, focus.closest);
      else if (!this.leaflet.getBounds().contains(bounds)) this.leaflet.panTo(bounds.getCenter(), { animate: false });
    }
  }

  leakmap.attachMap = (_event, { map: leaflet }) => {
    const map = new NetworkMap(leaflet);
    leakmap.maps[map.id] = map;
    leaflet.on("unload", () => requests.get(map.id)?.map === map && requests.delete(map.id));
    const request = requests.get(map.id);
    if (request) map.update(Object.assign(request, { map }));
  };

  function ask(id, request) {
    const map = leakmap.maps[id]?.isGone ? undefined : leakmap.maps[id];
    requests.set(id, { ...request, map });
    map?.update(request);
  }

  Object.assign(((window.dash_clientside ??= {}).leakmap ??= {}), {
    start_map(options, source) {
      const { map: id } = dash_clientside.callback_context.inputs_list[0].id;
      if (source && !requests.has(id)) ask(id, { options, source, overlays: [], isComplete: false });
      return dash_clientside.no_update;
    },

    update_map(options, source) {
      const [{ id }, , slots] = dash_clientside.callback_context.inputs_list;
      const overlays = slots.filter(({ value }) => value).map(({ id, value }) => ({ ...value, slot: id.slot }));
      ask(id.map, { options, source, overlays, isComplete: true });
      return dash_clientside.no_update;
    },
  });
})();
