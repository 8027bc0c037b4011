import datetime as dt
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mne_msx.io._frames import decode_frame, encode_frame
from mne_msx.io._pandas_json import read_pandas_json

VISIT = pd.to_datetime(pd.Series(["2024-01-05", None, "2024-07-01"]))
AGE = pd.Series([25.5, np.nan, 60])
IN_PANDAS_JSON = {
    "bins": pd.cut(AGE, [18, 40, 80]),
    "open bins": pd.cut(AGE, [-np.inf, 40, np.inf], right=False),
    "intervals": pd.interval_range(0, 3),
    "delay": VISIT - pd.Timestamp("2024-03-01 01:02:03"),
    "zoned": VISIT.dt.tz_localize("Europe/Paris"),
    "id": ["007", "010", None],
    "nullable": pd.array([1, None, 3], "Int64"),
    "category": pd.Categorical(["b", None, "a"], ["b", "a", "unused"], ordered=True),
    "complex": [1j, 2, 3],
}
COLUMNS = {
    **IN_PANDAS_JSON,
    "visit": VISIT,
    "offset": VISIT.dt.tz_localize("+02:00"),
    "utc": VISIT.dt.tz_localize("UTC"),
    "month": VISIT.dt.to_period("M"),
    "binned dates": pd.cut(VISIT, 2),
    "binned delays": pd.cut(VISIT - VISIT[0], 2),
    "dates as categories": VISIT.astype("category"),
    "floats": [1 / 3, 1e-300, -np.inf],
    "float32": np.array([0.1, np.nan, 2], "f4"),
    "large": np.array([0, 1, 2**64 - 1], "u8"),
    "boolean": pd.array([True, None, False], "boolean"),
    "string": pd.array(["a", None, ""], "string"),
    "objects": pd.Series(["a", None, "nan"], dtype=object),
    "calendar": [dt.date(1990, 1, 2), dt.time(9, 30), pd.NaT],
    "mixed": [Decimal("1.10"), Path("a/b"), b"\0"],
    "nested": [["NA", 1], {"a": (1, 2), 3: {4}}, np.eye(2)],
    "sparse": pd.arrays.SparseArray([0, 0, 1]),
}


def assert_reads_back(frame):
    assert_frame_equal(decode_frame(encode_frame(frame)), frame, check_exact=True)


@pytest.mark.parametrize("name", COLUMNS)
def test_column_reads_back(name):
    assert_reads_back(pd.DataFrame({name: COLUMNS[name]}).set_axis([4, 9, 9]))


def test_axes_read_back():
    frame = pd.DataFrame([[1, "a", 2.0], [2, "b", 3.0]], columns=["x", 0, "x"])
    assert_reads_back(frame)
    assert_reads_back(frame.iloc[:0])
    assert_reads_back(frame.iloc[:, :0])
    assert_reads_back(frame.set_axis(list("abc"), axis=1).set_index(["a", "b"]))


CELLS = [st.floats(), st.integers(), st.text(), st.dates(), st.booleans()]
CELLS.append(st.timedeltas(dt.timedelta(-9999), dt.timedelta(9999)))
ROWS = st.sampled_from([*CELLS, st.one_of(CELLS)]).flatmap(
    lambda cell: st.lists(cell | st.none(), min_size=3, max_size=3)
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.dictionaries(st.text(), ROWS, min_size=1, max_size=3))
def test_any_table_reads_back(columns):
    assert_reads_back(pd.DataFrame(columns))


def test_other_objects_are_refused_by_column():
    with pytest.raises(TypeError, match=r"column 'f'.*astype\(str\)"):
        encode_frame(pd.DataFrame({"f": [len]}))


@pytest.mark.parametrize("name", IN_PANDAS_JSON)
def test_what_pandas_writes_is_read(name):
    frame = pd.DataFrame({name: IN_PANDAS_JSON[name]})
    again = read_pandas_json(frame.to_json(orient="table", index=False))
    assert list(map(str, again[name])) == list(map(str, frame[name]))
