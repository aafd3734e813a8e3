/** The form with which a crew pins the leak. */
import { byId, element, fill } from "./dom.js";
import { metresBetween, nearestPlace, pointOn } from "./geometry.js";
import { locate } from "./position.js";
import { lengthText, onStreet } from "./words.js";

const OFFERED = 40; // the nearest pipes
const TOO_FAR = 60; // m from any pipe
const CLOSE_FIX = 25; // m; a vaguer position could be in the next street

export class PinForm {
  /** The place being chosen, or null while the form is shut. Its `chosen` is "point", "pipe" or "nothing". */
  place = null;

  constructor(onChange, onSave) {
    this.form = byId("pin-form");
    this.onChange = onChange;
    this.form.pipe.onchange = () => this.move({ pipe: this.form.pipe.value, position: 0.5, chosen: "pipe" });
    this.form.onsubmit = (event) => {
      event.preventDefault();
      if (onSave({ kind: "pin", ...this.place, note: this.form.note.value.trim() })) this.close();
    };
    byId("pin-cancel").onclick = () => this.close();
    byId("pin-here").onclick = () => this.#useMyPosition();
  }

  open(search, place) {
    this.search = search;
    this.form.note.value = "";
    byId("pin-here").hidden = !search.onEarth;
    this.move(place);
    this.form.pipe.focus();
  }

  close() {
    this.place = null;
    this.onChange();
    byId("found").focus();
  }

  move({ pipe, position, chosen }) {
    this.place = { pipe, position, chosen };
    const pipes = this.search.mains.filter((main) => main.isPickable);
    const here = pointOn(pipes.find((main) => main.id === pipe).line, position);
    const away = new Map(pipes.map(({ id, line }) => [id, id === pipe ? -1 : metresBetween(here, pointOn(line, 0.5))]));
    const offered = [...away.keys()].sort((a, b) => away.get(a) - away.get(b)).slice(0, OFFERED);
    const streets = new Map(pipes.map(({ id, street }) => [id, street]));
    fill(this.form.pipe, offered.map((id) => element("option", { value: id }, onStreet(id, streets.get(id)))));
    byId("pin-unmoved").hidden = chosen !== "nothing";
    this.warn("");
    this.onChange();
  }

  warn(words) {
    Object.assign(byId("pin-problem"), { textContent: words, hidden: !words });
  }

  /** The wait for a close fix ends, unheard, once the pin has been moved in another way or the form is shut. */
  async #useMyPosition() {
    const { place: before, search } = this;
    const say = (words) => this.place === before && this.warn(words);
    const length = (metres) => lengthText(metres, search.inFeet);
    say("Finding your position…");
    try {
      const onWait = (vague) => say(`${vague ? `Your position is only good to ${length(vague.accuracy)}` : "No position yet"}. Wait in the open, or tap the map.`);
      const place = nearestPlace(search.mains, (await locate(CLOSE_FIX, onWait)).point);
      if (place.metres > TOO_FAR) say(`You are ${length(place.metres)} from the nearest pipe.`);
      else if (this.place === before) this.move({ ...place, chosen: "point" });
    } catch (error) {
      say(error.message);
    }
  }
}
