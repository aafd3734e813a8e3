/** The screen of a step test. */
import { byId, element, fill } from "./dom.js";
import { minutesSince, timeIn } from "./night.js";
import { enter, store } from "./sync.js";

const REST = 700; // ms in which a second tap, on the button that has just taken the first one's place, does nothing
const colour = (name) => getComputedStyle(document.body).getPropertyValue(name);

export class StepScreen {
  constructor(basemap) {
    this.map = L.map(byId("steps-map"), { preferCanvas: true, zoomControl: false, zoomSnap: 0.25, maxZoom: 21, zoomAnimation: false }).setView([0, 0], 2);
    this.map.attributionControl.setPrefix(false);
    if (basemap) this.tiles = L.tileLayer(basemap.url, { attribution: element("span", {}, basemap.credit).outerHTML, maxNativeZoom: 19, maxZoom: 21, className: "basemap" });
    this.layer = L.layerGroup().addTo(this.map);
    byId("reading-form").onsubmit = (event) => {
      event.preventDefault();
      const flow = Number(event.target.flow.value.replace(",", "."));
      if (this.#enter({ kind: "reading", flow: flow * this.night.unit.size })) event.target.reset();
    };
    setInterval(() => !byId("steps").hidden && this.#drawSummary(), 10000);
  }

  show(night) {
    const { step, shut, isSpoilt, isAhead, isPlanning, isOpen } = night;
    // With a signal the office's next step is better than the phone's, as it weighs the size of every fall.
    const awaitsOffice = !shut.size && isOpen && store.link === "up" && !night.problem && (isPlanning || isAhead || isSpoilt);
    const isPlanned = [...shut.keys()].every((id) => step?.valves?.some((valve) => valve.id === id));
    this.night = { ...night, awaitsOffice, step: isOpen && isPlanned && !isSpoilt && !awaitsOffice ? step : null };
    this.#draw();
  }

  #draw() {
    const { step, shut, shutAt, unit, before, during, isWaiting, isAhead, problem } = this.night;
    const valves = step?.valves ?? [...shut.values()];
    const inOrder = shutAt || !step ? [...valves].reverse() : valves;
    const next = inOrder.find(({ id }) => shut.has(id) === Boolean(shutAt || !step));
    const unread = isWaiting && !isAhead && step && !shut.size && "The last step has no reading yet, so it is not counted. If the meter is not logged, type it each time.";
    this.#drawSummary();
    fill(
      byId("valves"),
      inOrder.map((valve) => this.#row(valve, valves.indexOf(valve) + 1, valve === next)),
    );
    fill(
      byId("step-notes"),
      [problem, unread, ...((!shutAt && step?.warnings) || [])].filter(Boolean).map((text) => element("p", { className: "banner warning" }, text)),
    );
    byId("step-fall").textContent = step?.fall ?? "";
    if (next?.id !== this.next) byId("valves").querySelector(".primary")?.scrollIntoView({ block: "nearest" });
    this.next = next?.id;
    const isWhole = step?.valves?.every(({ id }) => shut.has(id));
    const read = isWhole ? during : before;
    byId("reading-form").hidden = !step?.valves || !(isWhole || !shut.size);
    byId("reading-label").textContent = `Meter ${isWhole ? "while shut" : "before shutting"} (${unit.name})`;
    byId("reading-form").flow.placeholder = read === null ? "If it is not logged" : `Noted: ${Number((read / unit.size).toPrecision(4))}`;
    this.#drawMap(valves);
  }

  #drawSummary() {
    const { step, shut, shutAt, awaitsOffice, isAhead, isOpen } = this.night;
    const left = shutAt && step && step.minutes - minutesSince(this.night, shutAt);
    let words = [`Shut ${step?.valves?.length === 1 ? "this valve" : "these valves, in order"}`, `${step?.off}${isAhead ? " From the plan on this phone." : ""}`];
    if (step?.stop) words = [step.stop, `${step.where} Every valve is back as found.`];
    else if (step && shutAt) words = left > 0 ? [`Open them within ${left} min`, "Let the meter settle and read it. Then open slowly, from the top."] : ["Open them now", "Customers have been off for the time allowed."];
    else if (!step && shut.size) words = ["Open these valves", "Every valve must be back as it was found."];
    else if (awaitsOffice) words = ["Working out the next step…", "Every valve is back as found."];
    else if (!step) words = isOpen ? ["The next step needs a signal", "Every valve is back as found, and your entries are kept."] : ["This test is over", "Every valve is back as found."];
    byId("step-summary").className = `summary${step?.stop ? " good" : shutAt && step && left <= 0 ? " overdue" : ""}`;
    fill(byId("step-summary"), element("p", { className: "words" }, element("strong", {}, words[0]), element("span", {}, words[1])));
  }

  #row({ id, street, at }, number, isNext) {
    const { shut, shutAt, step } = this.night;
    const isShut = shut.has(id);
    const button = (label, kind, className) =>
      element("button", { className, ariaLabel: `${label} ${id}`, disabled: this.isResting, onclick: () => this.#turn(kind, id), dataset: { key: `${kind} ${id}` } }, label);
    const state = isShut ? `Shut at ${shut.get(id).since.slice(11, 16)}` : shutAt ? "Open again" : "";
    const words = element("span", { className: "words" }, element("strong", {}, id), element("span", {}, [street, state].filter(Boolean).join(" · ")));
    const mark = element("span", { className: `mark valve${isShut ? " shut" : ""}` }, String(number));
    const mayShut = !isShut && !shutAt && step && isNext; // only this order was checked
    return element(
      "li",
      {},
      element("button", { className: "name", onclick: () => at && this.map.setView(at, 18, { animate: false }), dataset: { key: `name ${id}` } }, mark, words),
      mayShut && button("Seized", "seized", "button"),
      mayShut && button("Shut", "shut", "button primary"),
      isShut && button("Open", "open", `button${isNext ? " primary" : ""}`),
    );
  }

  #turn(kind, valve) {
    if (kind === "seized" && !confirm(`Mark ${valve} as seized? It will not be asked for again.`)) return;
    this.isResting = true;
    setTimeout(() => {
      this.isResting = false;
      this.#draw();
    }, REST);
    this.#enter({ kind, valve });
  }

  /** Returns whether the entry was kept. */
  #enter(action) {
    try {
      enter(this.night.id, { ...action, time: timeIn(this.night) });
      return true;
    } catch {
      alert("Not saved: this phone's storage is full or blocked. Write the valve and the time down.");
      return false;
    }
  }

