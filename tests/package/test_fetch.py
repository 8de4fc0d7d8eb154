"""`fetch`, from zips on this machine."""

import shutil
import zipfile
from pathlib import Path

import flightmr
import pandas as pd
import pytest

STORED = Path("fetched-folder-1/2013-02.parquet").absolute()


@pytest.fixture(autouse=True)
def zips(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("zips").mkdir()
    with zipfile.ZipFile("zips/2013-02.zip", "w") as archive:
        archive.writestr("On_Time.csv", pd.read_parquet(STORED).to_csv(index=False))


def test_the_folder_is_an_input_and_says_what_changed():
    with pytest.warns(flightmr.FlightmrWarning, match="nothing from 2013-03 on"):
        flights = flightmr.fetch("2013-02..2013", "flights", from_="zips")
    assert (flights.rows, flights.changes) == (5, {"2013-02": "new"})
    assert repr(flights) == f"<5 flights in {Path('flights').absolute()}, 1 new>"
    assert list(flightmr.run("count", flights)) == [{"flights": 5}]
    assert flightmr.fetch(output=flights, from_="zips").changes == {"2013-02": "unchanged"}


def test_a_month_that_fails_is_raised_after_the_others():
    shutil.copy("zips/2013-02.zip", "zips/2013-01.zip")
    with pytest.raises(flightmr.DataError, match="^2013-01: .* not of this month"):
        flightmr.fetch("2013-01..", "flights", from_="zips")
    assert Path("flights/2013-02.parquet").exists()
    with pytest.raises(flightmr.UsageError, match="2018..2025"):
        flightmr.fetch(13, "flights", from_="zips")
