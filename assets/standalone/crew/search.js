/** A target as it stands on this phone: what the server last sent, with the entries that it has not seen applied. */

export function searchOf(details, entries) {
  const search = { photos: [], ...details, pipes: details.pipes.map((pipe) => ({ ...pipe })), notes: [...details.notes], unsentPhotos: [] };
  const unseen = entries.filter((entry) => entry.target === details.id && !details.received.includes(entry.key));
  for (const { action, account, made, key } of unseen) {
    if (action.kind === "clear" || action.kind === "unclear") {
      for (const id of action.pipes) mark(search, id, action.kind === "clear");
    }
    if (action.kind === "pin") search.leak = { pipe: action.pipe, position: action.position, chosen: action.chosen };
    if (action.kind === "unpin") search.leak = null;
    if (action.kind === "photo") search.unsentPhotos.push(key);
    if (action.note) search.notes.push({ author: account, made, text: action.note });
  }
  if (!search.byHand && unseen.some((entry) => entry.action.pipes)) redrawArea(search);
  search.pipes.sort((a, b) => b.share - a.share);
  search.isOpen = !["repaired", "closed"].includes(search.state);
  search.metresLeft = search.pipes.reduce((sum, pipe) => sum + (pipe.inArea && !pipe.cleared ? pipe.metres : 0), 0);
  return search;
}

/** Bayes' rule, as the server will apply it: a search hears a leak with the chance `reliability`. */
function mark(search, id, cleared) {
  if (!search.pipes.some((pipe) => pipe.id === id)) search.pipes.push({ id, share: 0, metres: 0, cleared: false });
  const pipe = search.pipes.find((pipe) => pipe.id === id);
  if (search.byHand) pipe.cleared = cleared; // it has no probabilities to update
  if (pipe.cleared === cleared) return;
  const share = pipe.share * (1 - search.reliability) ** (cleared ? 1 : -1);
  const total = 1 - pipe.share + share;
  Object.assign(pipe, { cleared, share });
  for (const each of search.pipes) each.share /= total;
  const chance = search.probability;
  if (chance !== null) search.probability = (chance * total) / (chance * total + 1 - chance);
}

function redrawArea(search) {
  const perMetre = (pipe) => pipe.share / Math.max(pipe.metres, 1e-3);
  let held = 0;
  for (const pipe of [...search.pipes].sort((a, b) => perMetre(b) - perMetre(a))) {
    pipe.inArea = held < search.areaProbability && pipe.share > 0;
    held += pipe.share;
  }
}
