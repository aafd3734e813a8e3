"""Naming a change that is no leak: a logger, a meter, a valve or a user."""

from datetime import date

import numpy as np

from engine.methods.finding import Finding, Rival
from engine.network.edits import LinkCorrection
from engine.readings.model import Flag, Readings
from engine.watch import priors
from engine.watch.causes import Kind
from engine.watch.days import ChannelSite, day_of, on_day, site_of
from engine.watch.register import ONE_DAY
from engine.watch.track import Track
from engine.watch.watcher import Watcher

LEAST_SHIFT, LEAST_GAIN = 0.05, 0.02  # m and a share; less is allowed for without a word
LEAST_SHUT = 0.3  # in typical sizes; less is a change of friction
LEAST_RIVAL = 0.02
SILENT_DAYS = 3


def finding_of(watcher: Watcher, track: Track, kind: Kind, typical_leak: float, least_leak: float) -> Finding | None:
    """None while it is too small to be worth anybody's time."""
    causes, network = watcher.causes, watcher.network
    shares = track.shares * (causes.kind == kind)
    best = int(shares.argmax())
    element, chance, way = causes.element[best], float(shares[best]), "up" if causes.sign[best] > 0 else "down"
    shift, verb = track.size * priors.TYPICAL_SHIFT, "stepped" if track.course.is_sudden else "drifting"
    if kind == Kind.GAUGE:
        quantity, name = watcher.twin.gauges.sites[element]
        if quantity == "flow":
            gain = track.size * priors.TYPICAL_GAIN
            return Finding.of(f"meter-{verb}", link=name, way=way, amount=gain) if gain > LEAST_GAIN else None
        return Finding.of(f"logger-{verb}", node=name, way=way, amount=shift) if shift > LEAST_SHIFT else None
    if kind == Kind.SOURCE:
        node = network.nodes.ids[element]
        return Finding.of("source-changed", node=node, way=way, amount=shift) if shift > LEAST_SHIFT else None
    link, flow = network.links.ids[element], track.size * typical_leak
    if kind == Kind.SETTING:
        return Finding.of("setting-changed", link=link, way=way, amount=shift) if shift > LEAST_SHIFT else None
    if kind == Kind.DAY_DRAW:
        return Finding.of("daily-draw", link=link, flow=flow) if flow > least_leak else None
    if kind == Kind.FALL or track.size < LEAST_SHUT:
        return None
    others = [other for other in np.flatnonzero(shares > LEAST_RIVAL) if other != best]
    rivals = [
        Rival(link=network.links.ids[causes.element[other]], probability=float(shares[other])) for other in others
    ]
    code = "valve-shut" if kind == Kind.SHUT else "valve-open"
    correction = LinkCorrection(link=link, status="closed" if kind == Kind.SHUT else "open")
    return Finding.of(code, link=link, probability=chance, rivals=rivals, correction=correction)


def lost_channels(readings: Readings, missing: set[ChannelSite], today: date) -> list[Finding]:
    """Those that have just completed SILENT_DAYS without a usable day, though still fitted."""
    findings = []
    for channel in readings.channels:
        if site_of(channel) not in missing or channel.is_lifted:
            continue
        alone = Readings((channel,))
        covered = [bool(day_of(alone, today - back * ONE_DAY).channels) for back in range(SILENT_DAYS + 1)]
        if covered == [False] * SILENT_DAYS + [True]:
            code = "channel-stuck" if Flag.FLAT_LINE in on_day(channel, today).flags else "channel-silent"
            place = {"link" if channel.quantity == "flow" else "node": channel.element}
            findings.append(Finding.of(code, channel=channel.name, days=SILENT_DAYS, **place))  # type: ignore[arg-type]
    return findings
