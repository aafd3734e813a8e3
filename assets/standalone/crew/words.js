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

export function actionText({ kind, pipe, pipes, note }) {
  const words = { clear: `${pipes} clear`, unclear: `${pipes} not clear`, pin: `Leak on ${pipe}`, unpin: "Pin removed" };
  return [words[kind], note && `“${note}”`].filter(Boolean).join(", ");
}
