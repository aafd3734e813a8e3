"""Alerts as one message, in plain text or in Markdown. Names and sentences in it stay text in both."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from engine.phrases import shortened
from engine.reports.wording import counted, date_text
from engine.workspace.alerts.outbox import Alert

MOST_LINES = 30  # Teams refuses a card of over 28 kB
LONGEST_LINE = 600
_HEADLINES = {"new": "New leak", "grown": "A leak has grown", "repair-failed": "A repair has not worked"}
# Chat programs do not all honour a backslash, so what could make a link, a mention or a card's function is replaced.
_LOOK_ALIKES = str.maketrans("[]<>{}@", "［］‹›｛｝＠")


@dataclass(frozen=True)
class Line:
    zone: str  # its name
    text: str
    link: str


@dataclass(frozen=True)
class Bulletin:
    title: str
    lines: Sequence[Line]

    def plain(self) -> tuple[str, str]:
        return _one_line(self.title), self._body(_one_line, lambda link: f"\n{link}")

    def markdown(self) -> tuple[str, str]:
        return _inert(self.title), self._body(_inert, lambda link: f" [Open the map]({link})")

    def _body(self, as_text: Callable[[str], str], as_link: Callable[[str], str]) -> str:
        return "\n\n".join(as_text(f"{line.zone}: {line.text}") + as_link(line.link) for line in self.lines)


def bulletin_of(alerts: Sequence[Alert], zone_names: Mapping[str, str], site: str, is_digest: bool) -> Bulletin:
    """Where there are too many, the latest are given."""
    shown = sorted(alerts, key=lambda alert: alert.time)[-MOST_LINES:]
    shown.sort(key=lambda alert: zone_names[alert.zone].casefold())
    lines = [
        Line(zone_names[one.zone], f"{one.text} Reported {date_text(one.time)}.", site + one.path) for one in shown
    ]
    if earlier := len(alerts) - len(shown):
        lines.append(Line("Not listed", f"{counted(earlier, 'earlier alert')}.", f"{site}/zones"))
    zones = {alert.zone for alert in alerts}
    where = zone_names[alerts[0].zone] if len(zones) == 1 else counted(len(zones), "zone")
    what = counted(len(alerts), "alert")
    if len(alerts) == 1 and not is_digest:
        what = _HEADLINES.get(alerts[0].kind, what)
    return Bulletin(f"Leakmap{' digest' * is_digest}: {what} in {where}", lines)


def _one_line(text: str) -> str:
    """A line break could forge a mail header or another alert, and a direction override could disguise a link."""
    kept = (" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
    return shortened(" ".join(re.sub("[\u202a-\u202e\u2066-\u2069]", "", "".join(kept)).split()), LONGEST_LINE)


def _inert(text: str) -> str:
    """An underscore inside a word, as in many a pipe's ID, is no mark-up."""
    marks = r"[\\*`~|]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[#+-]|(?<=^\d)[.)](?= )"
    return re.sub(marks, r"\\\g<0>", _one_line(text).translate(_LOOK_ALIKES))
