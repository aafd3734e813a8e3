/** Places along pipes. A line is a list of [latitude, longitude]; over a few streets the Earth is flat. */
const METRES_PER_DEGREE = 111195;

function offset(from, to) {
  const east = (to[1] - from[1]) * Math.cos((from[0] * Math.PI) / 180);
  return [east * METRES_PER_DEGREE, (to[0] - from[0]) * METRES_PER_DEGREE];
}

export const metresBetween = (from, to) => Math.hypot(...offset(from, to));

const spansOf = (line) => line.slice(1).map((point, at) => metresBetween(line[at], point));
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** `position` runs from 0 at the line's start to 1 at its end. */
export function pointOn(line, position) {
  const spans = spansOf(line);
  let left = position * sum(spans);
  for (const [at, span] of spans.entries()) {
    if (left < span) return line[at].map((value, axis) => value + ((line[at + 1][axis] - value) * left) / span);
    left -= span;
  }
  return line[line.length - 1];
}

/** The place on any pipe that is nearest to `point`: { pipe, position, metres }. */
export function nearestPlace(mains, point) {
  let best = { metres: Infinity };
  for (const { id, line } of mains.filter((main) => main.isPickable)) {
    const spans = spansOf(line);
    for (const [at, span] of spans.entries()) {
      const [[x, y], [px, py]] = [offset(line[at], line[at + 1]), offset(line[at], point)];
      const part = span ? Math.min(Math.max((px * x + py * y) / span ** 2, 0), 1) : 0;
      const metres = Math.hypot(px - part * x, py - part * y);
      if (metres >= best.metres) continue;
      const position = (sum(spans.slice(0, at)) + part * span) / (sum(spans) || 1);
      best = { pipe: id, position: Math.min(position, 1), metres };
    }
  }
  return best;
}
