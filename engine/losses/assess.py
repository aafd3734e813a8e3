"""A zone's losses from its night flow (Puust 2007, section 1.3.1)."""

from datetime import datetime, timedelta

import numpy as np

from engine.arrays import Ints
from engine.losses.alarms import FIRST_REFERENCE, leak_signal
from engine.losses.balance import WaterBalance, unavoidable_losses, water_balance
from engine.losses.facts import Facts
from engine.losses.inflow import Inflow, NoNightFlow, zone_inflow
from engine.losses.nights import DEFAULT_NIGHT, NightFlows, NightHours, night_flows
from engine.losses.onsets import Onset, find_onsets
from engine.losses.pressure import ZonePressure, zone_pressure
from engine.losses.result import Figures, Losses, Night, Workings
from engine.methods.evidence import with_gaps
from engine.network.model import Network
from engine.network.provenance import NO_LENGTH
from engine.readings.model import Readings
from engine.units import DAY

_CURRENT_NIGHTS = 7
_TREND_DAYS = 28
_BALANCE_DAYS = 365
_USE_OF_A_HOUSEHOLD = 0.4 / DAY  # m3/s; only to guess their number
_FEWEST_CONNECTIONS_FOR_ILI = 3000
_UNKNOWN = Facts()


def assess_losses(
    network: Network, readings: Readings, facts: Facts = _UNKNOWN, night: NightHours = DEFAULT_NIGHT
) -> Losses:
    """Where the readings give no night flow, `figures.problem` says why."""
    try:
        inflow = zone_inflow(network, readings)
        nights = night_flows(inflow.flow, night)
        _check(nights, night)
    except NoNightFlow as problem:
        return Losses(figures=Figures(problem=str(problem)))
    onsets = find_onsets(nights)
    current = _current_nights(nights, onsets)
    pressure = zone_pressure(network, readings, inflow.inside, nights)
    workings = _workings(network, inflow, nights, current, pressure, facts)
    figures = _figures(nights, current, onsets, workings, facts.mean_pressure or pressure.mean, facts)
    balance = _balance(inflow, nights, workings, facts)
    first_day = inflow.flow.clock.start.date()
    flows = zip(with_gaps(nights.minimum), with_gaps(nights.day_mean), strict=True)
    return Losses(
        figures=figures,
        workings=workings,
        nights=[
            Night(day=first_day + timedelta(day), minimum=minimum, day_mean=mean)
            for day, (minimum, mean) in enumerate(flows)
        ],
        onsets=onsets,
        balance=balance,
        notes=_notes(network, inflow, nights, figures, workings, balance, pressure, facts),
    )


def _check(nights: NightFlows, night: NightHours) -> None:
    if not len(nights.logged):
        hours = f"{night[0]:%H:%M} to {night[1]:%H:%M}"
        raise NoNightFlow(f"There are too few readings. No night ({hours}) is covered by every meter.")
    if np.nanmedian(nights.inflow.values) < 0:
        raise NoNightFlow("The meters show more water leaving than entering. Check the sign of each flow.")


def _current_nights(nights: NightFlows, onsets: list[Onset]) -> Ints:
    """The last week, but only since the last change, so that a new burst counts in full."""
    days = nights.logged[-_CURRENT_NIGHTS:]
    days = days[days > days[-1] - 2 * _CURRENT_NIGHTS]  # nights from before a long gap say nothing of now
    if not onsets:
        return days
    if onsets[-1].kind == "rise":
        return days[-3:]
    return days[(nights.step[days] >= nights.inflow.clock.step(onsets[-1].time)) | (days == days[-1])]


def _workings(
    network: Network, inflow: Inflow, nights: NightFlows, current: Ints, pressure: ZonePressure, facts: Facts
) -> Workings:
    links = network.links
    length = float(links.length[inflow.inside[links.start] | inflow.inside[links.end]].sum())
    if network.built and not network.built.has_mains and np.isclose(length, NO_LENGTH):
        length = 0.0
    use_by_day = max(0.0, float(np.nanmean(nights.inflow.values) - np.nanmean(nights.minimum)))
    households = use_by_day / _USE_OF_A_HOUSEHOLD if facts.households is None else facts.households
    mean_pressure = facts.mean_pressure or pressure.mean
    return Workings(
        nights=len(current),
        night_use=households * facts.night_use_per_connection + facts.other_night_use,
        night_day_factor=pressure.night_day_factor(facts.leak_exponent),
        mains_length=length,
        unavoidable_losses=None
        if facts.connections is None or mean_pressure <= 0 or not length
        else unavoidable_losses(length, facts.connections, facts.private_pipe_length or 0.0, mean_pressure),
    )


