"""One zone's pages: the answer first, then targets, losses and the evidence."""

import math
from collections.abc import Sequence

from reportlab.platypus import Flowable, KeepTogether, Spacer

from engine.fieldwork.standing import OPEN_STATES
from engine.methods.hotspots import shares_of
from engine.methods.result import Hotspot, Result
from engine.reports.ground import Ground, ground_of
from engine.reports.pdf import page, style
from engine.reports.pdf.contents import TargetLine, ZoneChapter
from engine.reports.pdf.exhibits import exhibit_block, fit_chart
from engine.reports.pdf.losses import losses_section
from engine.reports.pdf.marks import Mark
from engine.reports.pdf.network_map import Band, NetworkMap, Ramp
from engine.reports.pdf.register import register_section
from engine.reports.pdf.text import Text
from engine.reports.scope_text import newer_text, scope_lines
from engine.reports.verdict import leading_hotspot, verdict
from engine.reports.wording import (
    UNKNOWN,
    counted,
    day_text,
    fall_text,
    flow_range_text,
    flow_text,
    hotspot_sentence,
    is_unlikely,
    miss_text,
    per_length_text,
    pipe_name,
    pipe_text,
    ramp_words,
    share_text,
)
from engine.uncertainty.likelihood import chance_text
from engine.units import Units, rounded

MOST_HOTSPOTS, MOST_PIPES = 8, 5
DECADES = 2  # of probability that the colours span
CLOSE_UP = (215.0, 142.0)
TARGET_FIGURES = ("Worth searching", "From prediction", "Fall in night flow")


def zone_chapter(chapter: ZoneChapter, units: Units) -> list[Flowable]:
    network, ground = chapter.network, ground_of(chapter.network)
    result = chapter.result.in_units(units) if chapter.result else None
    size = f"{units.length_text(network.mains_length)} of main, {counted(len(chapter.loggers), 'pressure logger')}."
    has_mains = network.built is None or network.built.has_mains
    if not has_mains:
        size = "It has only meters, and no mains to search."
    about = ("Simulated data." if chapter.simulated else "", size, chapter.provenance)
    story = [Text(network.name, style.TITLE), Text(" ".join(filter(None, about)), style.CAPTION)]
    story += register_section(chapter, units)
    if result is None:
        story += [] if chapter.register else [page.callout("This zone has not been analysed yet.")]
        story += [_overview(chapter, ground, units)] if has_mains else []
        story += [_hotspot(number, spot, ground, units) for number, spot in _running(chapter).items()]
    else:
        story += [*_answer(result, units), *_cautions(chapter, result), _overview(chapter, ground, units)]
        for number, hotspot in enumerate(result.hotspots[:MOST_HOTSPOTS], 1):
            story.append(_hotspot(number, hotspot, ground, units))
        if (more := len(result.hotspots) - MOST_HOTSPOTS) > 0:
            story.append(Text(f"The dashboard lists {counted(more, 'lesser hotspot')} more.", style.CAPTION))
    story += targets_section(chapter.targets, units)
    if chapter.losses:
        story += losses_section(chapter.losses, units)
    if result:
        exhibits = [*([fit_chart(result.fit)] if result.fit else []), *result.evidence]
        blocks = [block for exhibit in exhibits for block in exhibit_block(exhibit, ground, units)]
        story += page.headed("Evidence", [*blocks, *(Text(warning, style.CAPTION) for warning in result.warnings[:20])])
    return story


def targets_section(targets: Sequence[TargetLine], units: Units, *, with_zones: bool = False) -> list[Flowable]:
    """Open targets and finished ones need different columns, and one page is too narrow for both."""
    story: list[Flowable] = []
    for title, is_open in (("Targets", True), ("Finished targets", False)):
        rows = [_target_cells(line, units, with_zones) for line in targets if (line.state in OPEN_STATES) == is_open]
        header = [column for column in (rows[0] if rows else ()) if any(row[column] != UNKNOWN for row in rows)]
        numbers = [at for at, column in enumerate(header) if column in TARGET_FIGURES]
        cells = [[row[column] for column in header] for row in rows]
        story += page.headed(title, [page.table(header, cells, numbers=numbers)] if rows else [])
    return story


def _target_cells(line: TargetLine, units: Units, with_zone: bool) -> dict[str, str]:
    figures = (
        per_length_text(line.saving_per_km, units),
        miss_text(line.miss, units),
        UNKNOWN if line.effect is None else fall_text(line.effect.fall, line.effect.margin, units),
    )
    return {
        "Target": str(line.id),
        "Work order": line.work_order or UNKNOWN,
        "Zone": line.zone_name if with_zone else UNKNOWN,
        "Pipe": line.pipe,
        "State": line.state.capitalize(),
        "Crew": line.crew or UNKNOWN,
        "Due": day_text(line.due) + ", overdue" * line.is_overdue if line.due else UNKNOWN,
        **dict(zip(TARGET_FIGURES, figures, strict=True)),
    }


def _answer(result: Result, units: Units) -> list[Flowable]:
    top, (title, line) = leading_hotspot(result), verdict(result)
    words = [
        Text(title, style.HEADING),
        Text(" ".join([line, *scope_lines(result.scope, units)]), style.BODY),
        Spacer(0, 6),
    ]
    if top is None or is_unlikely(top):
        return words
    figures = [
        ("Hotspots", str(sum(hotspot.stands_out for hotspot in result.hotspots))),
        (f"Flow of hotspot {result.hotspots.index(top) + 1}", flow_text(top.flow, units)),
        ("Main to search for it", units.length_text(top.search_length)),
    ]
    return [*words, page.figures(figures)]


