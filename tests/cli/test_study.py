"""The command on a study, and its table of participants."""

from pathlib import Path

import pandas as pd
import pytest

import mne_msx as msx
from mne_msx.cli._participants import read_groups

FILES = {f"s{i}": Path(f"sub-0{i}/eeg/sub-0{i}_task-rest_eeg.fif") for i in (1, 2, 3)}
TABLE = "participant_id,group\nsub-02,Ältere\nsub-01,young\nsub-03,young\n"


def write(raw, *names):
    for i, name in enumerate(names):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        raw.copy().crop(2 * i, 2 * i + 12).save(name)


def test_a_bids_tree_with_a_broken_file(run, raw):
    names = [Path("bids", file) for file in FILES.values()]
    write(raw, *names, "bids/derivatives/sub-01/eeg/sub-01_task-rest_eeg.fif")
    names[2].write_text("cut off")
    Path("bids/dataset_description.json").write_text("{}")
    Path("bids/participants.tsv").write_text(TABLE.replace(",", "\t"), "utf-8")
    status, out, err = run("fit bids --out out --groups bids/participants.tsv")
    assert status == 0
    assert "2 of 3 analysed" in out
    assert "sub-03" in err
    table = pd.read_csv("out/parameters.csv")
    assert list(table["group"]) == ["young"] * 4 + ["Ältere"] * 4
    saved = msx.read_group("out/group.h5").get_parameters()
    assert list(table["duration"]) == pytest.approx(list(saved["duration"]))
    assert list(pd.read_csv("out/failed.csv")["source"]) == [str(names[2])]
    assert "sub-03_task-rest_eeg.fif" in Path("out/report.html").read_text("utf-8")
    status, _, err = run("fit bids --out other --on-error raise")
    assert status == 1
    assert "sub-03" in err


def test_files_of_one_name_stay_apart(run, raw):
    write(raw, "a/rest_raw.fif", "b/rest_raw.fif")
    line = "fit a/rest_raw.fif b/rest_raw.fif --out out --method aahc --n-states 3"
    assert run(line)[0] == 0
    subjects = pd.read_csv("out/parameters.csv")["subject"]
    assert list(subjects) == ["a/rest_raw"] * 3 + ["b/rest_raw"] * 3


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", " , ").replace("\n", " \n,\n\n").encode(),
        TABLE.replace("sub-0", "").replace("participant_id", "Subject ID").encode(),
    ],
)
def test_tables_as_people_save_them(content, tmp_path):
    (tmp_path / "table.csv").write_bytes(content)
    table, _ = read_groups(tmp_path / "table.csv", FILES)
    assert table["group"].to_dict() == {"s1": "young", "s2": "Ältere", "s3": "young"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("participant_id\nsub-01\n", "needs a header"),
        ("participant_id,group\nann,young\n", "ann.*the recordings are"),
        (TABLE.partition("\n")[2], "begins with the subject sub-02"),
        (TABLE + "sub-01,old\n", "2 rows.*s1"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(content, message, tmp_path):
    (tmp_path / "table.csv").write_text(content, "utf-8")
    with pytest.raises(ValueError, match=message):
        read_groups(tmp_path / "table.csv", FILES)


def test_a_missing_row_is_named(tmp_path):
    (tmp_path / "table.csv").write_text(TABLE.replace("sub-03", "sub-13"), "utf-8")
    with pytest.warns(RuntimeWarning, match="no row for s3"):
        table, _ = read_groups(tmp_path / "table.csv", FILES)
    assert list(table["group"].isna()) == [False, False, True]


def test_one_group_spelt_in_two_ways_is_named(tmp_path):
    (tmp_path / "table.csv").write_text(TABLE.replace("3,young", "3,Young"), "utf-8")
    with pytest.warns(RuntimeWarning, match="'group'.*young, Young"):
        read_groups(tmp_path / "table.csv", FILES)
