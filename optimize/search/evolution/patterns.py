"""Stop patterns: trips follow the same one if they pass the same stations."""

from collections import Counter

from simcore.arrays import Flags
from simcore.errors import InputError

# Those of each direction of a whole day, unless the user says otherwise. All-stop is one of them.
PATTERNS = 3


def patterns_in(passes: Flags) -> list[bytes]:
    """The different sets of stations that these trips pass, the commonest first."""
    return [passed for passed, _ in Counter(row.tobytes() for row in passes[passes.any(axis=1)]).most_common()]


def require_patterns(kept: int, allowed: int) -> None:
    if kept > allowed:
        raise InputError(
            f"The kept trips need {kept} stop patterns in one direction, all-stop among them. "
            "Allow as many with --patterns, or keep fewer trips."
        )
