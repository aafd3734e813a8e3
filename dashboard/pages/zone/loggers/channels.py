"""Everything that the panel knows of each channel, worked out once for each state of the zone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.readings.assemble import flagged_channels
from engine.readings.matching import ChannelMatch, Matched, match_channels
from engine.readings.merge import Merged, merged
from engine.readings.model import Channel
from engine.readings.quality.codes import with_error_codes
from engine.readings.quality.doubts import Doubt, doubts_about
from engine.recent import Recent
from engine.zones.inputs import ZoneInputs


@dataclass(frozen=True, eq=False)
class ChannelState:
    matched: Matched
    channel: Channel | None  # None unless it is matched and switched on
    doubt: Doubt | None
    remarks: list[str]

    @property
    def match(self) -> ChannelMatch:
        return self.matched.match

    @property
    def needs_match(self) -> bool:
        return self.match.enabled and not self.match.complete

    @cached_property
    def series(self) -> Channel | Merged:
        """In SI once it is a channel; until then, as logged."""
        if self.channel:
            return self.channel
        logged = merged(self.matched.parts)
        return Merged(logged.times, logged.values, with_error_codes(logged.values, logged.flags))


_known: Recent[dict[str, ChannelState]] = Recent(4)


def channel_states(inputs: ZoneInputs) -> dict[str, ChannelState]:
    fingerprint = inputs.zone.fingerprint
    return _known.get((fingerprint["model"], fingerprint["readings"]), lambda: _states(inputs))


def _end_to_end(sites: list[Channel]) -> Channel:
    """All that a logger read at its sites, for its chart."""
    series = {part: np.concatenate([getattr(site, part) for site in sites]) for part in ("times", "values", "flags")}
    return replace(sites[0], times=series["times"], values=series["values"], flags=series["flags"])


def _states(inputs: ZoneInputs) -> dict[str, ChannelState]:
    zone, network = inputs.zone, inputs.network
    everything = match_channels(inputs.raw, network, zone.channels, zone.read_options)
    usable = [matched for matched in everything if matched.match.enabled and matched.match.complete]
    channels, remarks = flagged_channels(usable, network, zone.overrules, zone.read_options)
    by_name = {name: _end_to_end([one for one in channels if one.name == name]) for name in {c.name for c in channels}}
    doubts = {doubt.channel: doubt for doubt in doubts_about(channels, network)}
    states = {}
    for matched in everything:
        name = matched.match.name
        said = [remark for remark, about in remarks if about == name]
        states[name] = ChannelState(matched, by_name.get(name), doubts.get(name), said)
    return states
