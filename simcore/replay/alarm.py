"""The order of events within one second.

Units act first, then exit signals, then entry signals; an arrival can wake the exit signal again. Only when all
of that is done does anyone give up on a partner.
"""

from collections.abc import Callable

import simpy
from simpy.events import EventPriority

SIDINGS, EXITS, ENTRIES, GIVING_UP, CLOSING_DOORS = 2, 3, 4, 5, 6


class Alarm(simpy.Event):
    """A timeout with a chosen place among the events of its second."""

    def __init__(self, env: simpy.Environment, delay: int, priority: int, ring: Callable[[simpy.Event], None]) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        self.callbacks.append(ring)
        env.schedule(self, EventPriority(priority), delay)
