"""The user's table of groups and conditions."""

from collections.abc import Sequence

import pandas as pd

from .._support.log import listing, warn
from ..io._frames import decode_frame, encode_frame
from ..io._pandas_json import read_pandas_json
from ._sources import Name


def check_metadata(
    table: pd.DataFrame | None, subjects: Sequence[Name]
) -> pd.DataFrame | None:
    """Give a copy of a table with a row for each subject, indexed by their names."""
    if table is None:
        return None
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"metadata must be a DataFrame, not {type(table).__name__}. Give it a row "
            "for each subject."
        )
    table = table.set_index("subject") if "subject" in table else table
    # As text, so that the 7 of a CSV file finds the subject "7".
    table = table.set_axis([str(key) for key in table.index]).rename(columns=str)
    if len(twice := table.index[table.index.duplicated()].unique()):
        raise ValueError(
            f"metadata has several rows for {listing(list(twice))}. Give one for each "
            "recording."
        )
    keys = [str(name) for name in subjects]
    missing = [key for key in keys if key not in table.index]
    if len(missing) == len(keys):
        raise ValueError(
            f"metadata names {listing(list(table.index), 5)}, but the subjects are "
            f"{listing(keys, 5)}. Put their names in a 'subject' column or the index."
        )
    if missing:
        warn(f"metadata has no row for {listing(missing)}, whose cells stay empty.")
    return table.reindex(keys).set_axis(pd.Index(subjects, name="subject"))


def join_metadata(table: pd.DataFrame, metadata: pd.DataFrame | None) -> pd.DataFrame:
    """Put the subjects' metadata right after a table's ``subject`` column."""
    if metadata is None:
        return table
    rows = metadata.loc[table["subject"]].set_axis(table.index)
    rows = rows.rename(columns=lambda c: f"{c}_metadata" if c in table else c)
    return pd.concat([table[["subject"]], rows, table.drop(columns="subject")], axis=1)


def encode_metadata(metadata: pd.DataFrame | None) -> str | None:
    """Give the table as JSON, with its types and without its index."""
    if metadata is None or not len(metadata.columns):
        return None
    return encode_frame(metadata.reset_index(drop=True))


def decode_metadata(text: str | None, subjects: Sequence[Name]) -> pd.DataFrame | None:
    """Undo :func:`encode_metadata`, or read a table in pandas' own JSON."""
    if text is None:
        return None
    table = (
        read_pandas_json(text) if text.startswith('{"schema"') else decode_frame(text)
    )
    return table.set_axis(pd.Index(subjects, name="subject"))
