"""What-if changes by key, as the command line and sweeps name them."""

from collections.abc import Mapping

from simcore.errors import InputError, suggestion
from simcore.model.scenario.scenario import Scenario

SCALES = {"passengers": "scale.passengers", "freight": "scale.freight"}


def changed(scenario: Scenario, changes: Mapping[str, object]) -> Scenario:
    """Keys are dotted settings, or `scale.passengers` and `scale.freight`."""
    scales = {key.removeprefix("scale."): value for key, value in changes.items() if key.startswith("scale.")}
    settings = {key: value for key, value in changes.items() if not key.startswith("scale.")}
    if settings:
        scenario = scenario.with_settings(settings)
    for what, factor in scales.items():
        if what not in SCALES:
            raise InputError(f"Cannot scale '{what}'. {suggestion(what, SCALES)}")
        if isinstance(factor, bool) or not isinstance(factor, int | float):
            raise InputError(f"The scale of {what} must be a number, as in {what}=1.2, not '{factor}'.")
        scenario = scenario.scale_passengers(factor) if what == "passengers" else scenario.scale_freight(factor)
    return scenario
