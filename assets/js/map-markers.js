/** A map's markers. One that has not changed stays as it is, since replacing it would end a drag or lose a click. */
(window.leakmap ??= {}).Markers = class {
  constructor(map) {
    this.map = map;
    this.layers = new Map(); // by all that a marker shows and where it stands
    this.dropped = new WeakSet(); // these lie wherever the pointer left them
  }

  show(markers) {
    const { geometry, leaflet } = this.map;
    const wanted = new Map();
    for (const marker of markers) {
      const at = marker.lonlat ? L.latLng(marker.lonlat.toReversed()) : geometry?.locate(marker);
      if (at) wanted.set(JSON.stringify([marker, at]), [marker, at]);
    }
    for (const [name, layer] of this.layers) {
      if (wanted.has(name) && !this.dropped.has(layer)) continue;
      layer.remove();
      this.layers.delete(name);
    }
    for (const [name, [marker, at]] of wanted) {
      if (!this.layers.has(name)) this.layers.set(name, this.make(marker, at).addTo(leaflet));
    }
  }

  make(marker, at) {
    const { map } = this;
    const move = (to) => {
      this.dropped.add(layer);
      const id = map.geometry?.nearestNode(to).node.id;
      map.report(marker.slot, { kind: "moved", key: marker.key, id });
    };
    const layer = leakmap.layers.marker(marker, at, () => map.clickOn(marker, at), move);
    return layer;
  }
};