def _leakage(night_flow: float, workings: Workings) -> float:
    return max(0.0, night_flow - workings.night_use) * workings.night_day_factor / 24


def _figures(
    nights: NightFlows, current: Ints, onsets: list[Onset], workings: Workings, pressure: float, facts: Facts
) -> Figures:
    night_flow = float(np.median(nights.minimum[current]))
    leakage = _leakage(night_flow, workings)
    first_recent = max(0, current[-1] + 1 - _TREND_DAYS)
    earlier = nights.logged[(nights.logged >= first_recent) & (nights.logged < current[0])][:_CURRENT_NIGHTS]
    change = night_flow - float(np.median(nights.minimum[earlier])) if len(earlier) else None
    whole_days = nights.day_mean[current][np.isfinite(nights.day_mean[current])]
    return Figures(
        night_flow=night_flow,
        night_flow_change=change,
        is_change_clear=change is not None and abs(change) > leak_signal(nights).slack,
        recent_nights=with_gaps(nights.minimum[first_recent : current[-1] + 1].round(6)),
        night_ratio=night_flow / float(np.median(whole_days)) if len(whole_days) and whole_days.min() > 0 else None,
        leakage=leakage,
        is_leakage_rough=facts.households is None,
        leakage_per_length=leakage / workings.mains_length if workings.mains_length else None,
        leakage_per_connection=leakage / facts.connections if facts.connections else None,
        cost=None if facts.water_cost is None else leakage * facts.water_cost,
        currency=facts.currency,
        ili=leakage / workings.unavoidable_losses if workings.unavoidable_losses else None,
        mean_pressure=pressure if pressure > 0 else None,
        open_onset=_open_onset(onsets),
    )


def _open_onset(onsets: list[Onset]) -> datetime | None:
    """Going back in time, each fall undoes the rises before it, as far as it is at least half of each."""
    undone = 0.0
    for onset in reversed(onsets):
        if onset.flow > 2 * undone:
            return onset.time
        undone = max(0.0, undone - onset.flow)
    return None


def _balance(inflow: Inflow, nights: NightFlows, workings: Workings, facts: Facts) -> WaterBalance | None:
    days = np.flatnonzero(np.isfinite(nights.day_mean + nights.minimum))
    if not len(days):
        return None
    days = days[days > days[-1] - _BALANCE_DAYS]
    leakage = float(np.mean([_leakage(flow, workings) for flow in nights.minimum[days]]))
    system_input = float(nights.day_mean[days].mean() + inflow.drawn.by_day[days].mean())
    return water_balance(system_input, leakage, len(days), facts)


def _notes(
    network: Network,
    inflow: Inflow,
    nights: NightFlows,
    figures: Figures,
    workings: Workings,
    balance: WaterBalance | None,
    pressure: ZonePressure,
    facts: Facts,
) -> list[str]:
    metered_share = workings.mains_length / max(network.mains_length, 1e-9)
    notes = {
        f"The meters enclose {metered_share:.0%} of the mains, and the figures are for that part.": (
            0 < metered_share < 0.98
        ),
        "Logged demands are already taken off the night flow. Leave them out of the other night use.": (
            facts.other_night_use > 0 and inflow.drawn.values.any()
        ),
        "The length of the mains is unknown, so there is no ILI.": not workings.mains_length,
        "The number of connections is unknown, so night use is guessed from the day's flow and there is no ILI.": (
            facts.households is None
        ),
        "The number of connections is unknown, so there is no ILI.": (
            facts.connections is None and facts.properties is not None
        ),
        f"ILI is a rough guide in a zone with fewer than {_FEWEST_CONNECTIONS_FOR_ILI:,} connections.": (
            figures.ili is not None and (facts.connections or 0) < _FEWEST_CONNECTIONS_FOR_ILI
        ),
        "Customers' night use exceeds the night flow. Check the properties and the night use.": (
            workings.night_use > (figures.night_flow or 0)
        ),
        "Pressure is the model's, as the loggers do not cover a whole day or enough of the zone.": (
            not pressure.is_logged and pressure.mean > 0
        ),
        "No pressure is logged, so leaks are taken to lose as much by day as by night.": not pressure.mean,
        "Consumption exceeds the metered inflow. Check the billed volumes and the inlet meters.": (
            balance is not None and balance.real_losses < -1e-9
        ),
        f"A burst can be told once {FIRST_REFERENCE + 2} nights are logged.": len(nights.logged) < FIRST_REFERENCE + 2,
    }
    return [note for note, applies in notes.items() if applies]
