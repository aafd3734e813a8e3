"""Matching many channels in one go: from a channel table, or from the suggestions."""

from typing import Any

from dashboard.access import current_account
from dashboard.components.drop_zone import uploads
from dashboard.components.notices import notify
from dashboard.context import workspace
from dashboard.pages.zone.loggers.channels import channel_states
from engine.errors import Fault, InputError
from engine.readings.channel_table import is_channel_table, parse_channel_table
from engine.readings.elements import nearest_text
from engine.readings.matching import ChannelMatch
from engine.reports.wording import counted
from engine.zones.matching import first_suggestions, with_table
from engine.zones.zone import Zone

LARGEST_TABLE = 2_000_000  # bytes; anything larger holds readings


def is_table(dropped: dict[str, str]) -> bool:
    (upload,) = uploads([dropped])
    data = upload.read(LARGEST_TABLE + 1)
    return len(data) <= LARGEST_TABLE and is_channel_table(data, upload.name)


def apply_table(zone_id: str, dropped: dict[str, str]) -> None:
    (upload,), inputs = uploads([dropped]), workspace().inputs(zone_id)
    try:
        data = upload.read(LARGEST_TABLE)
        notes: list[str] = []
        rows = parse_channel_table(data, upload.name, inputs.network.units.length, inputs.zone.read_options, notes)
        for note in notes:
            notify(note, "warning")
        _apply(zone_id, upload.name, rows or [])
    except InputError as error:  # told here, so that the files dropped with it are still shown
        notify(error)


def _apply(zone_id: str, name: str, rows: list[ChannelMatch]) -> None:
    outcome = with_table(workspace().inputs(zone_id), rows)  # before other writers have to wait

    def matched(zone: Zone) -> dict[str, Any]:
        return {"channels": with_table(workspace().zones.inputs_of(zone), rows).channels}

    item = workspace().bin.amend(zone_id, matched, f"The matches from before {name}", current_account().name)
    doubted = sum(bool(one.site_doubts) for one in outcome.matched)
    text = f"{name} matched {counted(len(outcome.matched), 'channel')}."
    text += f" Check the place of {doubted}." if doubted else ""
    text += f" {counted(outcome.waiting, 'row')} will wait for a file." if outcome.waiting else ""
    if outcome.refused:
        faults = [Fault(one.problem + nearest_text(one.nearest), name, one.match.name) for one in outcome.refused]
        notify(InputError([Fault(f"{text} These rows were not used:"), *faults]), undo=item)
    else:
        notify(text, "warning" if doubted else "good", undo=item)


def accept_suggestions(zone_id: str) -> None:
    states = channel_states(workspace().inputs(zone_id))
    chosen = first_suggestions([state.matched for state in states.values()])
    matches = [states[name].match.changed(element=element) for name, element in chosen.items()]
    workspace().zones.edit(zone_id, "channels", lambda old: [*(m for m in old if m.name not in chosen), *matches])
    notify(f"Matched {counted(len(matches), 'channel')}.", "good")
