"""The colours and type sizes of everything printed. Sizes are in points."""

from dataclasses import dataclass

from reportlab.lib.colors import Color, HexColor, linearlyInterpolatedColor

from engine import palette

INK = HexColor(palette.INK)
MUTED = HexColor(palette.MUTED)
LINE = HexColor("#dde2e8")
WASH = HexColor("#f5f7f9")
WHITE = HexColor("#ffffff")
MAIN = HexColor("#a9b3bf")
ACCENT = HexColor(palette.ACCENT)
ACCENT_WASH = HexColor("#cfe1f8")
GOOD = HexColor("#14734b")
WARNING = HexColor("#8a5700")
WARNING_WASH = HexColor("#fdf4e0")
SERIES = [HexColor(code) for code in palette.SERIES]
HEAT = [HexColor(code) for code in palette.HEAT]


def heat(share: float) -> Color:
    """The ramp's colour, from 0 to 1."""
    scaled = min(max(share, 0.0), 1.0) * (len(HEAT) - 1)
    step = min(int(scaled), len(HEAT) - 2)
    return linearlyInterpolatedColor(HEAT[step], HEAT[step + 1], 0, 1, scaled - step)


@dataclass(frozen=True)
class Type:
    size: float
    bold: bool = False
    colour: Color = INK
    before: float = 0
    after: float = 0

    @property
    def leading(self) -> float:
        return self.size * 1.35


TITLE = Type(22, bold=True, after=1)
HEADING = Type(13, bold=True, before=16, after=5)
SUBHEADING = Type(9.5, bold=True, before=11, after=2)
FIGURE = Type(14, bold=True)
LEAD = Type(10.5, bold=True, after=3)
BODY = Type(9.5, after=3)
CAPTION = Type(8, colour=MUTED, after=4)
CELL = Type(8.5)
CELL_BOLD = Type(8.5, bold=True)
LABEL = Type(7.5, colour=MUTED)
TICK = Type(6.5, colour=MUTED)
