"""What each button, drop and click on the map does. Each gives the view to show next."""

from urllib.parse import unquote

from dashboard.components.deleting import delete_entries
from dashboard.components.notices import notify
from dashboard.components.periods import period_in
from dashboard.context import workspace
from dashboard.map.overlay import MapClick
from dashboard.pages.zone.loggers import bulk, files, matches, sites
from dashboard.pages.zone.loggers.state import Form, Pick, View
from engine.phrases import listed
from engine.readings.options import ReadOptions
from engine.reports.wording import counted
from engine.zones.zone import Site


def on_button(zone_id: str, view: View, action: str, value: str, form: Form) -> View:
    first, _, rest = value.partition(" ")
    view = view.model_copy(update={"dragged_to": None})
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
            options = files.options_in(form, view.options or ReadOptions(), value if action == "answer" else "")
            files.remember(zone_id, options, bool(form.get("remember")))
            return on_drop(zone_id, view.refused, options)
        case "reread":
            files.read_again(zone_id, view.file or "", form)
            notify("The file has been read again.", "good")
        case "shared-link":
            files.settle_shared_link(zone_id, rest.strip() or None)
        case "delete-file":
            name = next((file.name for file in workspace().zones.get(zone_id).reading_files if file.key == value), "")
            delete_entries(zone_id, name, "reading_files", lambda file: file.key == value)
        case "switch":
            matches.change_match(zone_id, value, enabled=not matches.state_of(zone_id, value).match.enabled)
        case "suggested":
            matches.change_match(zone_id, rest, element=unquote(first))
        case "save-match":
            notify(matches.save_match(zone_id, view.channel, form), "good")
        case "all-suggested":
            bulk.accept_suggestions(zone_id)
        case "move":
            notify(matches.record_move(zone_id, view.channel, form), "good")
        case "remove-move":
            matches.remove_move(zone_id, view.channel, value)
        case "rematch":
            matches.correct_last_site(zone_id, view.channel, value)
            notify(f"Its readings there now belong to {value}.", "good")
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
    tables = [item for item in dropped if bulk.is_table(item)]
    added, refused = files.add_files(zone_id, [item for item in dropped if item not in tables], options)
    if added:
        inputs = workspace().inputs(zone_id)
        aside = [c.title for file in added for t in inputs.raw_of(file).tables for c in t.columns if c.role == "ignore"]
        said = f" Set aside: {listed(list(dict.fromkeys(aside)), 4)}. Open the file to see why." * bool(aside)
        notify(f"Added {counted(len(added), 'file')}.{said}", "good")
    elif not refused and not tables:
        notify("The zone already has these readings.", "info")
    for table in tables:
        bulk.apply_table(zone_id, table)
    return View(refused=refused, options=options)


def on_map(zone_id: str, view: View, pick: Pick, click: MapClick, form: Form) -> View:
    owner, _, key = (click.key or "").partition(" ")
    if click.id is None:
        return view
    if click.kind == "moved" and owner == sites.PLANNED:
        sites.move_site(zone_id, key, click.id)
    elif click.kind == "moved":
        if click.id not in [one.element for one in workspace().inputs(zone_id).loggers if one.name == key]:
            return view.model_copy(update={"channel": key, "file": None, "dragged_to": click.id})
    elif pick.kind and view.channel:
        matches.save_match(zone_id, view.channel, form | {"element": click.id}, picked=pick.kind)
        notify(f"Matched to {click.id}.", "good")
    elif pick.kind:
        sites.plan_site(zone_id, Site(element=click.id, quantity="flow" if pick.kind == "link" else "pressure"))
    elif owner == sites.CHANNEL:
        return view.model_copy(update={"channel": key, "file": None, "dragged_to": None})
    return view
