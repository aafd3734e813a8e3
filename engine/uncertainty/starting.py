"""How wrong a model is taken to be before any readings have been seen."""

from engine.network.model import Network
from engine.network.provenance import Demands, Levels
from engine.uncertainty.levels import TYPICAL, ErrorLevels

# m. A wrong level acts as a logger's offset. Levels from the loggers are out by the error in the night's head loss.
LEVEL_ERRORS: dict[Levels, float] = {"loggers": 1.0, "terrain": 1.5, "points": 2.5, "none": 10.0}
_DEMAND_ERRORS: dict[Demands, float] = {"customers": 0.4, "length": 0.8}


def starting_errors(network: Network) -> ErrorLevels:
    """Typical for a utility's own model. Larger for one built from GIS, whose bores are nominal and C from a table."""
    built = network.built
    if built is None:
        return TYPICAL
    has_materials = sum(map(bool, network.links.material)) > len(network.links.pipes) / 2
    return TYPICAL.with_sizes(
        roughness_by_pipe=0.2 if has_materials else 0.3,
        roughness_overall=0.15 if has_materials else 0.25,
        demand_by_node=_DEMAND_ERRORS[built.demands],
        demand_overall=0.1 if built.is_metered else 1.0,
        logger_offset=LEVEL_ERRORS[built.levels],
    )
