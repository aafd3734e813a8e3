"""[OPTIONS] and [TIMES], rewritten with EPANET's own keywords."""

import re
from difflib import get_close_matches
from itertools import dropwhile

from engine.network.inp import values
from engine.network.inp.document import Document, Row, clipped
from engine.network.inp.model_report import ModelReport
from engine.network.inp.values import BadValue, Reader, keyword, not_negative, number, positive
from engine.network.scales import FLOW_KEYWORDS, US_FLOW_KEYWORDS
from engine.phrases import listed, shortened

MAX_TRIALS = 1000  # more would only let a model that cannot converge hold the process

_FLOW_WORDS = {
    "LPS": "SI|L/S(EC(OND)?)?",
    "LPM": "L/MIN(UTE)?",
    "MLD": "(M|MEGA|MILLION)L/D(AY)?",
    "CMS": "M3/S(EC(OND)?)?",
    "CMH": "M3/H(R|OUR)?",
    "CMD": "M3/D(AY)?",
    "CFS": "(FT3|CUBICFEET)/S(EC(OND)?)?",
    "GPM": "(US)?GAL(LONS?)?/MIN(UTE)?",
    "MGD": "(M|MILLION)(US)?GAL(LONS?)?/D(AY)?",
    "IMGD": "IMPERIAL(MGD|MILLIONGALLONS/DAY)",
    "AFD": "ACRE-?F(EE|OO)?T/D(AY)?",
}
_PRESSURE_WORDS = {"METERS": "M|MH2O|MWC|METRES?|METER", "FEET": "FT|FOOT", "KPA": "KILOPASCALS?", "BAR": "", "PSI": ""}
_HEADLOSS_WORDS = {"H-W": "HW|HAZEN.*", "D-W": "DW|DARCY.*", "C-M": "CM|CHEZY.*|MANNING.*"}


def _spelled(spellings: dict[str, str]) -> Reader:
    def read(text: str) -> str:
        plain = re.sub(r"LIT(RE|ER)S?", "L", text.upper().replace(" PER ", "/").replace(" ", ""))
        plain = re.sub(r"CUBICMET(RE|ER)S?|M\^3|M³", "M3", plain)
        for choice, pattern in spellings.items():
            if re.fullmatch(pattern, plain):
                return choice
        return keyword(*spellings)(text)

    return read


def _trials(word: str) -> str:
    return str(min(max(int(float(positive(word))), 1), MAX_TRIALS))


def _unbalanced(text: str) -> str:
    choice, *extra = text.split()
    choice = keyword("STOP", "CONTINUE")(choice)
    if choice == "CONTINUE" and extra and float(not_negative(extra[0])) > 0:
        return f"{choice} {_trials(extra[0])}"
    return choice


def _between(low: float, high: float) -> Reader:
    def read(word: str) -> str:
        if not low <= float(number(word)) <= high:
            raise BadValue(f"is {word}, but must lie between {low:g} and {high:g}")
        return word

    return read


# Readers of these options take all the words that follow; the others take one.
_PHRASES: dict[str, Reader] = {
    "UNITS": _spelled({choice: _FLOW_WORDS[choice] for choice in FLOW_KEYWORDS}),
    "PRESSURE": _spelled(_PRESSURE_WORDS),
    "HEADLOSS": _spelled(_HEADLOSS_WORDS),
    "UNBALANCED": _unbalanced,
}
_OPTIONS: dict[str, Reader] = {
    "PRESSURE EXPONENT": _between(0.01, 10),
    "EMITTER EXPONENT": _between(0.01, 10),
    "BACKFLOW ALLOWED": keyword("YES", "NO"),
    "DEMAND MODEL": keyword("DDA", "PDA"),
    "DEMAND MULTIPLIER": positive,
    "SPECIFIC GRAVITY": _between(0.01, 100),
    "MINIMUM PRESSURE": not_negative,
    "REQUIRED PRESSURE": not_negative,
    "PATTERN": values.identifier,
    "TRIALS": _trials,
    "CHECKFREQ": _trials,
    "MAXCHECK": _trials,
    "DAMPLIMIT": number,
    **dict.fromkeys(("VISCOSITY", "ACCURACY", "HTOL", "QTOL", "RQTOL"), positive),
    **dict.fromkeys(("DIFFUSIVITY", "TOLERANCE", "HEADERROR", "FLOWCHANGE"), not_negative),
    **_PHRASES,
}
_SYNONYMS = {
    "EMITTER BACKFLOW": "BACKFLOW ALLOWED",
    "SPECIFIC VISCOSITY": "VISCOSITY",
    "SPECIFIC DIFFUSIVITY": "DIFFUSIVITY",
    "FLOW UNITS": "UNITS",
    "PRESSURE UNITS": "PRESSURE",
    "HEAD LOSS": "HEADLOSS",
}
_FILE_OPTIONS = ("HYDRAULICS", "MAP", "VERIFY")
_STEPS = ("HYDRAULIC TIMESTEP", "PATTERN TIMESTEP", "REPORT TIMESTEP")
_TIMES = (*_STEPS, "QUALITY TIMESTEP", "RULE TIMESTEP", "PATTERN START", "REPORT START", "START CLOCKTIME", "DURATION")
_TIMES_BY_FIRST_WORD = {name.split()[0]: name for name in _TIMES if not name.startswith(("PATTERN", "REPORT"))}


