"""What a scenario needs in order to take a new table. The package that reads files supplies it."""

from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from simcore.model.scenario.scenario import Scenario

TableKind = Literal["passengers", "freight", "track"]


class TableReader(Protocol):
    def replaced(self, scenario: "Scenario", kind: TableKind, table: object) -> "Scenario":
        """A copy of the scenario with this table in place of its own, read as a file of that kind would be."""

    def relined(self, scenario: "Scenario", stations: object, sections: object) -> "Scenario":
        """A copy of the scenario on the line of these tables. `sections` may be None."""
