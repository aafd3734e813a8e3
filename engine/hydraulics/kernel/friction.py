"""Head loss in an open pipe or valve, by the formulas of the EPANET 2.2 manual."""

from math import log

from engine.hydraulics.kernel.compiled import inline, inner
from engine.hydraulics.kernel.lanes import Lanes, first, get, larger, magnitude, put, spread, where
from engine.hydraulics.kernel.layout import DARCY_WEISBACH, HAZEN_WILLIAMS, LEAST_RESISTANCE, Friction, Graph, Work
from engine.hydraulics.kernel.powers import exp2, log2

HAZEN_WILLIAMS_EXPONENT = 1.852

_TRICKLE = 1e-30  # m3/s; keeps the logarithm finite
_STILL = 1e-14  # of its resistance, the least gradient of a pipe; for any real one, less than LEAST_RESISTANCE
_STEEPEST_STILL = 1e10  # m per m3/s
_LN2 = log(2)
_TWO_LOG10_OF_2 = 2 * log(2) / log(10)
_SMOOTH_AT_4000 = 5.74 / 4000**0.9


@inline
def _swamee_jain(argument: Lanes) -> tuple[Lanes, Lanes]:
    """f = 1 / (2 log10 y)^2, and d ln f / dy."""
    logarithm = log2(argument)
    root = _TWO_LOG10_OF_2 * logarithm
    return 1 / (root * root), -2 / (_LN2 * logarithm * argument)


@inline
def _transition(ratio: Lanes, start: float, end: Lanes, end_slope: Lanes) -> tuple[Lanes, Lanes]:
    """Dunlop's cubic in Re / 2000 that joins the laminar law at 1 to the turbulent one at 2, and its slope."""
    x = ratio - 1
    square = 3 * (end - start) + 2 * start - end_slope
    cube = end_slope - start - 2 * (end - start)
    return start + x * (x * (square + x * cube) - start), x * (2 * square + 3 * x * cube) - start


@inner
def _friction_factor(reynolds: Lanes, relative_roughness: float) -> tuple[Lanes, Lanes, Lanes]:
    """Darcy's f, and its derivatives by ln(Re) and by ln(roughness)."""
    turbulent, laminar = reynolds > 4000.0, reynolds < 2000.0
    rough = relative_roughness / 3.7
    smooth = where(turbulent, 5.74 * exp2(-0.9 * log2(reynolds)), _SMOOTH_AT_4000)
    f, growth = _swamee_jain(rough + smooth)
    by_reynolds, by_roughness = -0.9 * smooth * f * growth, rough * f * growth
    mixed = by_reynolds * rough * (1.5 * growth - 1 / (rough + smooth))  # the derivative by both
    ratio = reynolds * (1 / 2000)
    between, slope = _transition(ratio, 0.032, f, 0.5 * by_reynolds)
    between_by_roughness, _ = _transition(ratio, 0.0, by_roughness, 0.5 * mixed)
    poiseuille = 64 / reynolds
    return (
        where(turbulent, f, where(laminar, poiseuille, between)),
        where(turbulent, by_reynolds, where(laminar, 0 - poiseuille, ratio * slope)),
        where(turbulent, by_roughness, where(laminar, 0.0, between_by_roughness)),
    )


@inline
def head_loss(friction: Friction, link: int, flow: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The loss in m, and its derivatives by flow and by ln(roughness)."""
    size = magnitude(flow) + _TRICKLE
    resistance = friction.resistance[link]
    if friction.formula == HAZEN_WILLIAMS:
        wall = resistance * exp2((friction.exponent - 1) * log2(size))
        gradient, by_roughness = friction.exponent * wall, -HAZEN_WILLIAMS_EXPONENT * wall
    elif friction.formula == DARCY_WEISBACH:
        f, by_reynolds, by_height = _friction_factor(size * friction.reynolds[link], friction.relative_roughness[link])
        scale = resistance * size
        wall, gradient, by_roughness = scale * f, scale * (2 * f + by_reynolds), scale * by_height
    else:
        wall = resistance * size
        gradient = by_roughness = 2 * wall
    fittings = friction.minor[link] * size
    return (wall + fittings + LEAST_RESISTANCE) * flow, gradient + 2 * fittings + LEAST_RESISTANCE, by_roughness * flow


@inner
def stretch_loss(friction: Friction, link: int, share: float, flow: float) -> tuple[float, float, float]:
    """`head_loss` for one flow in a share of a pipe's length, which may be none of it."""
    loss, gradient, by_roughness = head_loss(friction, link, spread(flow))
    rest = (1 - share) * LEAST_RESISTANCE
    return share * first(loss) + rest * flow, share * first(gradient) + rest, share * first(by_roughness)


@inner
def linearise_links(graph: Graph, friction: Friction, work: Work) -> None:
    """Every link's conductance and step, as if it were open. Devices and leaks overwrite theirs."""
    for link in range(len(graph.start)):
        loss, gradient, _ = head_loss(friction, link, get(work.flow, link))
        # With no flow even a hair-thin pipe has no gradient, and rounding would then drive a flow that it cannot carry.
        conductance = 1 / larger(gradient, min(_STILL * friction.resistance[link], _STEEPEST_STILL))
        drop = get(work.head, graph.start[link]) - get(work.head, graph.end[link])
        put(work.conductance, link, conductance)
        put(work.step, link, conductance * (drop - loss))
