"""`flightmr sql` against DuckDB: real questions, and generated queries."""

import datetime
import decimal
import json
import math
import os
import random
import subprocess
from pathlib import Path

import duckdb
import pyarrow.csv
import pyarrow.parquet
import pytest
from conftest import ROOT, questions
from queries import TABLES, TYPES, Generator, write_tables

YEAR = ROOT / "data/nycflights13"
FILES = {"flights": "flights.csv.gz", "planes": "planes.csv.gz", "weather": "weather.csv.gz"}
FILES |= {"airlines": "airlines.csv", "airports": "airports.csv"}
QUESTIONS = questions()
# FLIGHTMR_QUERIES=20000 makes a long run.
BATCH = 100
BATCHES = int(os.environ.get("FLIGHTMR_QUERIES", "800")) // BATCH
STRAINED = ["--splits=7", "--reducers=3", "--memory=64K"]


def sql(*words, folder=None):
    command = [ROOT / "bin/flightmr", "sql", "--format=json", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def plain(value):
    """A cell of DuckDB's, or of our JSON, in one form."""
    if isinstance(value, datetime.date):
        return str(value)
    if isinstance(value, decimal.Decimal):
        return float(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def is_same(mine, theirs):
    if all(isinstance(cell, int | float) and not isinstance(cell, bool) for cell in (mine, theirs)):
        return math.isclose(mine, theirs, rel_tol=1e-9, abs_tol=1e-9)
    return type(mine) is type(theirs) and mine == theirs


def difference(output, theirs, is_ordered):
    """None if our JSON has DuckDB's rows."""

    def key(row):
        return [
            (0, round(cell + 1e-8, 5)) if isinstance(cell, int | float) else (1, str(cell), not cell) for cell in row
        ]

    mine, theirs = [list(row.values()) for row in json.loads(output)], [list(map(plain, row)) for row in theirs]
    if len(mine) != len(theirs):
        return f"{len(mine)} rows, where DuckDB has {len(theirs)}"
    pairs = zip(*((rows if is_ordered else sorted(rows, key=key)) for rows in (mine, theirs)), strict=True)
    return next(
        (f"{a}, where DuckDB has {b}" for a, b in pairs if len(a) != len(b) or not all(map(is_same, a, b))), None
    )


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """DuckDB with the tables, and our arguments for them. The flights are unpacked, so that they can be split."""
    flights, peer = tmp_path_factory.mktemp("year") / "flights.csv", duckdb.connect()
    flights.write_bytes(subprocess.check_output(["gzip", "-dc", YEAR / FILES["flights"]]))
    for name, file in FILES.items():
        peer.execute(f"CREATE TABLE {name} AS FROM read_csv(?, nullstr = 'NA', sample_size = -1)", [str(YEAR / file)])
    return peer, [flights, *(f"--lookup={YEAR / FILES[name]}" for name in ("planes", "weather", "airports"))]


def test_the_built_in_airports_keep_the_rows_of_nycflights13_and_add_its_islands(year):
    (peer, (flights, *_)), columns = year, "faa, name, lat, lon, alt, tz, dst, tzone"
    text = f"SELECT {columns} FROM airports WHERE faa IN (SELECT dest FROM flights) AND tz <> -4 ORDER BY faa"
    assert difference(sql(text, flights).stdout, peer.execute(text).fetchall(), is_ordered=True) is None
    joined = sql("SELECT count(*) FROM flights JOIN airports ON dest = faa", flights)
    assert difference(joined.stdout, [[336_776]], is_ordered=True) is None


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_has_the_rows_of_duckdb_however_it_is_split(year, name):
    (peer, inputs), text = year, QUESTIONS[name]
    whole = sql(text, *inputs, "--splits=1")
    assert whole.returncode == 0, whole.stderr
    assert difference(whole.stdout, peer.execute(text).fetchall(), is_ordered=True) is None
    for options in (["--splits=23"], STRAINED):
        assert sql(text, *inputs, *options).stdout == whole.stdout


@pytest.mark.parametrize("batch", range(BATCHES))
def test_generated_queries_have_the_rows_of_duckdb(tmp_path, batch):
    write_tables(tmp_path, batch)
    peer, faults, compared = duckdb.connect(config={"threads": 1}), [], 0
    # Its rewrites of a query have faults of their own, and the plain plan is the better judge.
    peer.execute("PRAGMA disable_optimizer")
    for name, columns in TABLES.items():
        types = {column: TYPES[kind] for column, kind in columns.items()}
        peer.execute(f"CREATE TABLE {name} AS FROM read_csv('{tmp_path / name}.csv', header = true, columns = {types})")
    inputs = ["flights.csv", "--table=u=u.csv", "--table=v=v.csv"]
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        text, is_ordered = Generator(seed).query()
        try:
            theirs = peer.execute(text).fetchall()
        except (duckdb.NotImplementedException, duckdb.BinderException, duckdb.OutOfRangeException):
            continue
        mine, compared = sql(text, *inputs, folder=tmp_path), compared + 1
        fault = mine.stderr if mine.returncode else difference(mine.stdout, theirs, is_ordered)
        if not fault and seed % 4 == 0 and sql(text, *inputs, *STRAINED, folder=tmp_path).stdout != mine.stdout:
            fault = "other bytes with many splits and little memory"
        faults += [f"seed {seed}: {fault.strip()}\n    {text}"] if fault else []
    assert not faults, "\n".join(faults)
    assert compared >= 0.9 * BATCH


@pytest.mark.parametrize("batch", range(3))
def test_generated_queries_give_one_result_in_any_order_of_rows_and_files(tmp_path, batch):
    write_tables(tmp_path, batch)
    rng, tables = random.Random(batch), ["--table=u=u.csv", "--table=v=v.csv"]
    for name in ("csv", "parquet"):
        header, *rows = (tmp_path / "flights.csv").read_text().splitlines(keepends=True)
        rng.shuffle(rows)
        (tmp_path / name).mkdir()
        # A file of one row has columns without a value.
        for number, part in enumerate([rows[:1], rows[1:50], rows[50:]]):
            path = tmp_path / name / f"{rng.random():.6f}-{number}.csv"
            path.write_text("".join([header, *part]))
            if name == "parquet":
                pyarrow.parquet.write_table(pyarrow.csv.read_csv(path), path.with_suffix(".parquet"), row_group_size=20)
                path.unlink()
    answered = 0
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        text, is_ordered = Generator(seed).query()
        results = [sql(text, flights, *tables, folder=tmp_path) for flights in ("flights.csv", "csv", "parquet")]
        rows = [[line.rstrip(",") for line in result.stdout.splitlines()] for result in results]
        first, *others = rows if is_ordered else map(sorted, rows)
        assert others == [first, first], text
        answered += results[0].returncode == 0
    assert answered >= 0.9 * BATCH


WEEK = """SELECT flight_date::DATE AS day, carrier, origin, dest, crs_dep_time::INTEGER AS clock, tail_number AS tail,
    arr_delay_minutes AS late_by, day + to_minutes(clock // 100 * 60 + clock % 100) AS due FROM flights"""
YEAR_ALIKE = """SELECT make_date(year, month, flights.day) AS day, carrier, origin, dest, sched_dep_time AS clock,
    tailnum AS tail, arr_delay AS late_by,
    make_date(year, month, flights.day) + to_minutes(clock // 100 * 60 + clock % 100) AS due FROM flights"""
FORMS = {
    "PIVOT": "PIVOT f ON carrier USING avg(late_by) AS mean, count(*) AS n GROUP BY origin ORDER BY origin",
    "PIVOT FOR": """FROM (SELECT carrier, isodow(day) AS d, late_by FROM f)
        PIVOT (median(late_by) FOR d IN (1, 6, 7)) ORDER BY 1""",
    "ASOF": """SELECT f.carrier, count(b.due), sum(date_diff('minute', b.due, f.due)) FROM f
        ASOF LEFT JOIN f b ON f.tail = b.tail AND f.due > b.due GROUP BY 1 ORDER BY 1""",
    "AT TIME ZONE": """SELECT hour(due AT TIME ZONE zone AT TIME ZONE 'Europe/London'), count(*) FROM (SELECT due,
        CASE WHEN dest < 'F' THEN 'America/New_York' WHEN dest < 'P' THEN 'America/Adak' ELSE 'Pacific/Guam' END AS zone
        FROM f) GROUP BY 1 ORDER BY 1""",
    "DESCRIBE": "DESCRIBE SELECT day, carrier, due, late_by > 0 AS was_late, late_by / 60 AS hours FROM f",
    "SUMMARIZE": """SELECT column_name, min, max, count, null_percentage
        FROM (SUMMARIZE SELECT day, carrier, tail, clock, due, late_by::INTEGER AS late_by FROM f)""",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("flights", [YEAR_ALIKE, WEEK], ids=["year", "week"])
def test_a_statement_has_the_rows_of_duckdb_on_real_flights(year, flights, form):
    (peer, (path, *_)), statement = year, FORMS[form]
    if flights == WEEK:
        peer, path = duckdb.connect(), Path(os.environ["FLIGHTMR_REAL"]) / "more/pyarrow-week-2024.parquet"
        peer.read_parquet(str(path)).create_view("flights")
    text = f"WITH f AS ({flights}) FROM ({statement})"
    whole = sql(text, path)
    assert whole.returncode == 0, whole.stderr
    assert difference(whole.stdout, peer.execute(text).fetchall(), is_ordered=True) is None
    assert sql(text, path, "--splits=7", "--reducers=3").stdout == whole.stdout


def test_each_flight_gets_the_last_weather_before_it(year):
    peer, inputs = year
    text = """SELECT f.origin, w.precip > 0, count(*), avg(dep_delay), sum(w.temp) FROM flights f ASOF JOIN weather w
        ON f.origin = w.origin AND {} >= w.time_hour GROUP BY ALL ORDER BY ALL"""
    theirs = peer.execute(text.format("f.time_hour + to_minutes(f.minute)")).fetchall()
    assert difference(sql(text.format("sched_dep_utc"), *inputs).stdout, theirs, is_ordered=True) is None


def test_a_summary_has_exact_figures_where_duckdb_estimates(year):
    peer, inputs = year
    mine = sql("SELECT approx_unique, avg, std, q25, q50, q75 FROM (SUMMARIZE SELECT air_time FROM flights)", *inputs)
    quartiles = ", ".join(f"quantile_disc(air_time, {share})" for share in (0.25, 0.5, 0.75))
    theirs = peer.execute(f"SELECT count(DISTINCT air_time), avg(air_time), stddev(air_time), {quartiles} FROM flights")
    assert [float(cell) for cell in json.loads(mine.stdout)[0].values()] == pytest.approx(theirs.fetchone())
