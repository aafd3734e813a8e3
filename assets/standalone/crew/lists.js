/** The lists under the map: pipes, the walk, notes and files. */
import { element } from "./dom.js";
import { heatOf } from "./map.js";
import { authorText, capitalised, chanceText, lengthText } from "./words.js";

const FEWEST_PIPES = 5; // if the area has fewer left, the next best follow
const row = (className, ...parts) => element("li", { className }, ...parts);
const twoLines = (first, second) => element("span", { className: "words" }, element("strong", {}, first), element("span", {}, second));

/** `on` has choose(id), clear(id) and unclear(id). While `isResting`, Clear takes no tap. */
export function pipeList(search, { chosen, isResting }, on) {
  const about = new Map(search.mains.map((main) => [main.id, main.about]));
  const streets = new Map(search.mains.map((main) => [main.id, main.street]));
  const left = search.pipes.filter((pipe) => !pipe.cleared && pipe.share > 0);
  const listed = left.filter((pipe, at) => pipe.inArea || at < FEWEST_PIPES);
  const cleared = search.pipes.filter((pipe) => pipe.cleared);
  if (chosen && ![...listed, ...cleared].some((pipe) => pipe.id === chosen)) {
    listed.unshift(left.find((pipe) => pipe.id === chosen) ?? { id: chosen, share: 0 });
  }

  // A method that gives no probability only puts the pipes in order.
  const rankText = (pipe) => (left.includes(pipe) ? `#${left.indexOf(pipe) + 1}` : "–");
  const placeText = (pipe) => (search.probability === null ? rankText(pipe) : chanceText(pipe.share));

  function pipeRow(pipe) {
    const chance = element("span", { className: "chance" }, pipe.cleared ? "✓" : placeText(pipe));
    if (pipe.inArea && !pipe.cleared) chance.style.borderColor = heatOf(pipe, search.pipes).color;
    const name = { className: "name", ariaPressed: String(pipe.id === chosen), dataset: { key: `name ${pipe.id}` } };
    const [verb, act] = pipe.cleared ? ["Undo", on.unclear] : ["Clear", on.clear];
    const action = { className: "button", ariaLabel: `${verb} ${pipe.id}`, disabled: isResting, dataset: { key: `${verb} ${pipe.id}` } };
    return row(
      [pipe.id === chosen && "chosen", pipe.cleared && "cleared"].filter(Boolean).join(" "),
      element("button", { ...name, onclick: () => on.choose(pipe.id) }, chance, twoLines([pipe.id, element("small", {}, streets.get(pipe.id) && ` ${streets.get(pipe.id)}`)], about.get(pipe.id))),
      search.isOpen && (pipe.cleared || pipe.id !== search.leak?.pipe) && element("button", { ...action, onclick: () => act(pipe.id) }, verb),
    );
  }

  return [
    search.doubts?.length && element("p", { id: "doubts", className: "banner warning" }, search.doubts.join(" ")),
    element("ol", { id: "to-sound", className: "rows" }, listed.map(pipeRow)),
    !listed.length && element("p", { className: "padded muted" }, "Every likely pipe is clear. Your manager will see that, and decide what comes next."),
    cleared.length && element("h2", { className: "divider" }, `Clear (${cleared.length})`),
    element("ul", { id: "cleared", className: "rows" }, cleared.map(pipeRow)),
    search.scope?.length && element("p", { id: "scope", className: "padded muted" }, search.scope.join(" ")),
  ];
}

export function walkList(search, onChoose) {
  return search.stops.map((stop) => {
    const walk = stop.walk < 1 ? "Here" : lengthText(stop.walk, search.inFeet);
    const detail = stop.done ? "Its pipes are clear" : `${[walk, stop.street, stop.pipes.join(", ")].filter(Boolean).join(" · ")}`;
    const name = { className: "name", onclick: () => onChoose(stop), dataset: { key: `stop ${stop.number}` } };
    const number = element("span", { className: `mark stop ${stop.kind}${stop.done ? " done" : ""}` }, String(stop.number));
    return row("", element("button", name, number, twoLines(`${capitalised(stop.kind)} ${stop.name}`, detail)));
  });
}

export function noteList(search) {
  const when = (time) => new Date(time).toLocaleString([], { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
  return [...search.notes].reverse().map(({ author, made, text }) =>
    row("", element("p", {}, text), element("p", { className: "muted" }, `${authorText(author)}, ${when(made)}`)),
  );
}

export function fileList({ id, onEarth }) {
  const files = [["sheet.pdf", "Sheet to print"], ...(onEarth ? [["route.gpx", "GPX for a GPS"], ["route.kml", "KML for a map app"]] : [])];
  return files.map(([file, label]) =>
    element("a", { className: "button", href: `/targets/${id}/${file}`, download: "", dataset: { key: file } }, label),
  );
}
