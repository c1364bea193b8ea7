"""Clock times as pandas can calculate with them."""

import pandas as pd

from simcore.errors import InputError

_CLOCK = r"\d{2,}:[0-5]\d:[0-5]\d"


def as_timedeltas(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of any of Railweave's tables, with each column of `HH:MM:SS` times as timedeltas since midnight.

    Times past midnight, such as `25:10:00`, are more than a day. The copy is accepted wherever the table is.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Give a DataFrame, such as plan.to_frame(), not a {type(table).__name__}.")
    converted = table.copy()
    for place, (_, column) in enumerate(table.items()):
        texts = column.astype("string").where(lambda cells: cells.fillna("") != "")
        if texts.notna().any() and texts.dropna().str.fullmatch(_CLOCK).all():
            converted.isetitem(place, pd.to_timedelta(texts).to_numpy())
    return converted
