"""Who may be signed in, and as what."""

from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    ANALYST = "analyst"  # sets zones up and runs the methods
    MANAGER = "manager"  # ranks zones, and makes, assigns and closes targets
    CREW = "crew"  # searches the targets assigned to it


@dataclass(frozen=True)
class Account:
    name: str
    roles: frozenset[Role]

    def has(self, *roles: Role) -> bool:
        """Whether the account holds any of `roles`."""
        return not self.roles.isdisjoint(roles)


# The angle brackets keep the name apart from every real account's.
LOCAL_USER = Account("<local>", frozenset(Role))
