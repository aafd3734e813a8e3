"""The study's tables, its reliability plot and its targets."""

import numpy as np
from scipy.stats import binomtest

from tests.studies.accuracy.outcomes import NEAR

CALL = 0.5  # the probability from which a hotspot counts as a call
BANDS = ((0, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.01))
HEADER = ["Cases", "Leaks", "Within 300 m", "In an area", "In its own area", "Area", "Flow error", "False alarms"]


def _paired(outcomes):
    return [call for outcome in outcomes for call in outcome.calls if call.distance is not None]


def _is_called(call):
    return call.probability is None or call.probability >= CALL


def _share(hits, total):
    return f"{hits / total:.0%}" if total else "–"


def _median(values, digits=0):
    values = [value for value in values if value is not None]
    return f"{np.median(values):.{digits}%}" if values else "–"


def coverage(outcomes):
    """Of the leaks that have a hotspot, those inside its 90% area, and their number."""
    return sum(call.holds_leak for call in _paired(outcomes)), len(_paired(outcomes))


def false_alarms(outcomes):
    sound = [outcome for outcome in outcomes if not outcome.leaks]
    return sum(any(map(_is_called, outcome.calls)) for outcome in sound), len(sound)


def row(outcomes):
    paired, leaks = _paired(outcomes), sum(outcome.leaks for outcome in outcomes)
    return [
        str(len(outcomes)),
        str(leaks),
        _share(sum(call.distance <= NEAR for call in paired), leaks),
        _share(sum(outcome.in_some_area for outcome in outcomes), leaks),
        _share(*coverage(outcomes)),
        _median([call.area_share for call in paired], 1),
        _median([call.flow_error for call in paired]),
        "{} of {}".format(*false_alarms(outcomes)),
    ]


def rows_by_trait(outcomes):
    yield ["All", *row(outcomes)]
    for trait in outcomes[0].traits:
        for value in sorted({outcome.traits[trait] for outcome in outcomes}, key=lambda text: (len(text), text)):
            yield [f"{trait}: {value}", *row([outcome for outcome in outcomes if outcome.traits[trait] == value])]


def reliability(outcomes):
    """For each band of probability: the mean stated, the number of hotspots that were real, and of all."""
    calls = [call for outcome in outcomes for call in outcome.calls]
    bands = [[call for call in calls if low <= call.probability < high] for low, high in BANDS]
    return {
        band: (float(np.mean([call.probability for call in held])), sum(call.is_real for call in held), len(held))
        for band, held in zip(BANDS, bands, strict=True)
        if held
    }


def _share_target(wording, hits, total, least, most=1.0):
    return wording, f"{hits} of {total}, {_share(hits, total)}", total > 0 and least <= hits / total <= most


def _band_target(outcomes, band):
    stated, real, called = reliability(outcomes).get(band, (np.mean(band), 0, 0))
    return (
        f"Hotspots stated {band[0]:.0%} to {band[1]:.0%} likely are real as often, within chance",
        f"{real} of {called}, {_share(real, called)}; stated {stated:.0%}",
        called > 0 and binomtest(real, called, stated).pvalue > 0.05,
    )


def targets(outcomes):
    """Each as its wording, what was measured, and whether it is met."""
    several = [outcome for outcome in outcomes if outcome.leaks > 1]
    gross = [outcome for outcome in outcomes if outcome.traits["Gross errors"] == "yes"]
    failed = sum(bool(outcome.failure) for outcome in outcomes)
    intervals = [call.interval_holds for call in _paired(outcomes)]
    return [
        _share_target("90% areas hold 87-93% of leaks", *coverage(outcomes), 0.87, 0.93),
        _share_target("and at least 83% where there are several", *coverage(several), 0.83),
        _share_target("and at least 83% where there are gross errors", *coverage(gross), 0.83),
        _share_target("90% flow intervals hold 85-95% of flows", sum(intervals), len(intervals), 0.85, 0.95),
        _band_target(outcomes, (0.3, 0.5)),
        _band_target(outcomes, (0.7, 0.9)),
        _share_target("At most 5% of leak-free cases raise a call", *false_alarms(outcomes), 0.0, 0.05),
        ("No case fails", f"{failed} failed", not failed),
    ]


def plot_reliability(outcomes, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.2, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 100], [0, 100], color="#9aa3ad", linewidth=1, linestyle="--")
    for stated, real, count in reliability(outcomes).values():
        low, high = binomtest(real, count).proportion_ci(0.9, "wilson")
        axes.plot([100 * stated] * 2, [100 * low, 100 * high], color="#1f63d6", linewidth=1.5)
        axes.plot(100 * stated, 100 * real / count, "o", color="#1f63d6")
        axes.annotate(f"n = {count}", (100 * stated, 100 * low), (0, -12), textcoords="offset points", ha="center")
    axes.set(xlabel="Stated probability (%)", ylabel="Hotspots that were real (%)", xlim=(-4, 108), ylim=(-8, 104))
    axes.set_title("Reliability on simulated cases, with 90% intervals", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=130, metadata={"Software": None})
