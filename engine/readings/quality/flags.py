"""Flags the values that a logger, and not the water, produced. In doubt, a value is kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np

from engine.arrays import Ints, Mask
from engine.network.model import Network
from engine.phrases import listed
from engine.readings.file_report import quoted, time_text
from engine.readings.model import Channel, Flag
from engine.readings.quality.flat_lines import flat_lines
from engine.readings.quality.moved import moved
from engine.readings.quality.spikes import spikes
from engine.readings.quality.trace import Trace, runs_of
from engine.readings.quality.unfitted import unfitted

_WITNESSES = 60
FLAG_NAMES = {
    Flag.ERROR_CODE: "error code",
    Flag.MARKED_INVALID: "marked invalid",
    Flag.SPIKE: "spike",
    Flag.FLAT_LINE: "flat line",
    Flag.NOT_FITTED: "logger not fitted",
    Flag.MOVED: "logger moved to another site",
    Flag.EXCLUDED: "left out by hand",
    Flag.CONFLICT: "repeated with another value",
}


@dataclass(frozen=True)
class Spell:
    """Values in a row that are left out for one reason."""

    flag: Flag
    first: datetime
    last: datetime
    count: int
    has_numbers: bool


def flagged(channels: Sequence[Channel], network: Network) -> list[Channel]:
    checks: dict[Flag, Callable[[Trace, list[Trace]], Mask]] = {
        Flag.NOT_FITTED: unfitted,
        Flag.FLAT_LINE: partial(flat_lines, network=network),
        Flag.SPIKE: spikes,
        Flag.MOVED: partial(moved, network=network),
    }
    channels = list(channels)
    traces = [Trace.of(channel, network) for channel in channels]
    witnesses = _nearest(traces, network)
    for flag, check in checks.items():
        found = [
            trace.rows[check(trace, [traces[other] for other in nearest])]
            for trace, nearest in zip(traces, witnesses, strict=True)
        ]
        for index, rows in enumerate(found):
            if len(rows):
                flags = channels[index].flags.copy()
                flags[rows] = flag
                channels[index] = replace(channels[index], flags=flags)
                traces[index] = Trace.of(channels[index], network)
    return channels


def _nearest(traces: list[Trace], network: Network) -> list[Ints]:
    """For each channel the nearest others, so that the work grows in proportion to their number."""
    nodes = [network.links.start[t.element] if t.is_flow and not t.is_demand else t.element for t in traces]
    xy = network.nodes.xy[nodes]
    orders = (np.argsort(np.hypot(*(xy - place).T), kind="stable") for place in xy)
    can_witness = np.array([not trace.is_demand for trace in traces])  # customers' draws come and go at any time
    return [order[(order != own) & can_witness[order]][:_WITNESSES] for own, order in enumerate(orders)]


def flag_counts(channel: Channel) -> dict[Flag, int]:
    counts = np.bincount(channel.flags, minlength=len(Flag))
    return {flag: int(counts[flag]) for flag in FLAG_NAMES if counts[flag]}


def flagged_spells(channel: Channel) -> list[Spell]:
    """The longest first."""
    times, is_number = channel.times, np.isfinite(channel.values)
    spells = [
        Spell(flag, times[start].item(), times[end - 1].item(), end - start, bool(is_number[start:end].any()))
        for flag in flag_counts(channel)
        for start, end in runs_of(channel.flags == flag)
    ]
    return sorted(spells, key=lambda spell: (-spell.count, spell.first))


def left_out_text(channels: Sequence[Channel]) -> list[str]:
    """A sentence for each reason that the reader had for leaving values out."""
    counts = [(channel, flag_counts(channel)) for channel in channels]
    sentences = []
    for flag, reason in FLAG_NAMES.items():
        where = [
            f"{count[flag]:,} of {quoted(channel.name)} from {time_text(channel.times[channel.flags == flag][0])}"
            for channel, count in counts
            if flag in count
        ]
        if where and flag not in (Flag.EXCLUDED, Flag.CONFLICT):
            sentences.append(f"Values left out ({reason}): {listed(where, 4)}.")
    return sentences
