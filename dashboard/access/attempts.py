"""A limit on guessing passwords."""

import math
import threading
import time

from limits import RateLimitItem, RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter

from engine.workspace.accounts.account_store import LONGEST_NAME, name_key

WINDOW = 15  # minutes
# The tightest limit is on the pair, so that a stranger's few guesses do not lock the owner out.
PER_NAME_AND_ADDRESS = RateLimitItemPerMinute(5, WINDOW)
PER_NAME = RateLimitItemPerMinute(25, WINDOW)
PER_ADDRESS = RateLimitItemPerMinute(100, WINDOW)  # a whole office may share one


class Attempts:
    def __init__(self) -> None:
        self._limiter = MovingWindowRateLimiter(MemoryStorage())
        self._lock = threading.Lock()

    def begin(self, name: str, address: str) -> int:
        """Count an attempt before its password is checked. Returns 0, or else the seconds to wait."""
        limits = _limits(name, address)
        with self._lock:
            if spent := [limit for limit in limits if not self._limiter.test(*limit)]:
                reset = max(self._limiter.get_window_stats(*limit).reset_time for limit in spent)
                return max(math.ceil(reset - time.time()), 1)
            for limit in limits:
                self._limiter.hit(*limit)
        return 0

    def succeeded(self, name: str, address: str) -> None:
        """Forget the name's attempts. The address keeps its count, or one account could hide guesses at others."""
        for limit in _limits(name, address)[:2]:
            self._limiter.clear(*limit)


def _limits(name: str, address: str) -> list[tuple[RateLimitItem, str]]:
    key = name_key(name)[: 2 * LONGEST_NAME]
    return [(PER_NAME_AND_ADDRESS, f"{address} {key}"), (PER_NAME, key), (PER_ADDRESS, address)]
