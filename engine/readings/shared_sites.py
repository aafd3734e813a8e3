"""Channels that are matched to one node or link, and differ at the same times."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from engine.arrays import Floats
from engine.messages import message
from engine.network.model import Network
from engine.phrases import listed
from engine.readings.expected import expected
from engine.readings.file_report import quoted
from engine.readings.infer import running_flow
from engine.readings.model import Channel, Flag
from engine.readings.options import Question, ReadOptions
from engine.readings.summary import summarise

_SAME_FLOW = 0.15  # two meters in one pipe agree within this share
_STILL = 0.02  # of the flow: what a meter shows while no water passes it


def with_shared_sites_settled(
    channels: Sequence[Channel], network: Network, options: ReadOptions
) -> tuple[list[Channel], list[str], list[Question]]:
    """Flows that add up become one channel. Those that may or may not are left out, with a question."""
    groups: dict[tuple[str, str], list[Channel]] = {}
    for channel in channels:
        groups.setdefault((channel.element, channel.quantity), []).append(channel)
    settled, warnings, questions = list(channels), [], []
    for (element, quantity), group in groups.items():
        pairs = [pair for pair in combinations(group, 2) if np.isfinite(_on_clock_of(*pair)[pair[0].good]).sum() > 1]
        sharing = [channel for channel in group if any(channel in pair for pair in pairs)]
        if not sharing or quantity == "demand":  # several customers may draw at one junction
            continue
        names = [quoted(channel.name) for channel in sharing]
        clock = max(sharing, key=lambda channel: channel.good.sum())
        flows = np.array([_on_clock_of(clock, channel) for channel in sharing])
        way = options.shared_link or _evident_way(flows, network, element) if quantity == "flow" else "average"
        if way == "average":
            warnings.append(message("channels-averaged", channels=names, element=element))
            continue
        settled = [channel for channel in settled if channel not in sharing]
        if way == "add":
            total = flows.sum(axis=0)
            flags = np.where(np.isfinite(total) | ~clock.good, clock.flags, Flag.CONFLICT).astype(np.int8)
            settled.append(replace(clock, name=" + ".join(one.name for one in sharing), values=total, flags=flags))
            warnings.append(message("channels-added", channels=names, element=element))
        else:
            choices = ("add", "meters that each take part of the flow"), ("average", "meters of the same flow")
            cause = f"{listed(names)} are matched to {element} at the same times, and may or may not add up."
            questions.append(Question(cause, option="shared_link", choices=choices))
    return settled, warnings, questions


def _on_clock_of(clock: Channel, channel: Channel) -> Floats:
    """Its good values at the other's times; NaN where it has none within its own interval."""
    seconds, wanted = channel.times[channel.good].astype(np.int64), clock.times.astype(np.int64)
    if not len(seconds):
        return np.full(len(wanted), np.nan)
    after = np.minimum(np.searchsorted(seconds, wanted), len(seconds) - 1)
    nearest = np.minimum(np.abs(seconds[after] - wanted), np.abs(seconds[np.maximum(after - 1, 0)] - wanted))
    is_near = nearest <= (summarise(channel.times).interval or 0) / 2
    return np.where(is_near, np.interp(wanted, seconds, channel.values[channel.good]), np.nan)


def _evident_way(flows: Floats, network: Network, link: str) -> str | None:
    """`flows` is (channels, times)."""
    flows = flows[:, np.isfinite(flows).all(axis=0)]
    if not flows.size:
        return None
    size = running_flow(np.abs(flows).max(axis=0))
    if np.mean((np.abs(flows) > _STILL * size).sum(axis=0) <= 1) > 0.8:  # forward and reverse, or duty and standby
        return "add"
    if np.median(np.ptp(flows, axis=0)) > _SAME_FLOW * size:
        return None
    # Twin meters side by side agree as well as two in a row do, and only the model can tell them apart.
    model = expected(network, whole_day=True)
    is_half = model is not None and running_flow(model.of(network, link, "flow")) > 1.5 * size
    return None if is_half else "average"
