import re
from pathlib import Path

from engine.methods.bayes import priors
from engine.uncertainty.levels import TYPICAL
from engine.units import LITRE

PAGE = (Path(__file__).parents[4] / "docs" / "model.md").read_text(encoding="utf-8")


def test_the_manual_gives_every_constant_with_its_value_and_a_source():
    rows = dict(re.findall(r"^\| `([A-Z_]+)` \| (.+?) \| .+ \| \w.+ \|$", PAGE, re.MULTILINE))
    constants = {name: value for name, value in vars(priors).items() if name.isupper() and not isinstance(value, str)}
    del constants["LITRE"]
    shown = {name: str(value).strip("()") for name, value in constants.items()}
    assert rows == shown | {"USUAL_LEAK": f"{priors.USUAL_LEAK / LITRE:g} L/s"}


def test_the_manual_gives_every_starting_size():
    for label, sizes in priors.starting_sizes(TYPICAL).items():
        cell = ", ".join(f"{timescale.name.lower().replace('_', ' ')} {size:g}" for timescale, size in sizes.items())
        assert f"| {label} | {cell} |" in PAGE.replace("*", "")
