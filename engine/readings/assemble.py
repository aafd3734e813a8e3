"""Raw channels and their matches as Readings: in SI, merged, and flagged."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine.errors import Fault, InputError
from engine.messages import message
from engine.network.model import Network
from engine.phrases import listed
from engine.readings.counts import flow_from_counts, flow_from_volumes, is_cumulative
from engine.readings.elements import nearest_text
from engine.readings.file_report import quoted
from engine.readings.matching import ChannelMatch, Matched, match_channels
from engine.readings.merge import joined, merged
from engine.readings.model import FLOW_QUANTITIES, Channel, Flag, Readings
from engine.readings.options import Question, ReadOptions
from engine.readings.overrules import Overrule, overruled
from engine.readings.quality.codes import with_error_codes
from engine.readings.quality.doubts import doubts_about
from engine.readings.quality.flags import flagged, left_out_text
from engine.readings.raw import RawReadings
from engine.readings.shared_sites import with_shared_sites_settled
from engine.readings.unit_names import dimension_of, size_of

_MOST_FAULTS = 20


def assemble(
    raw: RawReadings,
    network: Network,
    matches: Sequence[ChannelMatch] = (),
    overrules: Sequence[Overrule] = (),
    options: ReadOptions | None = None,
    skip_unmatched: bool = False,
) -> Readings:
    """With `skip_unmatched`, a channel that cannot be matched gives a warning and not an InputError."""
    options = options or ReadOptions()
    usable, remarks = _usable(match_channels(raw, network, matches, options), bool(matches), skip_unmatched)
    channels, said = flagged_channels(usable, network, overrules, options)
    warnings = [*raw.notes, *_grouped(remarks + said), *left_out_text(channels)]
    warnings += [
        message("of-channel", channel=quoted(d.channel), doubt=d.text) for d in doubts_about(channels, network)
    ]
    moved = {one.match.name for one in usable if len({s.element for s in (one.match, *one.match.moves)} - {""}) > 1}
    channels = [replace(one, name=f"{one.name} at {one.element}") if one.name in moved else one for one in channels]
    channels, shared, questions = with_shared_sites_settled(joined(channels), network, options)
    if questions and not skip_unmatched:
        raise InputError(questions)
    shared += [f"{question.cause} They are left out until you say which, under Loggers." for question in questions]
    return Readings(tuple(channels), (*warnings, *shared), raw.tables, tuple(questions))


def flagged_channels(
    usable: Sequence[Matched], network: Network, overrules: Sequence[Overrule], options: ReadOptions
) -> tuple[list[Channel], list[tuple[str, str]]]:
    """A channel for each site of each complete match, and each remark with the name of the channel that it is about."""
    channels, remarks = [], []
    for matched in usable:
        stays, said = matched.by_site(), list(matched.site_doubts)
        for stay, is_lifted in stays:
            channel, more = _channel_of(stay, network)
            channels.append(replace(channel, is_lifted=is_lifted))
            said += more
        if not stays:
            said.append("No readings within the dates of its sites, so left out")
        remarks += [(remark, matched.match.name) for remark in dict.fromkeys(said)]
    if not options.keep_suspect:
        channels = flagged(channels, network)
    return [overruled(channel, overrules) for channel in channels], remarks


def _channel_of(matched: Matched, network: Network) -> tuple[Channel, list[str]]:
    """A complete match's values in SI, flagged only where the file itself shows a fault, and what was assumed."""
    match = matched.match
    assert match.quantity
    assert match.unit
    start = np.timedelta64(network.options.start_clock, "s")
    parts = [replace(part, times=part.times + start) if part.undated else part for part in matched.parts]
    series = merged(parts, is_count=dimension_of(match.unit) == "volume")
    times, flags = series.times, with_error_codes(series.values, series.flags)
    values = np.clip(series.values, -1e30, 1e30) * size_of(match.unit)
    remarks = list(series.remarks)
    if matched.assumed:
        remarks.append(f"{parts[0].file}: {matched.assumed}")
    if dimension_of(match.unit) == "volume":
        good = values[flags == Flag.GOOD]
        # A meter that runs both ways still counts far from zero, as volumes per interval do not.
        if len(good) < 3 or is_cumulative(good) or np.all(np.diff(good) >= 0) or _is_far_from_zero(good):
            times, values, flags = flow_from_counts(times, values, flags)
        else:
            times, values, flags = flow_from_volumes(times, values, flags)
            remarks.append(f"{parts[0].file}: volumes do not add up, so each is taken as that of one interval")
    if match.reverse and match.quantity in FLOW_QUANTITIES:
        values = -values
    elevation = match.sensor_elevation if match.quantity in ("pressure", "level") else None
    return Channel(match.name, match.element, match.quantity, times, values, flags, match.unit, elevation), remarks


