"""Other engines read a fetched folder as it is, and agree with us on it."""

import io
import json
import shutil
import zipfile

import duckdb
import pandas as pd
import polars as pl
import pytest
from conftest import ROOT

BY_MONTH = """SELECT Month, count(*) AS flights, sum(Cancelled) AS cancelled, avg(ArrDelay) AS mean,
    max(CRSDepTime // 100) AS last_hour, min(WheelsOff) AS first_off, count(Div1Airport) AS diverted,
    max(FlightDate) - min(FlightDate) AS days
    FROM flights GROUP BY ALL ORDER BY Month"""


@pytest.fixture(scope="module")
def folder(shell):
    """The real rows of one month stand for each of a year. Only June has a diversion."""
    rows = pd.read_csv(shell.folder / "real/bts-monthly.csv", dtype=str, keep_default_na=False).iloc[:, :-1]
    (shell.folder / "zips").mkdir()
    for month in range(1, 13):
        dated = rows.assign(Month=month, FlightDate=rows.FlightDate.str.replace("-01-", f"-{month:02}-"))
        if month == 6:
            dated.loc[0, ["Div1Airport", "Div1AirportID", "Div1TotalGTime"]] = ["BWI", "10821", "41.00"]
        with zipfile.ZipFile(shell.folder / f"zips/2015-{month:02}.zip", "w") as archive:
            archive.writestr("On_Time.csv", dated.to_csv(index=False))
    shell("flightmr fetch 2015 --from zips -o fetched")
    shutil.copytree(ROOT / "tests/fixtures/fetched-folder-1/_weather", shell.folder / "fetched/_weather")
    return shell.folder / "fetched"


def test_duckdb_gives_our_answer_from_the_zips(shell, folder):
    peer = duckdb.connect()
    peer.execute(f"CREATE VIEW flights AS FROM read_parquet('{folder}')")
    theirs = peer.execute(BY_MONTH).df()
    assert list(theirs.diverted) == [0] * 5 + [1] + [0] * 6
    for inputs in ("zips", "fetched"):
        ours = pd.read_csv(io.StringIO(shell(f"flightmr sql '{BY_MONTH}' {inputs}")), dtype={"first_off": str})
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)


def test_polars_and_pandas_see_one_table(folder):
    rows = sum(month["rows"] for month in json.loads((folder / "_manifest.json").read_text())["months"].values())
    frame = pl.read_parquet(folder / "*.parquet")
    assert frame.shape == pd.read_parquet(folder).shape == (rows, 109)
    names = ["FlightDate", "Reporting_Airline", "DepTime", "OriginStateFips", "Div5AirportID", "Div5TotalGTime"]
    assert [frame.schema[name] for name in names] == [pl.Date, pl.String, pl.Int64, pl.String, pl.Int64, pl.Float64]


@pytest.mark.parametrize(
    ("name", "option"), [("bts-monthly.csv", ""), ("bts-monthly-marketing.csv", "--marketing")], ids=["rep", "mkt"]
)
def test_every_cell_of_a_real_month_is_kept(shell, name, option):
    text = pd.read_csv(shell.folder / "real" / name, dtype=str, keep_default_na=False).iloc[:, :-1]
    month = text.FlightDate[0][:7]
    with zipfile.ZipFile(shell.folder / f"{month}.zip", "w") as archive:
        archive.write(shell.folder / "real" / name, name)
    shell(f"flightmr fetch {month} {option} --from {month}.zip -o {month}")
    stored = pl.read_parquet(shell.folder / month / "*.parquet")
    for (_, cells), column in zip(text.items(), stored, strict=True):
        parse = float if column.dtype.is_numeric() else str
        values = [None if value is None else parse(value) for value in column]
        assert values == [parse(cell) if cell else None for cell in cells], column.name
