/** Finds each label and stop on the map a place that nothing else has taken. All in px; boxes are Leaflet's Bounds. */
const SIDES = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]];
const GAP = 7; // between a label and its pipe

export const boxAround = (centre, size) => L.bounds(centre.subtract(size.divideBy(2)), centre.add(size.divideBy(2)));

export class Crowd {
  constructor(frame, taken) {
    Object.assign(this, { frame, taken });
  }

  /** A stop moves as little as it can, and by no more than its own width. Null if that is not enough. */
  placeOn(point, size) {
    const steps = [0, 0.25, 0.5, 0.75, 1].flatMap((share) => SIDES.map((side) => size.multiplyBy(share).scaleBy(L.point(side))));
    steps.sort((a, b) => a.distanceTo([0, 0]) - b.distanceTo([0, 0]));
    return this.#takeFirstFree(steps.map((step) => boxAround(point.add(step), size)));
  }

  /** A label stands beside `point`, in view, where it hides the fewest of the `precious` points. Null if there is no room. */
  placeBeside(point, size, precious) {
    const boxAt = (side) => boxAround(point.add(size.divideBy(2).add([GAP, GAP]).scaleBy(L.point(side))), size);
    const hidden = (box) => precious.filter((one) => box.contains(one)).length;
    const boxes = SIDES.map(boxAt).filter((box) => this.frame.contains(box));
    return this.#takeFirstFree(boxes.sort((a, b) => hidden(a) - hidden(b)));
  }

  #takeFirstFree(boxes) {
    const box = boxes.find((one) => !this.taken.some((other) => other.overlaps(one)));
    if (box) this.taken.push(box);
    return box?.getCenter() ?? null;
  }
}
