"""The lists into which targets are sorted, on the page and in its CSV."""

from engine.fieldwork.standing import OPEN_STATES
from engine.fieldwork.target import Target

FINISHED = ("repaired", "closed")
VIEWS = ("open", "overdue", *OPEN_STATES, *FINISHED)


def in_view(targets: list[Target], view: str) -> list[Target]:
    """The view "all" has no tab, and is for a works system that fetches the CSV."""
    match view:
        case "all":
            return targets
        case "open":
            return [target for target in targets if target.standing.is_open]
        case "overdue":
            return [target for target in targets if target.standing.days_overdue]
    return [target for target in targets if target.state == view]
