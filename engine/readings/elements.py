"""Finding a logger's node or link among a model's IDs."""

import re
from difflib import get_close_matches
from functools import cached_property

from engine.network.model import Network, NodeKind
from engine.readings.file_report import quoted
from engine.readings.model import Quantity
from engine.text import words


class Ids:
    def __init__(self, index: dict[str, int]) -> None:
        self.index = index

    def find(self, text: str) -> str | None:
        """The ID that is `text`, or the only one that differs from it in case, accents or punctuation alone."""
        if text in self.index:
            return text
        alike = self._by_words.get(words(text), []) if words(text) else []
        alike = [name for name in alike if name.casefold() == text.casefold()] or alike
        return alike[0] if len(alike) == 1 else None

    def within(self, text: str) -> str | None:
        """The one ID that stands among other words. A bare number or word would be found by chance."""
        pieces = re.split(r"[\s_,;()]+", text)[:12]
        runs = (" ".join(pieces[i:j]) for i in range(len(pieces)) for j in range(i + 1, min(i + 3, len(pieces)) + 1))
        found = {self.find(run) for run in runs if re.search(r"\d", run) and re.search(r"[^\W\d]", run)} - {None}
        return found.pop() if len(found) == 1 else None

    def nearest(self, text: str, count: int = 3) -> list[str]:
        close = get_close_matches(words(text)[:40], self._by_words, count, cutoff=0.5)
        names = [self.within(text), *(name for key in close for name in self._by_words[key])]
        return list(dict.fromkeys(filter(None, names)))[:count]

    @cached_property
    def _by_words(self) -> dict[str, list[str]]:
        alike: dict[str, list[str]] = {}
        for name in self.index:
            alike.setdefault(words(name), []).append(name)
        return alike


class Elements:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.nodes, self.links = Ids(network.nodes.index), Ids(network.links.index)

    def of(self, quantity: Quantity | None) -> list[Ids]:
        """Where something that logs `quantity` can be."""
        return [self.nodes, self.links] if quantity is None else [self.links if quantity == "flow" else self.nodes]

    def is_junction(self, node: str) -> bool:
        return bool(self.network.nodes.kind[self.nodes.index[node]] == NodeKind.JUNCTION)

    def nearest(self, text: str, quantity: Quantity | None) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for ids in self.of(quantity) for name in ids.nearest(text)))[:3]

    def why_not_found(self, text: str, quantity: Quantity | None) -> str:
        kind = "node or link" if quantity is None else "link" if quantity == "flow" else "node"
        if quantity and (self.nodes if quantity == "flow" else self.links).find(text):
            return (
                f"{quoted(text)} is a {'node' if kind == 'link' else 'link'}, but a {quantity} is logged at a {kind}."
            )
        return f"the model has no {kind} {quoted(text)}."


def nearest_text(nearest: tuple[str, ...]) -> str:
    """To follow `why_not_found`."""
    return f" The nearest IDs are {', '.join(nearest)}." if nearest else ""
