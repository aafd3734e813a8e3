"""An .inp file as rows of words by section, which can be checked, changed and written out again."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
# In the order written, in which everything is defined before EPANET meets a reference to it.
SECTIONS = (
    *("TITLE", *NODE_SECTIONS, *LINK_SECTIONS, "TAGS", "DEMANDS", "STATUS", "PATTERNS", "CURVES", "CONTROLS"),
    *("RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT"),
    *("OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP"),
)
GUESSED = "placed by Leakmap"  # the comment on coordinates that were not in the user's file
_SINGULARS = {name.removesuffix("S"): name for name in SECTIONS}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufeff\u200b\ud800-\udfff]")
_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_LINE = re.compile(r".*\n|.+")
_COMMENT_BYTES = 200


@dataclass(slots=True)
class Row:
    words: list[str]
    comment: str = ""
    line: int = 0  # in the user's file; 0 for a row added since
    heading: str = ""  # the comment line above, which describes a pattern or curve

    @property
    def id(self) -> str:
        return self.words[0]

    def text(self) -> str:
        line = " " + "\t".join(self.words)
        padding = ""
        if " " in line[1:]:
            line = " " + "\t".join(f'"{word}"' if " " in word else word for word in self.words)
            # EPANET loses count in a quoted word and reads as far beyond the data, so give it blanks to read.
            padding = " " * sum(len(word.encode()) + 2 for word in self.words if " " in word)
        if self.comment or padding:
            line += f"\t;{padding}{clipped(self.comment, _COMMENT_BYTES)}"
        return f";{clipped(self.heading, _COMMENT_BYTES)}\n{line}" if self.heading else line


@dataclass
class Document:
    """`sections` also holds those that EPANET does not know. They are never written."""

    sections: defaultdict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def parse(cls, text: str) -> "Document":
        document = cls()
        section, above = "", ""
        text = _CONTROL_CHARACTERS.sub(" ", text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))
        for number, line in enumerate(_LINE.finditer(text), start=1):
            data, _, comment = line[0].partition(";")
            words = _words(data) if '"' in data else data.split()
            if not words:
                above = comment.strip() if section in ("PATTERNS", "CURVES") else ""
            elif words[0].startswith("["):
                section, above = _section_name(" ".join(words)), ""
                if section == "END":
                    break
            elif section == "TITLE":
                document[section].append(Row([data.strip()], comment.strip(), number))
            elif section:
                # Vertices may be millions: one ID serves all of a link's, and a copied list has no room to spare.
                words[0] = sys.intern(words[0])
                document[section].append(Row(words.copy(), comment.strip(), number, above))
                above = ""
        return document

    def __getitem__(self, section: str) -> list[Row]:
        return self.sections[section]

    def __setitem__(self, section: str, rows: list[Row]) -> None:
        self.sections[section] = rows

    def rows(self, *sections: str) -> Iterator[Row]:
        for section in sections:
            yield from self[section]

    def by_id(self, *sections: str) -> dict[str, Row]:
        return {row.id: row for row in self.rows(*sections)}

    def add(self, section: str, *words: str | float, comment: str = "") -> None:
        self[section].append(Row([word if isinstance(word, str) else number_text(word) for word in words], comment))

    def text(self) -> str:
        """Empty sections are left out, so that a model without [LEAKAGE] still opens in EPANET 2.2."""
        lines = ["[TITLE]", *map(_title_line, self["TITLE"]), ""]
        for section in SECTIONS[1:]:
            if self[section]:
                lines += [f"[{section}]", "\n".join(row.text() for row in self[section]), ""]
        return "\n".join([*lines, "[END]", ""])


def number_text(value: float) -> str:
    return f"{value:.12g}"


def clipped(text: str, size: int) -> str:
    """At most `size` bytes of UTF-8, on one line."""
    return " ".join(text.encode()[:size].decode(errors="ignore").split()) if text else text


def _title_line(row: Row) -> str:
    title = clipped(f"{row.id} ;{row.comment}" if row.comment else row.id, _COMMENT_BYTES)
    return title.replace('"', "'").lstrip("[ ")


def _words(data: str) -> list[str]:
    """An empty quoted word holds a column's place, as "*" does."""
    words = [" ".join(quoted.split()) or bare for quoted, bare in _WORD.findall(data)]
    while words and not words[-1]:
        words.pop()
    return [word or "*" for word in words]


def _section_name(header: str) -> str:
    name = header[1:].partition("]")[0].strip().upper()
    return _SINGULARS.get(name, name) or "?"
