/** Figures in words, as engine/reports/wording.py puts them. */
const twoFigures = (value) => value.toLocaleString("en", { maximumSignificantDigits: 2 });

export const chanceText = (chance) => (chance < 0.005 ? "<1%" : chance >= 0.995 ? ">99%" : `${Math.round(100 * chance)}%`);
export const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
export const authorText = (name) => (name === "<local>" ? "Office" : name);

export function lengthText(metres, inFeet) {
  if (inFeet) return metres >= 1609.344 ? `${twoFigures(metres / 1609.344)} mi` : `${twoFigures(metres / 0.3048)} ft`;
  return metres >= 1000 ? `${twoFigures(metres / 1000)} km` : `${twoFigures(metres)} m`;
}

export const leftText = ({ metresLeft, inFeet, narrowed = "" }) => (metresLeft ? `${lengthText(metresLeft, inFeet)} to search${narrowed}` : "Area all clear");

export const onStreet = (pipe, street) => (street ? `${pipe} (${street})` : pipe);

/** By the phone's calendar, so that it stays true without signal. Null if no date is set. */
export function dueOf({ due }) {
  if (!due) return null;
  const day = new Date(`${due}T00:00`);
  const daysLeft = Math.round((day - new Date().setHours(0, 0, 0, 0)) / 86400000);
  const date = day.toLocaleDateString([], { day: "numeric", month: "short" });
  if (daysLeft < 0) return { text: `Overdue since ${date}`, tone: "danger" };
  return daysLeft ? { text: `Due ${date}`, tone: "muted" } : { text: "Due today", tone: "warning" };
}

export function actionText({ kind, pipe, pipes, note, valve }) {
  const words = { clear: `${pipes} clear`, unclear: `${pipes} not clear`, pin: `Leak on ${pipe}`, unpin: "Pin removed", photo: "A photo" };
  Object.assign(words, { shut: `${valve} shut`, open: `${valve} open`, seized: `${valve} seized`, reading: "A meter reading" });
  return [words[kind], note && `“${note}”`].filter(Boolean).join(", ");
}
