"""Words what a search left aside, why a plan or a row is not acceptable, and which limits bind."""

from collections.abc import Mapping

from optimize.advice.recommendation import Advice
from optimize.advice.validation import Disagreement, TimesNotKept, Validation
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.reasons import Reason
from optimize.search.binding import findings
from optimize.search.binding.findings import BindingLimit, KeyValues, ValueSource, Verdict
from optimize.search.front import SearchNote
from optimize.studies.comparing.contest import AimMissed, Case, RanShort, Remark, SeedsMissed
from reports.text.reasons import worded
from simcore.clock import short_time
from simcore.errors import InputError
from simcore.rules.checker import Breach

_SOURCES = {
    ValueSource.LEAST_FOUND: ", the least that was found,",
    ValueSource.SHORTEST_HEADWAY: ", the shortest headway,",
    ValueSource.TRIED: "",
}
_VERDICTS = {
    Verdict.KEPT_TRIPS_BIND: "The kept trips bind: without them there is a feasible day. Keep fewer.",
    Verdict.FREIGHT_BINDS: "The freight binds: without it there is a feasible day, but none was found with it.",
    Verdict.NO_SINGLE_LIMIT: "No single limit was found to bind. A longer search may find a feasible day.",
    Verdict.OUT_OF_TIME: (
        "The time ran out before a limit was found to bind. A longer search may find one, or a feasible day."
    ),
}
NOTES = {
    SearchNote.FREE_ADDS_NOTHING: (
        "With two directions departures are always free and units keep their length, so --free adds nothing."
    ),
    SearchNote.HOLDS_LEFT_OUT: (
        "The scenario's holds name trips that these plans do not have, so the random days have only its blocks."
    ),
}


def _with(values: KeyValues) -> str:
    return ", with " + " and ".join(f"{key} = {value:g}" for key, value in values)


def binding_sentence(limit: BindingLimit) -> str:
    match limit:
        case findings.PeakTooHigh(section, time, headway_s, passengers, places):
            return (
                f"The peak is more than the line can carry: at {short_time(time)}, {passengers:,.0f} passengers cross "
                f"{section} in {headway_s} s, the shortest headway, and the longest train has {places:,.0f} places."
            )
        case findings.PeakRemedy(key, now, value, further):
            ending = _with(further) if further else f"; it is {now:g}"
            return f"{key} = {value:g} would do{ending}."
        case findings.TooMuchFreight(section, boxes, places):
            return (
                f"The freight is more than the line can carry: {boxes:,.0f} boxes must cross {section}, and all the "
                f"trains that could run would have {places:,.0f} places, even with nothing but freight cars."
            )
        case findings.LimitBinds(key, now, value, source):
            return f"{key} binds: it is {now:g}, and {value:g}{_SOURCES[source]} would do."
        case findings.LimitsBindTogether(values):
            return f"Several limits bind together. There is a feasible day{_with(values)}."
        case findings.SidingsBind(cars):
            return f"siding_cars binds: room for {cars:g} cars, the smallest fleet found, at each end would do."
        case findings.RequirementBinds(wanted, best):
            return (
                f"Feasible days exist, so the requirements bind: the best {wanted.figure} that was found without them "
                f"is {best:.6g}, against {wanted}."
            )
        case Verdict():
            return _VERDICTS[limit]


def _why_short(short: RanShort) -> str:
    if short.gained is not None:
        return f"its search still gained {short.gained:.1%} in its last round"
    if short.apart is not None:
        return f"its seeds ended {short.apart:.1%} of the operating cost apart"
    return "its search was cut off early"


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
        case RanShort():
            return (
                f"It ran short of time: {_why_short(remark)}, so a better plan is likely. Give a longer --time-limit."
            )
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
