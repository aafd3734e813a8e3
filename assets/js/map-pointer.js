/** The pointer and the keyboard on a map: what is under them, and which slot hears of a click. */
(window.leakmap ??= {}).Pointer = class {
  static REACH = 8; // px

  constructor(map) {
    this.map = map;
    const { leaflet } = map;
    this.tooltip = L.tooltip({ direction: "top", offset: [0, -8] });
    leaflet.on({
      click: ({ latlng }) => this.click(latlng),
      mousemove: (event) => this.hover(event),
      "mouseout movestart": () => this.tooltip.remove(),
      keydown: ({ originalEvent: { key, target } }) => {
        if (key === "Enter" && target === leaflet.getContainer()) this.click(leaflet.getCenter());
        if (key === "Escape" && this.picker) map.report(this.picker.slot, { kind: "cancelled" });
      },
    });
  }

  /** Hands the clicks to the overlay that asks for them, or to none. */
  serve(picker) {
    this.picker = picker;
    const kind = ["polygon", "rectangle"].includes(picker?.pick) ? picker.pick : undefined;
    this.map.leaflet.getContainer().dataset.picking = picker?.pick ?? "";
    if (kind === this.sketch?.kind) return;
    this.sketch?.remove();
    const report = (ring) => this.map.report(this.picker.slot, { kind: "area", pipes: this.map.geometry.pipesInside(ring) });
    this.sketch = kind && new leakmap.Sketch(this.map.leaflet, kind, report);
  }

  find(at) {
    const { geometry, leaflet } = this.map;
    if (!geometry) return {};
    const pick = this.picker?.pick;
    if (pick === "node") return geometry.nearestNode(at);
    if (pick) return geometry.nearestLink(at, pick === "pipe" ? geometry.pipes : geometry.links);
    const reach = leakmap.Pointer.REACH / 2 ** leaflet.getZoom();
    const [node, link] = [geometry.nearestNode(at), geometry.nearestLink(at)];
    // Where pipes are short on the screen, their junctions would leave nothing of them to click.
    const hasRoom = link.link && geometry.chainage(link.link).at(-1) > 4 * reach;
    const isColoured = this.map.colouring?.on === "node" && Object.hasOwn(this.map.colouring.values, node.node?.id);
    if (node.distance < reach && (hasRoom || isColoured || node.node.kind !== "Junction")) return node;
    return link.distance < reach ? link : {};
  }

  click(at) {
    if (this.sketch) return this.sketch.click(at);
    const { node, link, position } = this.find(at);
    const kind = node ? "node" : link ? "link" : "ground";
    this.map.report(this.picker?.slot ?? "ground", { kind, id: (node ?? link)?.id, position, lonlat: [at.lng, at.lat] });
  }

  hover({ latlng, originalEvent: { target, buttons } }) {
    const isBusy = this.sketch || buttons || target.closest(".leaflet-interactive, .leaflet-control");
    const { node, link } = isBusy ? {} : this.find(latlng);
    const found = node ?? link;
    this.map.leaflet.getContainer().dataset.pointing = found ? "yes" : "";
    if (!found) return this.tooltip.remove();
    const { colouring } = this.map;
    const hasValue = colouring?.on === (node ? "node" : "link") && Object.hasOwn(colouring.values, found.id);
    const value = hasValue ? ` · ${colouring.values[found.id]} ${colouring.unit}` : "";
    const text = leakmap.element("span", {}, `${found.kind} ${found.id}${found.street ? ` (${found.street})` : ""}${value}`);
    this.tooltip.setLatLng(node?.at ?? latlng).setContent(text).addTo(this.map.leaflet);
  }
};
