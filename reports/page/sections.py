"""The sections that the pages of several commands have."""

import pandas as pd

from optimize.studies.random_runs import RandomRuns
from reports.page.html import Section
from reports.plots.random_days import duty_delays
from reports.text.random_days import duty_sentences, has_duty_delays, margin_brief
from reports.text.services import day_in_words
from simcore.model.scenario import Scenario
from simcore.model.services import Services


def day_section(name: str, scenario: Scenario, services: Services) -> Section:
    """A regular day in an operator's words."""
    return Section(f"The day of {name}", lists=day_in_words(scenario, services))


def random_day_sections(runs: RandomRuns, margins: pd.DataFrame | None) -> list[Section]:
    """The parts of a page that only a whole day has."""
    sections = []
    if has_duty_delays(runs):
        sections.append(Section("Delay through the duties", duty_sentences(runs), wide_plots=[duty_delays(runs)]))
    if brief := margin_brief(runs.case.scenario, margins):
        text = [part for part in brief if isinstance(part, str)]
        sections.append(Section("Margins", text, next(part for part in brief if not isinstance(part, str))))
    return sections
