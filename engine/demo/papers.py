"""The papers' two example networks as zones, with readings that EPANET simulates without error.

`python -m engine.demo.papers` writes data/papers again.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from engine.network.toolkit import EN, open_toolkit
from engine.resources import bundled
from engine.units import LITRE

POULAKIS_LOGGERS = ("J-06", "J-09", "J-13", "J-18", "J-21", "J-25", "J-30")
POULAKIS_METERS = ("P-01", "P-03", "P-16", "P-19", "P-29", "P-36", "P-43")
_POULAKIS_DIAMETERS = dict.fromkeys((1, 2, 3, 7, 8, 13, 18), 600) | dict.fromkeys(
    (4, 5, 9, 10, 14, 15, 19, 20, 24, 25, 29, 30, 40), 450
)

WU_LOGGERS, WU_METERS = ("J-3", "J-5", "J-6"), ("P-12",)
WU_EMITTERS = {"J-2": 0.8, "J-4": 0.8, "J-7": 0.8}
# The layout is inferred: of those tried it alone gives the paper's table 3, up to swapping J-2, J-4 and J-7.
_WU_PIPES = ((1, 2), (1, 7), (2, 3), (2, 4), (2, 7), (3, 4), (4, 5), (4, 6), (4, 7), (5, 6), (6, 7))
_WU_PLACES = {
    1: (0, 0),
    2: (866, 500),
    3: (1732, 1000),
    4: (1732, 0),
    5: (2598, -500),
    6: (1732, -1000),
    7: (866, -500),
}
_WU_DEMANDS = {3: 20, 5: 10, 6: 10}

FIRST_READING = datetime(2026, 3, 2, 2)


@dataclass
class _Model:
    title: str
    headloss: str
    rows: dict[str, list[str]] = field(default_factory=dict)

    def add(self, section: str, *words: object) -> None:
        self.rows.setdefault(section, []).append("  ".join(map(str, words)))

    def text(self) -> str:
        sections = {"TITLE": [self.title], **self.rows}
        sections["OPTIONS"] = ["UNITS  LPS", f"HEADLOSS  {self.headloss}", "ACCURACY  0.00001"]
        return "".join(f"[{name}]\n" + "\n".join(rows) + "\n\n" for name, rows in sections.items()) + "[END]\n"


def poulakis_model(leaks: Mapping[str, float] = {}) -> str:
    """The grid of Poulakis et al. (2003), with `leaks` in L/s drawn from the middles of pipes."""
    model = _Model("Example network of Poulakis, Valougeorgis and Papadimitriou (2003)", "D-W")
    pipes = [(1, 2, 100)]  # the paper gives the first pipe no length
    for column in range(5):
        top = 2 + 6 * column
        for row in range(6):
            model.add("JUNCTIONS", f"J-{top + row:02}", 0, 50)
            model.add("COORDINATES", f"J-{top + row:02}", 2000 * column, -1000 * row)
        pipes += [(top + row, top + row + 1, 1000) for row in range(5)]
        pipes += [(top + row, top + row + 6, 2000) for row in range(6) if column < 4]
    model.add("RESERVOIRS", "J-01", 52)
    model.add("COORDINATES", "J-01", -100, 0)
    for number, (first, last, length) in enumerate(pipes, 1):
        name, start, end = f"P-{number:02}", f"J-{first:02}", f"J-{last:02}"
        size = _POULAKIS_DIAMETERS.get(number, 300), 0.26
        if name in leaks:
            model.add("JUNCTIONS", f"{name}-leak", 0, leaks[name])
            model.add("PIPES", name, start, f"{name}-leak", length / 2, *size)
            model.add("PIPES", f"{name}-rest", f"{name}-leak", end, length / 2, *size)
        else:
            model.add("PIPES", name, start, end, length, *size)
    return model.text()


def wu_model(emitters: Mapping[str, float] = {}, roughness: float = 130) -> str:
    """Example 1 of Wu, Sage and Turtle (2010), with `emitters` in L/s at 1 m."""
    model = _Model("Example 1 of Wu, Sage and Turtle (2010)", "H-W")
    for number, place in _WU_PLACES.items():
        model.add("JUNCTIONS", f"J-{number}", 0, _WU_DEMANDS.get(number, 0))
        model.add("COORDINATES", f"J-{number}", *place)
    model.add("RESERVOIRS", "R-1", 40)
    model.add("COORDINATES", "R-1", -100, 0)
    for number, (start, end) in enumerate(_WU_PIPES, 1):
        model.add("PIPES", f"P-{number}", f"J-{start}", f"J-{end}", 1000, 215, roughness)
    model.add("PIPES", "P-12", "R-1", "J-1", 100, 600, roughness)
    for node, coefficient in emitters.items():
        model.add("EMITTERS", node, coefficient)
    return model.text()


def steady_state(
    model: str, nodes: Sequence[str], links: Sequence[str] = (), of_nodes: int = EN.EN_PRESSURE
) -> list[float]:
    """EPANET's values at the nodes and then its flows in the links, in the model's units."""
    with open_toolkit(model) as epanet:
        epanet.openH()
        epanet.initH(0)
        epanet.runH()
        values = [epanet.getnodevalue(epanet.getnodeindex(node), of_nodes) for node in nodes]
        return values + [epanet.getlinkvalue(epanet.getlinkindex(link), EN.EN_FLOW) for link in links]


def write_paper_zones(folder: Path) -> None:
    _write_zone(
        folder / "poulakis-2003",
        poulakis_model(),
        _readings(poulakis_model({"P-26": 22.8}), POULAKIS_LOGGERS, ()),
        name="Practice grid",
        order=101,
        description="Poulakis's 50-pipe grid (2003), with exact simulated pressures at seven junctions and one leak.",
        true_leaks=[{"pipe": "P-26", "flow": 0.0228}],
        method="enumeration",
        method_settings={"enumeration": {"leaks": 1, "exponent": 0, "pressure_error_m": 0.001}},
    )
    flows = steady_state(wu_model(WU_EMITTERS), list(WU_EMITTERS), of_nodes=EN.EN_DEMAND)
    precision = {"demand": "model", "pressure_error_m": 0.005, "flow_error_lps": 0.05}
    _write_zone(
        folder / "wu-2010",
        wu_model(),
        _readings(wu_model(WU_EMITTERS), WU_LOGGERS, WU_METERS),
        name="Practice loop",
        order=102,
        description="Wu's seven junctions (2010), with exact simulated readings of three pressures and the inflow.",
        true_leaks=[
            {"node": node, "flow": round(flow * LITRE, 5)} for node, flow in zip(WU_EMITTERS, flows, strict=True)
        ],
        method="genetic",
        method_settings={
            "genetic": {"most_leaks": 3, "largest_coefficient": 1.2, "coefficient_step": 0.1, **precision}
        },
    )


def _readings(truth: str, loggers: Sequence[str], meters: Sequence[str]) -> str:
    """An hour of the steady state, at night."""
    header = ["Timestamp", *(f"{node} pressure (m)" for node in loggers), *(f"{link} flow (L/s)" for link in meters)]
    values = [f"{value:.4f}" for value in steady_state(truth, loggers, meters)]
    rows = [[str(FIRST_READING + timedelta(minutes=minute)), *values] for minute in range(0, 60, 15)]
    return "".join(",".join(row) + "\n" for row in [header, *rows])


def _write_zone(folder: Path, model: str, readings: str, **zone: Any) -> None:
    (folder / "readings").mkdir(parents=True, exist_ok=True)
    description = json.dumps({**zone, "simulated": True}, indent=2) + "\n"
    for name, text in (("model.inp", model), ("readings/simulated.csv", readings), ("zone.json", description)):
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_paper_zones(bundled("data") / "papers")
