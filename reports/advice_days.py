"""What `optimize --runs` says of random days."""

import pandas as pd

from optimize.advice.recommendation import Advice, Robustness
from reports.advice_text import called
from reports.wording import LABELS, counted


def random_days_table(advice: Advice, robustness: Robustness) -> pd.DataFrame:
    """The columns that tell plans apart. Punctuality is left out where trains cannot be late."""
    settings = advice.front.scenario.settings
    lateness = ["punctuality", "missed_couplings"] if settings.disturbance or settings.incidents else []
    shown = ["plan", "left_behind_share", "added_wait_min", "mean_wait_min", *lateness, "total_cost"]
    return robustness.table[[name for name in shown if name in robustness.table]]


def random_days_lines(advice: Advice, robustness: Robustness, runs: int) -> list[str]:
    means, settings = robustness.table.set_index("plan"), advice.front.scenario.settings

    def fares(name: str) -> str:
        share, added = (
            means["left_behind_share"][name],
            LABELS["added_wait_min"].number(means["added_wait_min"][name], "+"),
        )
        return f"{called(name)} leaves {share:.2%} of riders behind, and the mean wait changes by {added} min"

    others = [name for name in advice.opponents if name != advice.baseline or not advice.keeps_baseline]
    lines = [f"On {counted(runs, 'random day')}, {fares(advice.recommended)}."]
    lines += [f"On the same days, {fares(name)}." for name in others]
    if robustness.sturdiest:
        lines.append(f"Of the validated plans, {fares(robustness.sturdiest)}: it holds up best.")
    if not settings.disturbance and not settings.incidents:
        lines.append(
            "Trains cannot be late on these days, since the scenario has no [disturbance]; only demand varies."
        )
    return [" ".join(lines), *robustness.margin]
