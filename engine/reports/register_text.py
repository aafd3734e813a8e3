"""A zone's leak register in words, the same on a page, in an alert and on paper."""

from datetime import date
from urllib.parse import quote

from engine.losses.facts import Facts
from engine.losses.measures import measures_for
from engine.network.provenance import Provenance
from engine.reports.scope_text import built_text
from engine.reports.verdict import in_words
from engine.reports.wording import counted, date_text, day_text, flow_text, on_street, search_sentence
from engine.uncertainty.likelihood import chance_text
from engine.units import Units, rounded
from engine.watch.register import Event, LeakEntry, Register
from engine.zones.zone import Zone

RECENT_DAYS = 7
PLACE_UNSURE = "The readings cannot place it closely."
HOW_TO_NARROW = "A step test or more pressure loggers could narrow the search."


def leak_path(zone_id: str, number: int | None) -> str:
    """Of the page that shows it on the map."""
    return f"/zone/{quote(zone_id, safe='')}" + (f"?leak={number}" if number else "")


def is_learning(register: Register) -> bool:
    """It has too few days to vouch for a zone."""
    return not register.leaks and not any(day.is_watched and not day.is_learning for day in register.days)


def register_verdict(register: Register, units: Units) -> tuple[str, str]:
    """The answer in a few words, and a line under it. `register_scope` says what it rests on."""
    if running := register.running:
        lost = f"About {units.flow_text(sum(leak.flow for leak in running))}{' in all' * (len(running) > 1)}."
        return in_words(len(running), "leak") + " running", lost
    if is_learning(register):
        return "Still learning the zone", "It takes about a week of readings to tell a new leak."
    if ended := [leak.ended for leak in register.leaks if leak.ended and not leak.dismissed]:
        return f"No new leak since {day_text(max(ended))}", "That is when the last one stopped."
    return f"No new leak since {day_text(register.days[0].day)}", "That is the first day watched."


def register_scope(register: Register, units: Units, built: Provenance | None) -> list[str]:
    has_mains = built is None or built.has_mains
    first, last = register.days[0], register.days[-1]
    logged = [day for day in register.days if day.channels]
    gaps = sum(not (day.is_watched or day.is_learning) for day in register.days)
    lines = [f"Watched {'the whole zone' if has_mains else 'its meters'} from {watched_text(first.day, last.day)}"]
    lines[0] += f", less {counted(gaps, 'day')} without usable readings." if gaps else "."
    if logged and last.channels < (usual := max(day.channels for day in logged[-RECENT_DAYS:])):
        lines.append(f"Only {last.channels} of {usual} loggers and meters reported on the last day.")
    unseen = "A leak from before then may not show"
    if last.is_learning:
        unseen += ", nor a small one while it learns the zone"
    elif last.hidden_flow is not None and has_mains:
        unseen += (
            f", nor a fresh one under {units.flow_text(last.hidden_flow)} (a limit that is higher on half of the mains)"
        )
    return [*lines, f"{unseen}.", *([built_text(built)] if built and has_mains else [])]


def watched_text(first: date, last: date) -> str:
    return f"{day_text(first) if first.year == last.year else date_text(first)} to {date_text(last)}"


def began_text(leak: LeakEntry) -> str:
    if leak.began is None:
        return "Before the first reading"
    return f"{'Slowly, from about ' * leak.is_gradual}{date_text(leak.began)}"


def lost_text(volume: float, facts: Facts, units: Units) -> str:
    """Such as "1,400 m³, 770 GBP"."""
    money = "" if facts.water_cost is None else f", {rounded(volume * facts.water_cost)} {facts.currency}".rstrip()
    return measures_for(units).volume.text(volume) + money


def repair_text(leak: LeakEntry, units: Units) -> tuple[str, str]:
    """What the readings say of its repair."""
    assert leak.repair
    day = day_text(leak.repair.time)
    if leak.ended:
        flow = flow_text(leak.hotspot.flow, units)
        return "The readings confirm the repair.", f"About {flow} stopped on {day_text(leak.ended)}."
    if leak.repair.outcome == "failed":
        runs = f"About {units.flow_text(leak.flow)} still runs here."
        return f"The repair of {day} has not stopped it.", f"{runs} It failed, or it was of another leak."
    return f"Repaired on {day}.", "The next few days of readings will show whether it has stopped."


def event_text(event: Event, units: Units, zone: Zone) -> tuple[str, str]:
    """What happened, and the details."""
    if event.finding:
        finding = event.finding.in_units(units)
        return f"{finding.headline.removesuffix('.')}.", finding.detail
    assert event.hotspot
    spot, leak, flow = event.hotspot, f"Leak {event.leak}", flow_text(event.hotspot.flow, units)
    place = f"pipe {on_street(spot.pipe, zone.streets.get(spot.pipe, ''))}"
    search = f" Search {units.length_text(spot.search_length)} of main from {place}." * zone.has_mains
    since = f"since {day_text(event.since)}" if event.since else "since before the first reading"
    match event.kind:
        case "new":
            chance = "" if spot.probability is None else f", {chance_text(spot.probability)} sure"
            return f"New leak of about {flow}.", f"{leak}, running {since}{chance}.{search}"
        case "grown":
            return f"{leak} has grown to about {flow}.", search.lstrip()
        case "moved":
            return f"{leak} is now placed near {place}.", search_sentence(spot, units)
        case "repair-failed":
            return f"The repair has not stopped {leak.lower()}.", f"About {flow} still runs.{search}"
    day = f" on {day_text(event.since)}" if event.since else ""
    return f"{leak} has stopped.", f"It lost about {flow}, and ended{day}."