def mend_options(document: Document, report: ModelReport) -> None:
    """Options that name a file are dropped: a model never makes EPANET read or write one."""
    kept: dict[str, Row] = {}
    unknown: list[Row] = []
    for row in document["OPTIONS"]:
        name, rest = _named(row, (*_SYNONYMS, *_OPTIONS, *_FILE_OPTIONS, "QUALITY", "SEGMENTS"))
        name = _SYNONYMS.get(name, name)
        if not name:
            unknown.append(row)
        elif name in _FILE_OPTIONS and rest:
            report.warn(f"the option {name} names another file, and is ignored", [row])
        elif name == "QUALITY":
            kept[name] = Row([name, *(clipped(word, values.MAX_ID_BYTES) for word in rest[:2])], line=row.line)
        elif name in _OPTIONS and rest:
            kept[name] = row
            try:
                value = _PHRASES[name](" ".join(rest)).split() if name in _PHRASES else [_OPTIONS[name](rest[0])]
                row.words = [*name.split(), *value]
            except BadValue as problem:
                report.refuse(row, f"the option {name} {problem}")
    if "UNITS" not in kept:
        report.warn("[OPTIONS] gives no UNITS, so the model is read as EPANET reads it: in gpm, feet and inches")
    if "PRESSURE" in kept:
        _warn_of_mixed_units(kept["PRESSURE"], kept["UNITS"].words[-1] if "UNITS" in kept else "GPM", report)
    _report_unknown(unknown, tuple(_OPTIONS), report)
    document["OPTIONS"] = list(kept.values())


def _warn_of_mixed_units(row: Row, flow: str, report: ModelReport) -> None:
    """EPANET 2.2 has only psi with US flow units, and takes psi for metres with metric ones."""
    stated = row.words[-1]
    older = "PSI" if flow in US_FLOW_KEYWORDS else "METERS" if stated == "PSI" else stated
    if stated in ("PSI", "METERS", "KPA") and older != stated:
        report.warn(
            f"pressures, such as valves' settings, are read in {stated}, as in EPANET 2.3. With flows in {flow}, "
            f"EPANET 2.2 reads them in {older}. If the model was built there, write PRESSURE {older}",
            [row],
        )


def mend_times(document: Document, report: ModelReport) -> None:
    """STATISTIC is dropped: it only shapes EPANET's report."""
    times: dict[str, int] = {}
    unknown: list[Row] = []
    for row in document["TIMES"]:
        name, rest = _named(row, (*_TIMES, *_TIMES_BY_FIRST_WORD, "STATISTIC", "MINIMUM"))
        name = _TIMES_BY_FIRST_WORD.get(name, name)
        if not name:
            unknown.append(row)
        elif name in _TIMES:
            try:
                times[name] = values.seconds(list(dropwhile(str.isalpha, rest)) or rest)
            except BadValue as problem:
                report.refuse(row, f"{name} {problem}")
    if not times.get("RULE TIMESTEP") and any(0 < times.get(step, 0) < 10 for step in _STEPS):
        times["RULE TIMESTEP"] = 1  # the default, a tenth of the step, would round to zero and be divided by
    _report_unknown(unknown, _TIMES, report)
    document["TIMES"] = [Row([*name.split(), values.clock_text(time)]) for name, time in times.items()]


def _named(row: Row, names: tuple[str, ...]) -> tuple[str, list[str]]:
    """The option that a row sets, and the words after its name. EPANET knows a keyword by its first letters."""
    for name in sorted(names, key=lambda name: " " not in name):
        parts = name.split()
        stems = [part[:5] if part.startswith("HEAD") else part[:4] for part in parts]
        if len(row.words) >= len(parts) and all(map(str.startswith, map(str.upper, row.words), stems)):
            return name, row.words[len(parts) :]
    return "", []


def _report_unknown(rows: list[Row], names: tuple[str, ...], report: ModelReport) -> None:
    """A misspelt option would change the answer if it were ignored. Another program's option does not."""
    foreign = []
    for index, row in enumerate(rows):
        given = shortened(" ".join(row.words[:-1][:2] or row.words))
        meant = get_close_matches(given.upper(), names, n=1, cutoff=0.8) if index < 100 else []
        if meant:
            report.refuse(row, f"EPANET has no option '{given}'. Is it {meant[0]}?")
        else:
            foreign.append(row)
    if foreign:
        report.warn(f"ignored options that EPANET does not have: {listed([row.id for row in foreign])}", foreign)
