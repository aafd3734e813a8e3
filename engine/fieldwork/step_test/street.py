"""Where a zone's valves and customers are, and which segments must stay on supply."""

import numpy as np

from engine.arrays import Ints, Mask
from engine.fieldwork.step_test.assets import Customers
from engine.fieldwork.step_test.plan import StepRules
from engine.methods.knowledge import Valve
from engine.methods.prior import pipes_named
from engine.network.geometry import metres_per_unit, point_on
from engine.network.model import Network
from engine.network.segments import Segments
from engine.units import DAY, LITRE

PROPERTY = 400 * LITRE / DAY  # a household's use, for counting customers where there is no layer of them


class Street:
    def __init__(
        self,
        network: Network,
        valves: list[Valve],
        segments: Segments,
        rules: StepRules,
        customers: Customers | None,
        is_metered: Mask,
    ) -> None:
        self.network, self.valves, self.segments, self.rules = network, valves, segments, rules
        demand, links = network.nodes.mean_demand.clip(0), network.links
        is_critical_node = np.isin(network.nodes.ids, rules.critical_nodes)
        is_critical_link = np.isin(np.arange(len(links)), pipes_named(network, rules.critical_pipes, "critical pipes"))
        self.is_barred = (segments.total_at_nodes(is_critical_node) > 0) | (segments.total(is_critical_link) > 0)
        self.is_barred |= segments.total_at_nodes(~is_metered) > 0  # no fall would show
        self.customers = segments.total_at_nodes(demand / PROPERTY)
        lived_on = np.flatnonzero(is_critical_link)
        if customers:
            segment = segments.of_piece[segments.piece_at(customers.pipe, customers.position)]
            self.customers = np.bincount(segment, minlength=len(segments)).astype(float)
            self.is_barred[segment[customers.is_critical]] = True
            lived_on = np.r_[lived_on, customers.pipe]
        self.has_customers = (demand > 0) | is_critical_node
        self.has_customers[np.r_[links.start[lived_on], links.end[lived_on]]] = True
        on = np.array([links.index[valve.link] for valve in valves])
        self.xy = point_on(network, on, np.array([valve.position for valve in valves])) * metres_per_unit(network)

    def walk(self, valves: frozenset[int], start: list[int]) -> tuple[list[int], float]:
        """The valves, each the nearest to the one before, and the metres as the crow flies."""
        route, left, metres = start[-1:] or [min(valves)], sorted(valves), 0.0
        while left:
            apart = np.hypot(*(self.xy[left] - self.xy[route[-1]]).T)
            route.append(left.pop(int(apart.argmin())))
            metres += float(apart.min())
        return route[1:], metres

    def pipes(self, pieces: Ints | Mask) -> list[str]:
        links, on = self.network.links, self.segments.link[pieces]
        return [links.ids[link] for link in dict.fromkeys(on[links.length[on] > 0].tolist())]
