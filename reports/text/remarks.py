"""Words what a search left aside, and why a plan or a row of a comparison is not acceptable."""

from collections.abc import Mapping

from optimize.advice.recommendation import Advice
from optimize.advice.validation import Disagreement, TimesNotKept, Validation
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.reasons import Reason
from optimize.search.front import SearchNote
from optimize.studies.comparing.contest import AimMissed, Case, Remark, SeedsMissed
from reports.text.binding_limits import binding_sentence
from reports.text.reasons import worded
from simcore.errors import InputError
from simcore.rules.checker import Breach

NOTES = {
    SearchNote.FREE_ADDS_NOTHING: (
        "With two directions departures are always free and units keep their length, so --free adds nothing."
    ),
    SearchNote.HOLDS_LEFT_OUT: (
        "The scenario's holds name trips that these plans do not have, so the random days have only its blocks."
    ),
}


def _worded(remark: Remark) -> str:
    match remark:
        case Reason():
            return worded(remark)
        case InputError() | Breach():
            return str(remark)
        case TimesNotKept():
            return "the replay did not keep the timetable"
        case Disagreement(figure, evaluated, replayed):
            return f"{figure} is {evaluated} in the evaluator and {replayed} in the replay"
        case AimMissed(aim):
            what = "a mean wait" if aim.limited == "mean_wait_min" else "a perceived time"
            return f"No feasible plan has {what} within {aim.limit:.2f} min; this is the shortest found."
        case SeedsMissed(found, seeds):
            return f"Only {found} of {seeds} seeds found a feasible plan."
        case _:
            return binding_sentence(remark)


def reason_of(case: Case) -> str:
    return " ".join(map(_worded, case.remarks))


def faults_in(validations: Mapping[str, Validation]) -> list[str]:
    """Each begins with the name of its plan."""
    return [f"{name}: {_worded(fault)}" for name, validation in validations.items() for fault in validation.faults]


def reasons_against(advice: Advice) -> list[str]:
    """Why the recommended plan is not acceptable, and which limits bind. There are none if it is acceptable."""
    missed = [
        f"The requirement {miss.requirement} is not met: the nearest plan has {miss.value:.6g}."
        for miss in advice.missed
    ]
    shortfalls = diagnose(advice.front.scenario, advice.evaluations[advice.recommended])
    return [*map(worded, shortfalls), *missed, *map(binding_sentence, advice.front.limits)]
