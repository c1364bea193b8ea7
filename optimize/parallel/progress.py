"""How a long job says how far it is."""

from collections.abc import Callable

# Told the share of a job that is done, from 0 to 1.
Progress = Callable[[float], None]


def unwatched(share: float) -> None:
    """The `Progress` of a job that nobody watches."""
