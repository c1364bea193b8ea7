"""Freight waiting at a station."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from simcore.arrays import Flags, Floats
from simcore.model.figures import NEGLIGIBLE
from simcore.model.scenario import Scenario


@dataclass(slots=True)
class _Lot:
    ready: int
    destination: int
    boxes: float


class Yard:
    """Lots in loading order: by ready time, and then the nearer destination first."""

    def __init__(self, lots: Iterable[_Lot], early_s: float) -> None:
        self._coming = deque(lots)
        self._waiting: list[_Lot] = []
        self._early_s = early_s
        # Boxes that trips have brought here.
        self.delivered = 0.0
        self.delay_s = 0.0
        self.longest_delay_s = 0

    def _release(self, now: int) -> None:
        while self._coming and self._coming[0].ready - self._early_s <= now:
            self._waiting.append(self._coming.popleft())

    def waiting_for(self, now: int, stops: Flags) -> float:
        self._release(now)
        return sum(lot.boxes for lot in self._waiting if stops[lot.destination])

    def load(self, now: int, stops: Flags, on_board: Floats, room: float, most_to_unload: list[float]) -> None:
        """Move boxes into `on_board`. It counts them by destination, and so does `most_to_unload`."""
        self._release(now)
        for lot in self._waiting:
            if room <= 0:
                break
            if stops[lot.destination]:
                handled = most_to_unload[lot.destination] - float(on_board[lot.destination])
                taken = max(0.0, min(lot.boxes, room, handled))
                lot.boxes -= taken
                room -= taken
                on_board[lot.destination] += taken
                self.delay_s += taken * max(0, now - lot.ready)
                if taken >= NEGLIGIBLE:
                    self.longest_delay_s = max(self.longest_delay_s, now - lot.ready)
        self._waiting = [lot for lot in self._waiting if lot.boxes > 0]

    def undelivered(self) -> float:
        return float(sum(lot.boxes for lot in (*self._waiting, *self._coming)))


def yards_of(way: Scenario) -> list[Yard]:
    """By station, in one direction."""
    freight, lots = way.freight, [list[_Lot]() for _ in way.line.stations]
    columns = (values.tolist() for values in (freight.origin, freight.ready, freight.destination, freight.boxes))
    for origin, *lot in zip(*columns, strict=True):
        lots[origin].append(_Lot(*lot))
    return [Yard(here, way.freight_cars.early_min * 60) for here in lots]