def _cautions(chapter: ZoneChapter, result: Result) -> list[Flowable]:
    changed = f"Changed since it was run: {', '.join(chapter.outdated)}."
    outdated = [page.callout("This result is outdated", changed)] if chapter.outdated else []
    if newer := newer_text(result.scope, chapter.last_reading):
        outdated.append(page.callout(newer))
    return outdated + [page.callout(finding.headline, finding.detail) for finding in result.findings]


def _overview(chapter: ZoneChapter, ground: Ground, units: Units) -> Flowable:
    result, nodes = chapter.result, ground.network.nodes.index
    marks = [
        Mark(ground.nodes[nodes[node]], "diamond", style.ACCENT, 2.6, key="Logger")
        for node in chapter.loggers
        if node in nodes
    ]
    if result is None:
        running = _running(chapter)
        marks += [_pin(number, spot, ground) for number, spot in running.items()]
        areas = [pipe for spot in running.values() for pipe in spot.search_pipes]
        under = [Band(areas, style.ACCENT_WASH, 8, "Search area")] if areas else []
        return NetworkMap(ground, (page.WIDTH, 300), units, under=under, marks=marks)
    hotspots = result.hotspots[:MOST_HOTSPOTS]
    marks += [_pin(number, hotspot, ground) for number, hotspot in enumerate(hotspots, 1) if not is_unlikely(hotspot)]
    marks += [
        Mark(ground.point_on(one.link, 0.5), colour=style.WARNING, radius=7, text="?", key="Leak outside the search")
        for one in result.findings
        if one.code == "leak-outside" and one.link
    ]
    to_search = [pipe for hotspot in hotspots if not is_unlikely(hotspot) for pipe in hotspot.search_pipes]
    under = [
        Band(result.blind_pipes, style.LINE, 4, "Loggers cannot see"),
        Band(to_search, style.ACCENT_WASH, 8, "Search area"),
    ]
    return NetworkMap(ground, (page.WIDTH, 305), units, ramp=_ramp(result), under=under, marks=marks)


def _running(chapter: ZoneChapter) -> dict[int, Hotspot]:
    """By number, the register's largest leaks that the model has a place for."""
    network = chapter.network
    leaks = chapter.register.running if chapter.register and (not network.built or network.built.has_mains) else []
    return {leak.number: leak.hotspot for leak in leaks[:MOST_HOTSPOTS] if leak.hotspot.pipe in network.links.index}


def _ramp(result: Result) -> Ramp | None:
    if not result.pipes or not any(hotspot.stands_out for hotspot in result.hotspots):
        return None
    low, high = min(result.pipes.values()), max(result.pipes.values())
    if result.leak_probability is None:
        shares = {pipe: (score - low) / (high - low or 1.0) for pipe, score in result.pipes.items()}
        return Ramp(shares, "Rank", "Last", "First")
    high = max(high, 0.1)  # or a zone with no leak would glow
    low = high / 10**DECADES
    shares = {pipe: math.log10(chance / low) / DECADES for pipe, chance in result.pipes.items() if chance >= low}
    return Ramp(shares, result.pipes_label, f"{rounded(100 * low, 1)}%", chance_text(high))


def _pin(number: int, hotspot: Hotspot, ground: Ground) -> Mark:
    return Mark(ground.point_on(hotspot.pipe, hotspot.position), radius=7, text=str(number), lifted=True)


def _hotspot(number: int, hotspot: Hotspot, ground: Ground, units: Units) -> Flowable:
    sentence = f"{number}.  {hotspot_sentence(hotspot, units)}"
    if is_unlikely(hotspot):
        return KeepTogether([Spacer(0, 8), Text(sentence, style.BODY)])
    links, shares = ground.network.links, shares_of(hotspot)
    highest = max(shares.values(), default=1.0)
    ramp = Ramp(
        {pipe: shares.get(pipe, 0) / highest for pipe in hotspot.search_pipes}, "", *ramp_words(hotspot, highest)[1:]
    )
    likeliest = sorted(hotspot.search_pipes, key=lambda pipe: -shares.get(pipe, 0))[:MOST_PIPES]
    close_up = NetworkMap(
        ground,
        CLOSE_UP,
        units,
        around=hotspot.search_pipes,
        ramp=ramp,
        under=[Band(hotspot.search_pipes, style.ACCENT_WASH, 8)],
        marks=[_pin(number, hotspot, ground)],
        named=likeliest,
    )
    start = f"Start on pipe {pipe_name(ground.network, hotspot.pipe)}"
    if ground.is_on_earth:
        lon, lat = ground.lonlat(ground.point_on(hotspot.pipe, hotspot.position))
        start += f", at {lat:.5f}, {lon:.5f}"
    if hotspot.flow_interval:
        start += f". The flow is {flow_range_text(*hotspot.flow_interval, units)}"
        start += "" if hotspot.is_ranked else " (90%)"
    rows = [
        [
            pipe,
            pipe_text(links.length[i], links.diameter[i], links.material[i], units, links.street[i]),
            share_text(hotspot, shares.get(pipe, 0), rank),
        ]
        for rank, pipe in enumerate(likeliest, 1)
        if (i := links.index.get(pipe)) is not None
    ]
    width = page.WIDTH - CLOSE_UP[0] - 14
    words = [
        Text(sentence, style.LEAD),
        Text(f"{start}.", style.CAPTION),
        page.table(("Likeliest pipes", "", "Rank" if hotspot.is_ranked else "Chance"), rows, numbers=(2,), width=width),
    ]
    return KeepTogether([Spacer(0, 8), page.beside([close_up, words], [CLOSE_UP[0] + 14, width])])
