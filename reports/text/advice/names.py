"""What text calls the reference plans. Files and JSON have their short names."""

from optimize.search.front import ALL_STOP, BASELINE, CONVENTIONAL, START
from optimize.studies.day_study import SCENARIOS_OWN

TODAY = "today's service"
_CALLED = {
    ALL_STOP: "the all-stop service",
    START: "the starting plan",
    BASELINE: TODAY,
    SCENARIOS_OWN: TODAY,
    CONVENTIONAL: "the conventional plan",
}


def called(name: str) -> str:
    """In a sentence."""
    return _CALLED.get(name, name)


def headed(name: str) -> str:
    """In a table or a legend."""
    return name if name in (ALL_STOP, CONVENTIONAL) else called(name).removeprefix("the ")


def capital(text: str) -> str:
    return text[0].upper() + text[1:]
