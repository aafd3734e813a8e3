"""A zone's leak register on paper."""

from reportlab.platypus import Flowable, Spacer

from engine.methods.hotspots import is_wide
from engine.reports.agreement import differences
from engine.reports.pdf import page, style
from engine.reports.pdf.contents import ZoneChapter
from engine.reports.pdf.text import Text
from engine.reports.register_text import (
    HOW_TO_NARROW,
    PLACE_UNSURE,
    began_text,
    lost_text,
    register_scope,
    register_verdict,
)
from engine.reports.wording import pipe_name
from engine.units import Units

HEADER = ("Leak", "Flow", "Began", "Lost so far", "Start at pipe", "Main to search")


def register_section(chapter: ZoneChapter, units: Units) -> list[Flowable]:
    register, network, result = chapter.register, chapter.network, chapter.result
    if register is None:
        return []
    has_mains = network.built is None or network.built.has_mains
    title, line = register_verdict(register, units)
    rows = [
        [
            str(leak.number),
            units.flow_text(leak.flow),
            began_text(leak),
            lost_text(leak.lost, chapter.facts, units),
            *(
                [pipe_name(network, leak.hotspot.pipe), units.length_text(leak.hotspot.search_length)]
                if has_mains
                else []
            ),
        ]
        for leak in register.running
    ]
    words = " ".join([line, *register_scope(register, units, network.built)])
    story = [
        Text(f"Leak register: {title[0].lower()}{title[1:]}", style.HEADING),
        Text(words, style.BODY),
        Spacer(0, 6),
    ]
    story += [page.table(HEADER[: len(rows[0])], rows, numbers=(5,) * has_mains), Spacer(0, 6)] if rows else []
    story += [
        page.callout(f"Leak {leak.number}: {PLACE_UNSURE.lower()}", HOW_TO_NARROW)
        for leak in register.running
        if has_mains and is_wide(leak.hotspot, network)
    ]
    if result and (lines := differences(register, dict(enumerate(result.hotspots, 1)), result.scope, units)):
        story.append(page.callout("The run below gives another answer", " ".join(lines)))
    return story
