"""Parquet that is large enough to be read by its ids and bounds, and to be written in several pieces."""

import datetime as dt

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from test_formats import ours
from test_sql import difference

ROWS = 150_000
QUERIES = [
    "SELECT year, count(*), sum(dep_delay), min(dep_delay), count(arr_delay) FROM flights GROUP BY 1 ORDER BY 1",
    "SELECT origin, avg(arr_delay), stddev(arr_delay), median(arr_delay) FROM flights GROUP BY 1 ORDER BY 1",
    "SELECT dest, count(DISTINCT origin), count(*) FILTER (dep_delay > 9) FROM flights GROUP BY 1 ORDER BY 1",
    "SELECT count(*), sum(distance) FROM flights WHERE origin = 'JFK' AND dest <> 'LAX' AND dep_delay IS NOT NULL",
    "SELECT date, sum(arr_delay) FROM flights WHERE year = 2022 AND dep_delay % 7 = 3 GROUP BY 1 ORDER BY 1",
    "SELECT corr(dep_delay, arr_delay), quantile_disc(dep_delay, 0.9), max(dest) FROM flights",
    "SELECT date, origin, dest, arr_delay FROM flights ORDER BY arr_delay DESC, 1, 2, 3 LIMIT 40 OFFSET 3",
    "SELECT dep_delay, x0 FROM flights WHERE dest = 'SFO' ORDER BY 1 NULLS FIRST, 2 DESC LIMIT 5",
    "SELECT count(*) FROM (SELECT origin FROM flights WHERE year = 2023 LIMIT 70000)",
]


def flights(year):
    """Origins come in runs, a few delays are missing, and most of a cause are."""
    chance = np.random.default_rng(year)

    def delays(missing):
        return pa.array(chance.integers(-20, 200, ROWS), mask=chance.random(ROWS) < missing)

    columns = {
        "year": np.full(ROWS, year),
        "date": [dt.date(year, 1, 1) + dt.timedelta(days=row * 365 // ROWS) for row in range(ROWS)],
        "origin": np.repeat(chance.choice(["JFK", "EWR", "BOS"], ROWS), chance.integers(1, 40, ROWS))[:ROWS],
        "dest": chance.choice(["LAX", "SFO", "ORD", "SEA"], ROWS),
        "dep_delay": delays(0.02),
        "arr_delay": delays(0.03).cast(pa.float64()),
        "weather_delay": delays(0.9),
        "distance": chance.integers(100, 2500, ROWS),
    }
    return pa.table(columns | {f"x{at}": np.arange(ROWS) // (at * 900 + 1) for at in range(13)})


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """A file with one row group, one with many, and one with the second kind of pages."""
    folder = tmp_path_factory.mktemp("years")
    layouts = [{}, {"row_group_size": 20_000}, {"data_page_version": "2.0", "data_page_size": 9000}]
    for year, layout in enumerate(layouts, 2021):
        pq.write_table(flights(year), folder / f"{year}.parquet", compression="zstd", **layout)
    return folder


@pytest.mark.parametrize("query", QUERIES)
def test_a_query_has_the_rows_of_duckdb_however_it_is_split(years, query):
    peer = duckdb.connect()
    peer.execute(f"CREATE VIEW flights AS FROM '{years}/*.parquet'")
    whole = ours("sql", query, years, "--format=json", "--threads=1")
    assert difference(whole, peer.execute(query).fetchall(), is_ordered=True) is None
    assert ours("sql", query, years, "--format=json", "--threads=5", "--splits=23") == whole


@pytest.mark.parametrize("analysis", ["avg-delay", "late-rate", "percentiles", "stats"])
def test_one_row_group_in_parts_gives_the_bytes_of_the_csv(years, tmp_path, analysis):
    pyarrow.csv.write_csv(flights(2021), tmp_path / "f.csv")
    call = ["run", analysis, "--by=route", "--threads=4"]
    assert ours(*call, years / "2021.parquet") == ours(*call, tmp_path / "f.csv")


def test_what_we_write_has_every_value_and_true_bounds_on_any_number_of_threads(tmp_path):
    notes = [None if row % 5 == 0 else f'a "{row}",b' if row % 2 else "=sum" for row in range(ROWS)]
    flags = [None if row % 11 == 0 else row % 3 == 0 for row in range(ROWS)]
    table = flights(2021).append_column("note", [notes]).append_column("flag", [flags])
    table = table.append_column("share", [np.arange(ROWS) / -8]).drop_columns("arr_delay")
    pyarrow.csv.write_csv(table, tmp_path / "f.csv")
    for threads in (1, 3):
        ours("run", "prepare", tmp_path / "f.csv", f"--threads={threads}", "-o", tmp_path / f"{threads}.parquet")
    assert (tmp_path / "1.parquet").read_bytes() == (tmp_path / "3.parquet").read_bytes()
    file = pq.ParquetFile(tmp_path / "1.parquet", page_checksum_verification=True)
    assert file.num_row_groups > 1 and file.read().equals(table)
    assert duckdb.read_parquet(str(tmp_path / "1.parquet")).fetchall() == duckdb.from_arrow(table).fetchall()
    chunks = "SELECT row_group_id, path_in_schema, compression, stats_null_count, stats_min_value, stats_max_value"
    for group, name, *stated in duckdb.sql(f"{chunks} FROM parquet_metadata('{tmp_path}/1.parquet')").fetchall():
        found = f"'ZSTD', count(*) - count({name}), min({name})::TEXT, max({name})::TEXT"
        assert [tuple(stated)] == duckdb.from_arrow(file.read_row_group(group)).aggregate(found).fetchall()
