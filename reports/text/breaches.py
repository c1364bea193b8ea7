"""Breaches by kind, so that one cause does not fill the screen."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd

from reports.text.wording import counted
from simcore.errors import listing
from simcore.rules.checker import Breach

# Up to this many of a kind are all listed. Of more, only the worst few are.
ALL_LISTED, WORST_LISTED = 10, 3


def _by_kind(breaches: Sequence[Breach]) -> list[list[Breach]]:
    kinds = defaultdict(list)
    for breach in breaches:
        kinds[breach.rule, breach.name].append(breach)
    return sorted(kinds.values(), key=len, reverse=True)


def _places(kind: list[Breach]) -> str:
    return listing((f"{place} ({count:,})" for place, count in Counter(b.place for b in kind).most_common()), 3)


def kind_table(breaches: Sequence[Breach]) -> pd.DataFrame:
    rows = [
        (kind[0].rule, kind[0].name, len(kind), max(breach.missing_s for breach in kind), _places(kind))
        for kind in _by_kind(breaches)
    ]
    return pd.DataFrame(rows, columns=["rule", "name", "breaches", "most_missing_s", "where"])


def kinds_counted(breaches: Sequence[Breach]) -> str:
    return ", ".join(f"{kind[0].name} {len(kind):,}" for kind in _by_kind(breaches))


def breach_lines(breaches: Sequence[Breach]) -> list[str]:
    if len(breaches) <= ALL_LISTED:
        return [str(breach) for kind in _by_kind(breaches) for breach in kind]
    lines = []
    kinds = _by_kind(breaches)
    for kind in kinds:
        heading = f"Rule {kind[0].rule} ({kind[0].name}): {counted(len(kind), 'breach', 'breaches')}"
        if len(kind) > ALL_LISTED:
            worst = sorted(kind, key=lambda breach: -breach.missing_s)[:WORST_LISTED]
            lines += [f"{heading}, at {_places(kind)}. The worst:", *(f"  {breach}" for breach in worst)]
        else:
            lines += [f"{heading}.", *(f"  {breach}" for breach in kind)]
    if len(kinds[0]) > ALL_LISTED:
        lines.append("With --out, breaches.csv lists them all.")
    return lines
