/** The map of one search. It draws the mains itself, so it needs no basemap. */
import { boxAround, Crowd } from "./crowd.js";
import { element } from "./dom.js";
import { pointOn } from "./geometry.js";

const HEAT = ["#f0a030", "#e5633a", "#c93648", "#92205c", "#501452"]; // none so pale that sunlight hides it
const colour = (name) => getComputedStyle(document.body).getPropertyValue(name);
const STREET_ZOOM = 18;
const MOST_STOPS = 25;
const NEXT_STOPS = 8;
const NAMED = 4; // the likeliest pipes carry their IDs, where there is room
const [DOT, STOP, PIN, LABEL_HEIGHT] = [11, 26, 30, 20]; // px
const ruler = document.createElement("canvas").getContext("2d");

export function heatOf(pipe, pipes) {
  const highest = Math.max(...pipes.map((one) => (one.cleared ? 0 : one.share))) || 1;
  const step = Math.min(Math.floor(Math.sqrt(pipe.share / highest) * HEAT.length), HEAT.length - 1);
  return { color: HEAT[step], weight: 5 + step };
}

export class SearchMap {
  constructor(container, basemap, onTap) {
    const options = { preferCanvas: true, zoomControl: false, zoomSnap: 0.25, maxZoom: 21, zoomAnimation: false };
    this.map = L.map(container, options).setView([0, 0], 2);
    this.map.attributionControl.setPrefix(false);
    this.map.on("click", ({ latlng }) => onTap([latlng.lat, latlng.lng], this.metresPerPixel));
    if (basemap) {
      const credit = element(basemap.credit_url ? "a" : "span", { href: basemap.credit_url }, basemap.credit);
      this.tiles = L.tileLayer(basemap.url, { attribution: credit.outerHTML, maxNativeZoom: 19, maxZoom: 21, className: "basemap" });
    }
    [this.mains, this.work, this.marks, this.me] = [1, 2, 3, 4].map(() => L.layerGroup().addTo(this.map));
    this.map.on("moveend", () => this.search && this.#drawMarks());
    this.map.on("movestart", () => (this.fitted = null));
    // A phone that is turned keeps showing what it was asked to, unless the map was moved since.
    new ResizeObserver(() => (this.fitted && container.clientHeight ? this.#fit(this.fitted) : this.map.invalidateSize())).observe(container);
  }

  get metresPerPixel() {
    return this.map.distance(this.map.containerPointToLatLng([0, 0]), this.map.containerPointToLatLng([1, 0]));
  }

  /** `pin` is the leak's place, saved or still being chosen; `chosen` is a pipe's ID. */
  draw(search, { pin, chosen, showStops }) {
    const isNew = this.search?.id !== search.id;
    if (this.search?.mains !== search.mains) this.#drawMains(search);
    Object.assign(this, { search, showStops, chosen, pin: pin && this.lines.has(pin.pipe) ? pin : null });
    if (isNew) this.showArea();
    this.work.clearLayers();
    const stroke = (id, style) => L.polyline(this.lines.get(id) ?? [], { interactive: false, ...style }).addTo(this.work);
    if (chosen) stroke(chosen, { color: colour("--accent"), weight: 20, opacity: 0.35 });
    for (const pipe of [...search.pipes].reverse()) {
      if (pipe.cleared) stroke(pipe.id, { color: colour("--good"), weight: 5, dashArray: "1 9" });
      else if (pipe.inArea) stroke(pipe.id, heatOf(pipe, search.pipes));
    }
    this.#drawMarks();
  }

  placeOf({ pipe, position = 0.5 }) {
    return pointOn(this.lines.get(pipe), position);
  }

  showArea() {
    const { pipes, leak } = this.search;
    const ids = [...pipes.filter((pipe) => pipe.inArea || pipe.cleared).map((pipe) => pipe.id), leak?.pipe];
    this.#fit(ids.flatMap((id) => this.lines.get(id) ?? []));
  }

  show(point) {
    this.fitted = null;
    this.map.setView(point, Math.max(this.map.getZoom(), STREET_ZOOM - 1), { animate: false });
  }

  /** With `withArea`, the view takes in both the crew and the place to start. */
  drawMe(position, withArea) {
    this.me.clearLayers();
    if (!position) return;
    const { point, accuracy } = position;
    const style = { radius: accuracy, color: colour("--accent"), weight: 1, fillOpacity: 0.1, interactive: false };
    L.circle(point, style).addTo(this.me);
    marker(point, "me", 22, "", 2000).addTo(this.me);
    if (withArea) this.#fit([point, this.search.start]);
  }

  showWalk() {
    const next = this.#nextStops();
    if (next.length) this.#fit(next.map((stop) => stop.at));
  }

  #nextStops() {
    return this.search.stops.filter((stop) => !stop.done).slice(0, NEXT_STOPS);
  }

  /** The pin has the first claim to its place, then the stops in their order, then the labels. */
  #drawMarks() {
    const container = this.map.getContainer();
    const { x, y } = container.getBoundingClientRect();
    const covers = [...container.parentNode.querySelectorAll(".legend, .map-buttons, .leaflet-control")].map((one) => one.getBoundingClientRect());
    const crowd = new Crowd(L.bounds([0, 0], this.map.getSize()), covers.map((box) => L.bounds([box.left - x, box.top - y], [box.right - x, box.bottom - y])));
    this.marks.clearLayers();
    if (this.pin) {
      marker(this.placeOf(this.pin), "leak", PIN, "", 1000).addTo(this.marks);
      crowd.taken.push(boxAround(this.#pixel(this.placeOf(this.pin)).subtract([0, 0.7 * PIN]), L.point(PIN, PIN)));
    }
    this.#drawStops(crowd);
    this.#drawLabels(crowd);
  }

  /** Where all that are in view would hide the pipes, only the next few. One with no room for its number is a dot. */
  #drawStops(crowd) {
    const view = this.map.getBounds().pad(0.2);
    const inView = this.search.stops.filter((stop) => view.contains(stop.at));
    const shown = inView.length <= MOST_STOPS ? inView : this.showStops ? this.#nextStops() : [];
    for (const { at, kind, done, number } of shown) {
      const className = `stop ${kind}${done ? " done" : ""}`;
      const place = this.showStops && crowd.placeOn(this.#pixel(at), L.point(STOP, STOP));
      if (place) marker(this.map.containerPointToLatLng(place), className, STOP, String(number), 500).addTo(this.marks);
      else marker(at, className, DOT, "").addTo(this.marks);
    }
  }

  #drawLabels(crowd) {
    const left = this.search.pipes.filter((pipe) => !pipe.cleared && this.lines.has(pipe.id));
    const best = left.slice(0, this.showStops ? 0 : NAMED).map(({ id }) => ({ pipe: id }));
    const named = this.chosen ? [{ pipe: this.chosen }] : this.pin ? [this.pin] : best;
    const along = ({ id }) => [0, 0.2, 0.4, 0.6, 0.8, 1].map((position) => this.#pixel(this.placeOf({ pipe: id, position })));
    const precious = left.filter((pipe) => pipe.inArea).flatMap(along);
    ruler.font = `700 13px ${colour("--font")}`;
    for (const at of named.filter(({ pipe }) => this.lines.has(pipe))) {
      const size = L.point(Math.ceil(ruler.measureText(at.pipe).width) + 10, LABEL_HEIGHT);
      const place = crowd.placeBeside(this.#pixel(this.placeOf(at)), size, precious);
      if (place) marker(this.map.containerPointToLatLng(place), "label", size, at.pipe, 500).addTo(this.marks);
    }
  }

  #pixel(point) {
    return this.map.latLngToContainerPoint(point);
  }

  #fit(points) {
    this.map.invalidateSize();
    this.map.fitBounds(points, { paddingTopLeft: [30, 46], paddingBottomRight: [72, 30], maxZoom: STREET_ZOOM, animate: false });
    this.fitted = points;
  }

  #drawMains({ mains, onEarth, inFeet }) {
    this.lines = new Map(mains.map((main) => [main.id, main.line]));
    this.mains.clearLayers();
    L.polyline([...this.lines.values()], { color: colour("--pipe"), weight: 2, interactive: false }).addTo(this.mains);
    this.scale?.remove();
    this.scale = L.control.scale({ metric: !inFeet, imperial: inFeet, maxWidth: 80 }).addTo(this.map);
    if (onEarth) this.tiles?.addTo(this.map);
    else this.tiles?.remove();
  }
}

function marker(point, className, size, text, zIndexOffset = 0) {
  const icon = L.divIcon({ className: "", iconSize: size, html: element("span", { className: `mark ${className}` }, text) });
  return L.marker(point, { icon, interactive: false, keyboard: false, zIndexOffset });
}
