"""Tables as CSV files that are safe to open in a spreadsheet."""

from typing import Any

import pandas as pd

from .._support.types import FileName
from ._files import atomic_write

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def write_csv(table: pd.DataFrame, fname: FileName, overwrite: bool) -> None:
    """Write a table's columns, and its index if that has a name, as UTF-8."""
    if any(table.index.names):
        table = table.reset_index()
    table = table.astype(object).map(as_text).rename(columns=as_text)
    with atomic_write(fname, overwrite) as temporary:
        table.to_csv(temporary, index=False, encoding="utf-8")
