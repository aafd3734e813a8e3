"""What each button, drop and click on the map does. Each gives the view to show next."""

from urllib.parse import unquote

from dashboard.components.notices import notify
from dashboard.components.periods import period_in
from dashboard.context import workspace
from dashboard.map.overlay import MapClick
from dashboard.pages.zone.loggers import files, matches, sites
from dashboard.pages.zone.loggers.state import Form, Pick, View
from engine.readings.options import ReadOptions
from engine.reports.wording import counted
from engine.zones.zone import Site


def on_button(zone_id: str, view: View, action: str, value: str, form: Form) -> View:
    first, _, rest = value.partition(" ")
    match action:
        case "channel" | "file":
            return view.model_copy(update={action: value})
        case "back":
            return view.model_copy(update={"channel": None, "file": None})
        case "show-all":
            return view.model_copy(update={"show_all": True})
        case "discard":
            return View()
        case "answer" | "retry":
            options = files.options_in(form, view.options or ReadOptions(), **({first: rest} if first else {}))
            files.remember(zone_id, options, bool(form.get("remember")))
            return on_drop(zone_id, view.refused, options)
        case "reread":
            files.read_again(zone_id, view.file or "", form)
            notify("The file has been read again.", "good")
        case "delete-file":
            workspace().zones.remove_readings(zone_id, value)
        case "switch":
            matches.change_match(zone_id, value, enabled=not matches.state_of(zone_id, value).match.enabled)
        case "suggested":
            matches.change_match(zone_id, rest, element=unquote(first))
        case "save-match":
            notify(f"Matched to {matches.save_match(zone_id, view.channel, form).element}.", "good")
        case "fix":
            matches.accept_doubt(zone_id, view.channel)
        case "use-spell":
            matches.overrule(zone_id, view.channel, period_in(first, rest, "the period"), use=True)
        case "use" | "leave-out":
            period = period_in(form.get("start"), form.get("end"), "the period")
            matches.overrule(zone_id, view.channel, period, use=action == "use")
        case "undo-overrules":
            matches.undo_overrules(zone_id, view.channel)
        case "remove-site":
            sites.remove_site(zone_id, value)
    return view


def on_drop(zone_id: str, dropped: list[files.Dropped], options: ReadOptions) -> View:
    added, refused = files.add_files(zone_id, dropped, options)
    if added:
        notify(f"Added {counted(added, 'file')}.", "good")
    elif not refused:
        notify("The zone already has these readings.", "info")
    return View(refused=refused, options=options)


def on_map(zone_id: str, view: View, pick: Pick, click: MapClick, form: Form) -> View:
    owner, _, key = (click.key or "").partition(" ")
    if click.id is None:
        return view
    if click.kind == "moved" and owner == sites.PLANNED:
        sites.move_site(zone_id, key, click.id)
    elif click.kind == "moved":
        before = matches.state_of(zone_id, key).match.element
        if before != click.id:
            matches.change_match(zone_id, key, element=click.id, sensor_elevation=None)
            notify(f"All readings of {key} now belong to {click.id}, and no longer to {before}.", "good")
    elif pick.kind and view.channel:
        matches.save_match(zone_id, view.channel, form | {"element": click.id}, picked=pick.kind)
        notify(f"Matched to {click.id}.", "good")
    elif pick.kind:
        sites.plan_site(zone_id, Site(element=click.id, quantity="flow" if pick.kind == "link" else "pressure"))
    elif owner == sites.CHANNEL:
        return view.model_copy(update={"channel": key, "file": None})
    return view
