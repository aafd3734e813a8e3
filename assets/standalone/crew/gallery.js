/** A target's photos as thumbnails, with the button that adds one. */
import { element } from "./dom.js";
import { keptPhoto, shrunk } from "./photos.js";
import { enterPhoto } from "./sync.js";

export class Gallery {
  #tiles = new Map(); // kept between drawings, or each would fetch its image again

  constructor(container) {
    const chooser = element("input", { type: "file", accept: "image/*", multiple: true, hidden: true });
    chooser.onchange = () => this.#add([...chooser.files]).then(() => (chooser.value = ""));
    const add = element("button", { type: "button", className: "button", onclick: () => chooser.click() }, "Add photo");
    this.list = element("ul", { className: "photos" });
    this.problem = element("p", { className: "banner warning", hidden: true });
    this.problem.setAttribute("role", "alert");
    container.append(add, chooser, this.problem, this.list);
  }

  show({ id, photos, unsentPhotos }) {
    if (id !== this.target) this.problem.hidden = true;
    this.target = id;
    const before = this.#tiles;
    const tile = (name, make) => [name, before.get(name) ?? make()];
    this.#tiles = new Map([
      ...photos.map((key) => tile(`sent ${key}`, () => this.#sent(`/targets/${id}/photos/${key}.jpg`, `sent ${key}`))),
      ...unsentPhotos.map((key) => tile(`unsent ${key}`, () => unsent(key))),
    ]);
    const tiles = [...this.#tiles.values()].reverse();
    if (tiles.length !== this.list.children.length || tiles.some((one, at) => one !== this.list.children[at])) this.list.replaceChildren(...tiles);
  }

  #sent(url, name) {
    const image = element("img", { src: `${url}?thumbnail`, alt: "Photo", loading: "lazy" });
    image.onerror = () => {
      image.replaceWith(element("span", { className: "muted" }, "Sent. It needs signal to show."));
      this.#tiles.delete(name); // so that the next drawing tries again
    };
    return element("li", {}, element("a", { href: url, target: "_blank" }, image));
  }

  async #add(files) {
    const { target } = this;
    const problems = new Set();
    for (const file of files) {
      const jpeg = await shrunk(file).catch(() => null);
      if (jpeg) await enterPhoto(target, jpeg).catch(() => problems.add("Not saved: this phone's storage is full or blocked."));
      else problems.add(`${file.name} is not a photo that this browser can read.`);
    }
    Object.assign(this.problem, { textContent: [...problems].join(" "), hidden: !problems.size });
  }
}

function unsent(key) {
  const image = element("img", { alt: "Photo", onload: () => URL.revokeObjectURL(image.src) });
  keptPhoto(key).then((jpeg) => jpeg && (image.src = URL.createObjectURL(jpeg)));
  return element("li", {}, image, element("span", { className: "chip tone-warning" }, "To send"));
}
