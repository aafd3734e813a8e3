"""The search for what may have gone wrong on the night. Sets of mishaps with the same outcome are one account."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.bayes.priors import PASSING_RATE
from engine.methods.bayes.sampler import Sampler
from engine.methods.bayes.step_rows import Mishap, NightModel
from engine.methods.bayes.step_sampler import AccountSampler

MOST_ACCOUNTS = 10
NEGLIGIBLE = 5.5  # log posterior below the best account's
WORTH_VARYING = 2.5  # the same; one more mishap costs about 3
MOST_VARIED = 12

Mishaps = frozenset[Mishap]


def likeliest_accounts(
    night: NightModel, survey: Sampler, segment: Ints, at_night: Floats
) -> tuple[list[AccountSampler], Floats, Floats]:
    """The accounts, best first, their log priors, and the chance (A, V) that each valve passes under each."""
    chances = night.chances()
    accounts: dict[bytes, AccountSampler] = {}
    members: dict[bytes, dict[Mishaps, float]] = {}

    def outcome(mishaps: Mishaps) -> tuple[bytes, Floats, list[int]]:
        fed, disturbed = night.fed(mishaps), sorted(element for kind, element in mishaps if kind == "disturbed")
        return fed.tobytes() + str(disturbed).encode(), fed, disturbed

    def note(mishaps: Mishaps) -> None:
        key, fed, disturbed = outcome(mishaps)
        if key not in accounts:
            accounts[key] = AccountSampler(survey, night.rows(fed, disturbed), segment, at_night)
        members.setdefault(key, {})[mishaps] = float(np.prod([chances[each] for each in sorted(mishaps)]))

    def ranked(within: float) -> list[bytes]:
        total = {key: np.log(sum(members[key].values())) + each.log_evidence for key, each in accounts.items()}
        least = max(total.values()) - within
        return sorted((key for key in total if total[key] > least), key=lambda key: -total[key])

    def with_one_more(mishaps: Mishaps) -> list[Mishaps]:
        taken = {(kind == "disturbed", element) for kind, element in mishaps}
        return [mishaps | {more} for more in chances if (more[0] == "disturbed", more[1]) not in taken]

    # Best first. A mishap that stood in for others is dropped again once they have been found.
    note(frozenset())
    varied: set[bytes] = set()
    while len(varied) < MOST_VARIED and (waiting := [key for key in ranked(WORTH_VARYING) if key not in varied]):
        varied.add(waiting[0])
        simplest = min(members[waiting[0]], key=len)
        for mishaps in (*(simplest - {each} for each in sorted(simplest)), *with_one_more(simplest)):
            note(mishaps)

    kept = ranked(NEGLIGIBLE)[:MOST_ACCOUNTS]
    passing = np.zeros((len(kept), len(night.trace.valves)))
    for row, key in enumerate(kept):
        # Any valve of a step may be the one that passed.
        same = [min(members[key], key=len)]
        for each in sorted(same[0]):
            swapped = [other for one in same for other in with_one_more(one - {each}) if _kinds(other) == _kinds(one)]
            same = [one for one in dict.fromkeys(swapped) if outcome(one)[0] == key]
        for mishaps in same:
            note(mishaps)
        for mishaps, odds in members[key].items():
            passing[row, [valve for kind, valve in mishaps if kind != "disturbed"]] += odds / sum(members[key].values())
    passing[:, [valve for valve in range(passing.shape[1]) if ("passes", valve) not in chances]] = PASSING_RATE
    return [accounts[key] for key in kept], np.log([sum(members[key].values()) for key in kept]), passing


def _kinds(mishaps: Mishaps) -> list[str]:
    return sorted(kind for kind, _ in mishaps)
