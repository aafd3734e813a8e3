"""Find hidden leaks in a water network from its EPANET model and logger readings. Start with `locate`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine import *  # noqa: F403
else:
    from engine import __all__, __dir__, __getattr__  # noqa: F401
