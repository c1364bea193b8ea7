"""What a scenario leaves to motion, and what sets its headway."""

from reports.views.motion import values_in_force
from simcore.model.motion.calculation import Motion
from simcore.model.scenario import Scenario
from simcore.model.sections import LEFT_OUT


def _assignment(dotted: str, value: float) -> str:
    return f"{dotted} = {value}" if isinstance(value, int) else f"{dotted} = {value:.3g}"


def motion_sentences(scenario: Scenario, motion: Motion) -> list[str]:
    values = values_in_force(scenario)
    if motion.junction_s is None:
        del values["rules.junction_s"]
    filled = [_assignment(key, value) for key, value in values.items() if not scenario.settings._states(key)]
    stated = [_assignment(key, value) for key, value in values.items() if scenario.settings._states(key)]
    times = scenario.line.sections._stated
    runs, filled_runs = len(motion.links), int((times[:2] == LEFT_OUT).sum())
    if filled_runs:
        filled.insert(0, "all run times" if filled_runs == runs else f"{filled_runs} of the {runs} run times")
    elif LEFT_OUT in times:
        filled.insert(0, "the shortest run times")
    if filled_runs < runs:
        stated.insert(0, "the other run times" if filled_runs else "all run times")
    before, station = (scenario.line.stations[end] for end in (motion.tightest.start, motion.tightest.end))
    lines = [
        f"Under {motion.signalling.kind} signalling, trains of {motion.train_m:g} m have a technical headway of "
        f"{motion.headway_s:.1f} s. It is set at {station}, on the way from {before}."
    ]
    if filled:
        lines.append(f"Filled in from the train and the track: {', '.join(filled)}.")
    if stated:
        lines.append(f"Stated, and so not worked out: {', '.join(stated)}.")
    if not scenario.rules.signalled:
        lines.append('Ideal rules ignore headways. Set rules.kind = "signalled" for plans that keep them.')
    return lines
