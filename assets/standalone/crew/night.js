/** Where a step test stands: the office's plan, followed through what has been entered since it was made. */

/** Now on the zone's clock, or on the phone's if the zone names none. Swedish dates are ISO 8601. */
export const timeIn = ({ timezone }) => new Date().toLocaleString("sv", timezone ? { timeZone: timezone } : {}).replace(" ", "T");

export const minutesSince = (night, time) => Math.floor((new Date(`${timeIn(night)}Z`) - new Date(`${time}Z`)) / 60000);

/**
 * `step` is null where the plan cannot say what follows. `isAhead` of the office means that a step has been made since.
 * `shut` has the valves that are shut, each with its time. `before` and `during` are the step's readings.
 */
export function standingOf(night, entries) {
  const isKnown = (mine) => night.events.some(({ time, kind, valve }) => time === mine.time && kind === mine.kind && valve === (mine.valve ?? ""));
  const unsent = entries.filter(({ target, action }) => target === night.id && !isKnown(action)).map(({ action }) => action);
  const shut = new Map(night.left.filter(({ id }) => !night.events.some(({ valve }) => valve === id)).map((valve) => [valve.id, valve]));
  const now = { step: night.first, isAhead: false, isSpoilt: night.isUnsafe, shutAt: null, before: null, during: null };
  for (const { kind, valve, flow, time } of [...night.events, ...unsent]) {
    const valves = now.step?.valves ?? [];
    if (kind === "seized") now.isSpoilt = true;
    if (kind === "shut") shut.set(valve, { id: valve, ...[...night.left, ...valves].find(({ id }) => id === valve), since: time });
    const isWhole = valves.length > 0 && valves.every(({ id }) => shut.has(id));
    if (kind === "shut" && isWhole) now.shutAt = time;
    if (kind === "reading" && isWhole) now.during = flow;
    if (kind === "reading" && !shut.size) now.before = flow;
    if (kind === "open" && shut.delete(valve) && !shut.size && now.shutAt) {
      const isRead = now.before !== null && now.during !== null;
      const step = isRead ? (now.before - now.during > now.step.threshold ? now.step.ifFell : now.step.ifNot) : null;
      Object.assign(now, { step, isAhead: true, shutAt: null, during: null });
    }
  }
  return { ...night, ...now, shut };
}

export function shutText({ shut }) {
  const since = [...shut.values()].map((valve) => valve.since).sort()[0];
  const when = new Date(since).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
  return `${[...shut.keys()].join(", ")} still shut, since ${when}`;
}