def _is_far_from_zero(volumes: np.ndarray) -> bool:
    return bool(np.percentile(np.abs(volumes), 10) > 300 * np.percentile(np.abs(np.diff(volumes)), 90))


def _usable(
    channels: list[Matched], has_table: bool, skip_unmatched: bool
) -> tuple[list[Matched], list[tuple[str, str]]]:
    usable = [channel for channel in channels if channel.match.enabled and channel.match.complete]
    labelled = {c.parts[0].source for c in usable if c.parts[0].quantity and not c.parts[0].is_hinted}
    refused, remarks = [], []
    for channel in channels:
        match, raw = channel.match, channel.parts[0]
        is_stray = not channel.is_listed and not match.element and not channel.option
        if not match.enabled:
            if not channel.is_listed:
                remarks.append((f"{raw.file}: no pressure, head, flow or level, so passed over", match.name))
        elif match.complete:
            continue
        elif skip_unmatched:
            remarks.append(("Not matched to the model yet, so left out", match.name))
        elif raw.quantity == "demand" and not channel.is_listed:
            remarks.append((f"{raw.file}: demands whose junction or unit is not known, so passed over", match.name))
        elif is_stray and has_table and usable:
            remarks.append((f"{raw.file}: not in the channel table or the model, so left out", match.name))
        elif is_stray and raw.source in labelled and not raw.unit and (raw.is_hinted or not raw.quantity):
            remarks.append((f"{raw.file}: no quantity is stated and no model ID fits, so passed over", match.name))
        else:
            refused.append(channel)
    if refused:
        raise InputError(_faults(refused))
    if channels and not usable and not skip_unmatched:
        raise InputError(Fault("no channel is a pressure, head, flow or level.", channels[0].parts[0].file))
    return usable, remarks


def _faults(refused: list[Matched]) -> list[Fault]:
    alike: dict[tuple[str, str, str], list[Matched]] = {}
    for position, channel in enumerate(refused):
        is_one_of_many = position >= _MOST_FAULTS and not channel.match.element and not channel.option
        problem = "not in the model either." if is_one_of_many else channel.problem + nearest_text(channel.nearest)
        alike.setdefault((channel.parts[0].file, problem, channel.option), []).append(channel)
    faults: list[Fault] = []
    for (file, problem, option), group in alike.items():
        place = f"channel{'s' * (len(group) > 1)} {listed([quoted(channel.match.name) for channel in group])}"
        if option:
            faults.append(Question(problem, file, place, option))
        elif group[0].is_listed:
            faults.append(Fault(problem, file, f"{place} as the channel table gives it"))
        else:
            is_first_unknown = not faults and not group[0].match.element
            advice = (
                " Correct the name, map it in a channel table (--channels), or give its column's role (--column)."
                * is_first_unknown
            )
            faults.append(Fault(problem + advice, file, place))
    return faults


def _grouped(remarks: Iterable[tuple[str, str]]) -> list[str]:
    names: dict[str, list[str]] = {}
    for remark, name in remarks:
        names.setdefault(remark, []).append(quoted(name))
    return [message("of-channels", remark=remark, channels=listed(channels, 4)) for remark, channels in names.items()]
