/** The screen of one target. */
import { byId, element, fill } from "./dom.js";
import { Gallery } from "./gallery.js";
import { metresBetween, nearestPlace } from "./geometry.js";
import { fileList, noteList, pipeList, walkList } from "./lists.js";
import { SearchMap } from "./map.js";
import { PinForm } from "./pin.js";
import { follow, locate, position } from "./position.js";
import { enter } from "./sync.js";
import { capitalised, chanceText, dueOf, leftText, lengthText, onStreet } from "./words.js";

const REST = 500; // ms in which a second tap, meant for the row that has just gone, does nothing
const TOAST_LIFE = 8000; // ms
const FINGER = 24; // px

export class TargetScreen {
  constructor(basemap) {
    this.map = new SearchMap(byId("map"), basemap, (point, scale) => this.#tapped(point, scale));
    this.pin = new PinForm(() => this.#draw(), (action) => this.#enter(action));
    this.galleries = [...document.querySelectorAll(".gallery")].map((container) => new Gallery(container));
    for (const tab of document.querySelectorAll("[data-tab]")) tab.onclick = () => this.#change({ tab: tab.dataset.tab });
    byId("found").onclick = () => this.#startPin();
    byId("show-area").onclick = () => this.map.showArea();
    byId("show-me").onclick = () =>
      locate(Infinity, () => this.#toast("No position yet. Wait in the open.")).then(
        (me) => this.map.drawMe(me, true),
        (error) => this.#toast(error.message),
      );
    byId("note-form").onsubmit = (event) => {
      event.preventDefault();
      const note = event.target.note.value.trim();
      if (note && this.#enter({ kind: "note", note })) event.target.reset();
    };
    follow((me) => {
      this.map.drawMe(me, false);
      if (this.search) this.#drawSummary();
    });
  }

  show(search) {
    if (search.id !== this.search?.id) {
      this.view = { tab: "pipes", chosen: null, isResting: false };
      this.pin.place = null;
      byId("note-form").reset();
      fill(byId("toast"));
    }
    const cleared = new Set(search.pipes.filter((pipe) => pipe.cleared).map((pipe) => pipe.id));
    const stops = search.stops.map((stop) => ({ ...stop, done: stop.pipes.every((id) => cleared.has(id)) }));
    this.search = { ...search, stops };
    this.#draw();
  }

  #change(changes) {
    Object.assign(this.view, changes);
    this.#draw();
    if (changes.tab) byId("scroller").scrollTop = 0;
    if (changes.tab === "walk") this.map.showWalk();
  }

  #draw() {
    const { search, view } = this;
    byId("work").hidden = Boolean(this.pin.place);
    byId("pin-form").hidden = !this.pin.place;
    this.map.draw(search, { pin: this.pin.place ?? search.leak, chosen: view.chosen, showStops: view.tab === "walk" });
    for (const tab of document.querySelectorAll("[data-tab]")) {
      tab.ariaPressed = String(tab.dataset.tab === view.tab);
      byId(`tab-${tab.dataset.tab}`).hidden = tab.dataset.tab !== view.tab;
    }
    for (const [tab, count] of Object.entries({ notes: search.notes.length, photos: search.photos.length + search.unsentPhotos.length })) {
      document.querySelector(`[data-tab=${tab}]`).textContent = capitalised(tab) + (count ? ` (${count})` : "");
    }
    for (const gallery of this.galleries) gallery.show(search);
    const on = { choose: (id) => this.#choose(id), clear: (id) => this.#mark(id, true), unclear: (id) => this.#mark(id, false) };
    fill(byId("tab-pipes"), pipeList(search, view, on));
    fill(byId("tab-walk"), walkList(search, (stop) => this.map.show(stop.at)));
    fill(byId("notes"), noteList(search));
    fill(byId("tab-files"), fileList(search));
    byId("show-me").hidden = byId("directions").hidden = !search.onEarth;
    byId("directions").href = `https://www.google.com/maps/dir/?api=1&destination=${this.#destination().map((degrees) => degrees.toFixed(6))}`;
    byId("found").hidden = !search.isOpen;
    byId("found").lastChild.textContent = search.leak ? "Move pin" : "Leak found";
    this.#drawSummary();
  }

  #drawSummary() {
    const { leak, flow, probability, inFeet, isOpen, state, onEarth, street, workOrder, mains } = this.search;
    const away = onEarth && position() && `${lengthText(metresBetween(position().point, this.#destination()), inFeet)} away`;
    const chance = !leak && probability !== null && `${chanceText(probability)} likely`;
    const facts = [!leak && street, leak?.chosen === "nothing" && "Pin not placed yet", flow && `About ${flow}`, chance, away, isOpen && dueOf(this.search)?.text, workOrder];
    const headline = leak ? `${leak.chosen === "nothing" ? "Leak found near" : "Leak pinned on"} ${onStreet(leak.pipe, mains.find(({ id }) => id === leak.pipe)?.street)}` : leftText(this.search);
    const unpin = { className: "button", onclick: () => this.#enter({ kind: "unpin" }), dataset: { key: "unpin" } };
    byId("summary").classList.toggle("good", Boolean(leak));
    fill(
      byId("summary"),
      element("p", { className: "words" }, element("strong", {}, isOpen ? headline : capitalised(state)), element("span", {}, facts.filter(Boolean).join(" · "))),
      leak && isOpen && element("button", unpin, "Remove pin"),
    );
  }

  #destination() {
    const { leak, start } = this.search;
    return leak && this.map.lines.has(leak.pipe) ? this.map.placeOf(leak) : start;
  }

  #tapped(point, metresPerPixel) {
    const place = nearestPlace(this.search.mains, point);
    if (this.pin.place) return this.pin.move({ ...place, chosen: "point" });
    this.#change({ tab: "pipes", chosen: place.metres <= FINGER * metresPerPixel ? place.pipe : null });
    document.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
  }

  #choose(id) {
    this.#change({ chosen: id === this.view.chosen ? null : id });
    if (this.view.chosen) this.map.show(this.map.placeOf({ pipe: id }));
  }

  #mark(id, isClear) {
    Object.assign(this.view, { chosen: null, isResting: true });
    setTimeout(() => this.#change({ isResting: false }), REST);
    if (!this.#enter({ kind: isClear ? "clear" : "unclear", pipes: [id] })) return;
    if (isClear) this.#toast(`${id} is clear`, () => this.#mark(id, false));
    else fill(byId("toast"));
  }

  #startPin() {
    const { leak, pipes } = this.search;
    const pipe = this.view.chosen ?? (pipes.find((one) => !one.cleared) ?? pipes[0]).id;
    const keepsPlace = leak && this.map.lines.has(leak.pipe) && !this.view.chosen;
    const suggestion = { pipe, position: 0.5, chosen: this.view.chosen ? "pipe" : "nothing" };
    this.view.chosen = null;
    this.pin.open(this.search, keepsPlace ? leak : suggestion);
    this.map.show(this.map.placeOf(this.pin.place));
  }

  /** Returns whether the entry was kept. */
  #enter(action) {
    try {
      enter(this.search.id, action);
      return true;
    } catch {
      const words = "Not saved: this phone's storage is full or blocked.";
      this.pin.warn(words);
      this.#toast(words);
      return false;
    }
  }

  #toast(words, undo) {
    const button = undo && element("button", { onclick: undo }, "Undo");
    fill(byId("toast"), element("span", {}, words), button);
    button?.focus({ preventScroll: true });
    clearTimeout(this.toastTimer);
    this.toastTimer = setTimeout(() => fill(byId("toast")), TOAST_LIFE);
  }
}
