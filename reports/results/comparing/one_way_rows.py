"""What `compare` returns for one direction, where each row is measured against its own all-stop service."""

from dataclasses import replace

from optimize.evaluation.evaluator import Evaluation
from optimize.studies.comparing.contest import Choice
from reports.page.html import Section
from reports.results.comparing.searched_rows import SearchedRows
from reports.text.wording import HEADLINE

_SAME_MEANS = "Where both carry everything in the same cars, stop patterns change only how evenly units fill."


class OneWayRows(SearchedRows):
    @staticmethod
    def _has_twin(choice: Choice, twin: Evaluation) -> bool:
        return choice.mode.virtual

    @property
    def _last_source(self) -> str:
        return "stop patterns"

    def _limit_clause(self) -> str:
        extra_wait = self._comparison.terms.extra_wait
        return f"; a virtual mode may add {extra_wait:g} min to the mean wait of its all-stop service"

    def _main_figures(self, *, titles: bool) -> list[str]:
        return [*HEADLINE[: None if titles else 4], "total_cost"]

    def _gain_section(self) -> Section:
        section = super()._gain_section()
        return replace(section, text=[_SAME_MEANS], wide_plots=[*section.wide_plots, self._section_loads()])
