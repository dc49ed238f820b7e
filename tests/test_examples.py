"""The examples run as a user would run them."""

import re
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from .helpers import ROOT, data_file, load


def run(name, *arguments, folder):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def line(output, start):
    return next(text for text in output.splitlines() if text.startswith(start)).split()


def test_quickstart(tmp_path):
    years = line(run("quickstart.py", folder=tmp_path), "Flagged years")
    assert {"1982", "1983", "1997", "1998"} <= set(years)
    assert (tmp_path / "elnino.png").stat().st_size > 10_000
    page = (tmp_path / "elnino.html").read_text("utf-8")
    assert page.count('class="event"') == len(years) - 2
    assert "Year 1997" in page


def test_taxi_flags_and_explains_the_labelled_days(tmp_path):
    output = run("taxi_days.py", data_file("nyc_taxi.csv"), folder=tmp_path)
    labelled = load("nyc_taxi", "index")[load("nyc_taxi", "y") == 1].astype(str)
    assert len(labelled) == 5
    for day in labelled:
        assert day in line(output, "Flagged days")
        assert line(output, day)[1].endswith(("00:00", "30:00"))
    assert "2014-11-02" not in output


@pytest.mark.parametrize("with_offsets", [False, True])
@pytest.mark.parametrize(
    ("start", "odd_slots"), [("2024-03-09", [4, 5]), ("2024-11-02", [2, 3])]
)
def test_gaps_and_clock_changes_become_holes(tmp_path, start, odd_slots, with_offsets):
    zone = "America/New_York"
    times = pd.date_range(start, periods=140, freq="30min", tz=zone).delete(10)
    stamps = times if with_offsets else times.tz_localize(None)
    table = pd.DataFrame({"Timestamp": stamps, "value": times.hour})
    sep, encoding = ("\t", "utf-16") if with_offsets else (";", "utf-8-sig")
    table.to_csv(tmp_path / "log.csv", sep=sep, index=False, encoding=encoding)
    example = runpy.run_path(ROOT / "examples" / "taxi_days.py")
    days = example["read_days"](tmp_path / "log.csv", zone)
    expected = np.tile(np.arange(48) // 2, (2, 1)).astype(float)
    expected[0, 10] = expected[1, odd_slots] = np.nan
    assert_array_equal(days.iloc[:2], expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("timestamp,value", "empty"),
        ("when,value", "columns are"),
        ("timestamp;value\n2024-01-02;1.234", "thousands"),
        ("timestamp,value\n01/02/2024,1", "01/02/2024"),
    ],
)
def test_a_csv_that_cannot_be_trusted_is_refused(tmp_path, text, cause):
    (tmp_path / "log.csv").write_text(text)
    read_days = runpy.run_path(ROOT / "examples" / "taxi_days.py")["read_days"]
    with pytest.raises(ValueError, match=cause):
        read_days(tmp_path / "log.csv", "UTC")


def test_ecg_cuts_the_papers_beats(tmp_path):
    record = data_file("mitdb/106.hea")
    cut_beats = runpy.run_path(ROOT / "examples" / "ecg_beats.py")["cut_beats"]
    assert_array_equal(cut_beats(record, "N"), load("ecg_normal"))
    assert_array_equal(cut_beats(record, "V"), load("ecg_pvc"))
    output = run("ecg_beats.py", record.with_suffix(""), folder=tmp_path)
    assert "1507 normal beats, 520 premature" in output


@pytest.mark.slow
def test_meters(tmp_path):
    output = run("meters.py", "--meters", "3", folder=tmp_path)
    assert "Caught 3 of 3 faults" in output
    assert line(output, "missing")[1] == line(output, "learning")[1] == "4"


def test_dryer(tmp_path):
    output = run("dryer_batches.py", data_file("logs/dryer.csv"), folder=tmp_path)
    assert "aborted: flagged" in output
    assert "overrun: flagged" in output


@pytest.mark.slow
def test_washer(tmp_path):
    output = run("washer_cycles.py", data_file("logs/washer.csv.gz"), folder=tmp_path)
    assert "Found 24 cycles" in output
    assert "half done: normal" in output
    assert "aborted: flagged" in output
    assert "short" in line(output, "aborted: flagged")[6]
    heater = " ".join(line(output, "heater stuck on: flagged"))
    assert re.search("reading was (above|high).* from 38 min to 50 min", heater)


@pytest.mark.slow
def test_fleet(tmp_path):
    assert "Caught 3 of 3 outages" in run("fleet.py", "--meters", "3", folder=tmp_path)


def test_paper_tables_are_those_in_the_docs(tmp_path):
    data_file("power.npz")
    docs = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    output = run("benchmarks/paper_tables.py", folder=tmp_path)
    rows = [text for text in output.splitlines() if text.startswith("|")]
    assert len(rows) == 13
    assert all(row in docs for row in rows)
