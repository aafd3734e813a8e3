/** The map's layers. Each function makes Leaflet layers from plain data, and keeps no state. */
(window.leakmap ??= {}).layers = {
  /** One many-part line for each style, so 15,000 pipes cost Leaflet a handful of layers. */
  lines(links, style) {
    return L.polyline(links.map((link) => link.line), { interactive: false, ...style });
  },

  classOf(colouring, value) {
    if (value === undefined) return undefined;
    if (colouring.is_scale) return colouring.classes.findLast((each) => value >= (each.lowest ?? -Infinity));
    return colouring.classes.find((each) => each.label === value) ?? colouring.classes.at(-1);
  },

  pipes(geometry, colouring) {
    const values = new Map(Object.entries(colouring?.on === "link" ? colouring.values : {}));
    const blindIds = new Set(colouring?.blind);
    const classes = new Map((colouring?.classes ?? []).toSorted((a, b) => a.width - b.width).map((each) => [each, []]));
    const [plain, blind] = [[], []];
    for (const link of geometry.links) {
      const group = classes.get(this.classOf(colouring, values.get(link.id)));
      (group ?? (blindIds.has(link.id) ? blind : plain)).push(link);
    }
    const color = leakmap.token(colouring ? "pipe-faded" : "pipe");
    const thinning = geometry.links.length > 5000 ? 0.6 : 1;
    return [
      this.lines(plain, { color, weight: 1.75 * thinning }),
      this.lines(blind, { color: leakmap.token("pipe-blind"), weight: 1.75, dashArray: "2 4", lineCap: "butt" }),
      ...[...classes].map(([{ colour, width }, links]) => this.lines(links, { color: colour, weight: width * thinning })),
    ];
  },

  /** A band in the outline's tone with a pale core, on which the pipe is then drawn in its own colour. */
  outlines(geometry, outlines) {
    return outlines.flatMap(({ pipes, tone }) => {
      const links = geometry.linksNamed(pipes);
      // So many edges would merge the streets, so they share one pale wash.
      if (links.length > 25) return [this.lines(links, { color: leakmap.token(tone), weight: 12, opacity: 0.2 })];
      return [
        this.lines(links, { color: leakmap.token(tone), weight: 14, opacity: tone === "muted" ? 0.5 : 1 }),
        this.lines(links, { color: leakmap.token(`${tone}-wash`), weight: 11 }),
      ];
    });
  },

  nodes(geometry, colouring) {
    const values = colouring?.on === "node" ? Object.entries(colouring.values) : [];
    return values
      .filter(([id]) => geometry.nodeById.has(id))
      .map(([id, value]) => ({ at: geometry.nodeById.get(id).at, ...this.classOf(colouring, value) }))
      .sort((a, b) => a.width - b.width)
      .map(({ at, colour, width }) => {
        const radius = values.length > 200 ? width : 1.5 * width + 2;
        return L.circleMarker(at, { interactive: false, radius, color: "white", weight: 1, fillColor: colour, fillOpacity: 1 });
      });
  },

  /** Reservoirs, tanks, pumps and control valves. */
  plant(geometry) {
    const fillColor = leakmap.token("muted");
    const style = { interactive: false, color: "white", weight: 1.5, fillColor, fillOpacity: 1 };
    const sources = geometry.nodes.filter((node) => node.kind !== "Junction");
    const devices = geometry.links.filter((link) => link.kind !== "Pipe");
    // A model with every sluice valve in it would be all dots.
    const valve = devices.length > 20 ? { radius: 1.5, stroke: false, fillOpacity: 0.6 } : {};
    return [
      ...devices.map((link) => L.circleMarker(geometry.locate({ pipe: link.id }), { ...style, radius: 4, ...(link.kind === "Valve" && valve) })),
      ...sources.map((node) => L.circleMarker(node.at, { ...style, radius: 6 })),
    ];
  },

  shape(shape, onClick) {
    const isPoint = shape.geometry.type.endsWith("Point");
    const style = {
      interactive: Boolean(shape.key || shape.tooltip),
      bubblingMouseEvents: !shape.key,
      color: isPoint ? "white" : shape.colour,
      weight: isPoint ? 1 : 1.5,
      fillColor: shape.colour,
      fillOpacity: isPoint ? 1 : shape.fill,
      radius: shape.radius,
      dashArray: shape.dashed ? "8 5" : null,
    };
    const layer = L.GeoJSON.geometryToLayer(shape.geometry, { ...style, pointToLayer: (_, at) => L.circleMarker(at, style) });
    if (shape.tooltip) layer.bindTooltip(() => leakmap.element("span", {}, shape.tooltip), { sticky: true });
    return shape.key ? layer.on("click", onClick) : layer;
  },

  symbol({ shape, tone, colour, selected, text }) {
    const className = `marker marker-${shape} ${tone ? `tone-${tone}` : ""} ${selected ? "selected" : ""}`;
    const style = colour ? { "--tone": colour } : {};
    return leakmap.element("span", { className, style }, leakmap.element("span", {}, text));
  },

  marker(marker, at, onClick, onMove) {
    const isPin = marker.shape === "pin";
    const icon = L.divIcon({
      html: this.symbol(marker),
      className: "marker-holder",
      iconSize: isPin ? [28, 28] : [24, 24],
      iconAnchor: isPin ? [14, 36] : [12, 12],
    });
    const zIndexOffset = (isPin ? 1000 : 0) + (marker.selected ? 500 : 0);
    const layer = L.marker(at, { icon, zIndexOffset, draggable: marker.draggable, keyboard: isPin });
    if (marker.tooltip) {
      layer.bindTooltip(leakmap.element("span", {}, marker.tooltip), { direction: "top", offset: [0, isPin ? -38 : -10] });
    }
    return layer
      .on("add", () => isPin && layer.getElement().setAttribute("aria-label", marker.tooltip || marker.text))
      .on("click", onClick)
      .on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && onClick())
      .on("dragend", () => onMove(layer.getLatLng()));
  },
};