  #drawMap(valves) {
    const { id, mains, step, shut, onEarth } = this.night;
    const lines = (step?.pipes ?? []).map((pipe) => mains[pipe] ?? []);
    const placed = valves.filter(({ at }) => at);
    this.layer.clearLayers();
    L.polyline(Object.values(mains), { color: colour("--pipe"), weight: 2, interactive: false }).addTo(this.layer);
    L.polyline(lines, { color: step?.stop ? "#c93648" : colour("--accent"), weight: 5, interactive: false }).addTo(this.layer);
    for (const valve of placed) {
      const html = element("span", { className: `mark valve${shut.has(valve.id) ? " shut" : ""}` }, String(valves.indexOf(valve) + 1));
      L.marker(valve.at, { icon: L.divIcon({ className: "", iconSize: 28, html }), interactive: false, keyboard: false }).addTo(this.layer);
    }
    byId("steps-legend").textContent = step ? (step.stop ? "Red: to sound" : "Blue: cut off") : "";
    byId("steps-legend").hidden = !step;
    if (onEarth) this.tiles?.addTo(this.map);
    else this.tiles?.remove();
    const view = JSON.stringify([id, valves.map((valve) => valve.id), step?.stop]);
    if (view === this.view) return;
    this.view = view;
    const points = [...placed.map(({ at }) => at), ...lines.flat()];
    this.map.invalidateSize().fitBounds(points.length ? points : Object.values(mains).flat(), { padding: [28, 28], maxZoom: 18, animate: false });
  }
}
