"""What the model's methods need from a higher layer. `railweave` supplies it as it is imported."""

from collections.abc import Callable
from typing import Any

# The work of `Plan.with_empty_runs`.
with_empty_runs: Callable[..., Any]
