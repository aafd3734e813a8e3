"""Step tests in a workspace: which zones have one under way, and the plan that a crew follows."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from engine.fieldwork.step_test.night import NightPlan, StepEntry
from engine.methods.steps.timeline import SAME_TEST
from engine.stored import digest
from engine.workspace.accounts.account_store import name_key
from engine.workspace.accounts.roles import Account, Role
from engine.workspace.jobs.plans.queueing import plan_run
from engine.workspace.storage.run_store import Run
from engine.workspace.workspace import Workspace
from engine.zones.step_tests import StepsRequest, with_entry, zone_valves
from engine.zones.zone import Zone

UNSAFE_CHANGES = {"model", "layers", "step rules"}  # after which a plan must not be followed


@dataclass(frozen=True)
class Planning:
    newest: Run | None  # which may be waiting, or have failed
    done: Run | None
    night: NightPlan | None  # its result

    @property
    def is_unsafe(self) -> bool:
        return bool(self.done and UNSAFE_CHANGES.intersection(self.done.changed))


def zones_under_test(workspace: Workspace) -> list[Zone]:
    """Those with a test on the crew page, or a valve not put back. No other zone's record is read."""
    sql = """SELECT id FROM zones WHERE json_extract(fingerprint, '$."test under way"') != ? ORDER BY rowid"""
    return [workspace.zones.get(zone_id) for (zone_id,) in workspace.db.query(sql, (digest({}),))]


def may_work(zone: Zone, account: Account) -> bool:
    return account.has(Role.ANALYST, Role.MANAGER) or name_key(zone.step_crew) == name_key(account.name)


def time_in(zone: Zone) -> datetime:
    """Now, on its clock."""
    name = zone.read_options.timezone
    return datetime.now(ZoneInfo(name) if name else None).replace(tzinfo=None, microsecond=0)


def plan_again(workspace: Workspace, zone: Zone, author: str) -> int:
    has_begun = zone.step_night is not None and len(zone.operations) > zone.step_night.operations_before
    is_recent = any((time_in(zone) - one.start).total_seconds() < SAME_TEST for one in zone.every_operation)
    return plan_run(workspace, zone.id, "steps", StepsRequest(is_new_night=not (has_begun or is_recent)), author)


def planning_of(workspace: Workspace, zone_id: str) -> Planning:
    runs = workspace.runs.of_zone(zone_id, "steps")
    done = next((run for run in runs if run.state == "done"), None)
    return Planning(runs[0] if runs else None, done, workspace.runs.result(done.id) if done else None)


def followed(workspace: Workspace, zone: Zone, author: str) -> Planning:
    """The plan for a crew. It is made anew after each step, not at every reading, or it would change under them."""
    planning = planning_of(workspace, zone.id)
    newest, night = planning.newest, planning.night
    is_current = newest and (newest.active or not (newest.outdated or newest.state == "cancelled"))
    if zone.valves_left or not zone.step_night or is_current:
        return planning
    if night is None or planning.is_unsafe or night.is_waiting or night.operations != len(zone.operations):
        plan_again(workspace, zone, author)
    return planning_of(workspace, zone.id)


def enter(workspace: Workspace, zone_id: str, entry: StepEntry) -> None:
    valves = zone_valves(workspace.inputs(zone_id))[0]
    workspace.zones.amend(zone_id, lambda zone: with_entry(zone, valves, entry))
