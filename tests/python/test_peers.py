"""Our results against independent implementations."""

import json

import duckdb
import networkx as nx
import pandas as pd
import pytest
from conftest import ours
from intervals import share_interval
from sklearn import metrics

YEAR = "data/nycflights13/flights.csv.gz"
LOOKUPS = "--lookup data/nycflights13/weather.csv.gz --lookup data/nycflights13/planes.csv.gz"
CAUSES = ["carrier_delay", "weather_delay", "nas_delay", "security_delay", "late_aircraft_delay"]


def query(shell, text, path):
    return duckdb.sql(f"WITH f AS (FROM read_csv('{shell.folder / path}', nullstr = ['NA', ''])) {text}").df()


def assert_same(mine, theirs):
    theirs.columns = mine.columns
    theirs = theirs.astype({name: float for name in mine.select_dtypes("number")})
    pd.testing.assert_frame_equal(mine, theirs, check_dtype=False, rtol=1e-10)


def centralities(plain):
    scores = nx.eigenvector_centrality_numpy(plain)
    return {name: score / sum(scores.values()) for name, score in scores.items()}


@pytest.mark.parametrize("path", ["data/routes-2008.csv.gz", YEAR])
@pytest.mark.parametrize(
    ("analysis", "column", "theirs"),
    [
        ("degrees", "in", lambda directed, _: directed.in_degree(weight="weight")),
        ("degrees", "out", lambda directed, _: directed.out_degree(weight="weight")),
        ("degrees", "neighbours", lambda _, plain: plain.degree),
        ("triangles", "triangles", lambda _, plain: nx.triangles(plain)),
        ("eigenvector", "centrality", lambda _, plain: centralities(plain)),
        ("pagerank", "pagerank", lambda directed, _: nx.pagerank(directed, tol=1e-15, max_iter=10_000)),
        ("betweenness", "betweenness", lambda directed, _: nx.betweenness_centrality(directed)),
        ("cores", "core", lambda _, plain: nx.core_number(plain)),
    ],
)
def test_every_airport_has_the_values_of_networkx(shell, path, analysis, column, theirs):
    rows = pd.read_csv(shell.folder / path).rename(columns={"destination": "dest"})
    routes = rows.assign(weight=rows.get("count", 1)).groupby(["origin", "dest"], as_index=False)["weight"].sum()
    directed = nx.from_pandas_edgelist(routes, "origin", "dest", "weight", nx.DiGraph)
    plain = nx.Graph((a, b) for a, b in directed.edges if a != b)
    mine = ours(shell, f"{analysis} {path}").set_index("airport")[column].to_dict()
    assert mine == pytest.approx(dict(theirs(directed, plain)), abs=1e-8, rel=0)


@pytest.mark.parametrize(
    ("call", "path", "text"),
    [
        (
            "percentiles",
            YEAR,
            """SELECT carrier, count(arr_delay), quantile_disc(arr_delay, 0.5), quantile_disc(arr_delay, 0.9),
            quantile_disc(arr_delay, 0.95), quantile_disc(arr_delay, 0.99) FROM f GROUP BY 1 ORDER BY 1""",
        ),
        (
            "stats --by origin,month --column air_time",
            YEAR,
            """SELECT origin, month, 'air_time', count(air_time), min(air_time), max(air_time),
            avg(air_time), stddev(air_time)
            FROM f GROUP BY 1, 2 ORDER BY 1, 2""",
        ),
        (
            "causes",
            "real/kaggle-2024.csv",
            f"""SELECT op_unique_carrier, {", ".join(f"sum({cause})" for cause in CAUSES)}, sum({" + ".join(CAUSES)})
            FROM f GROUP BY 1 ORDER BY 1""",
        ),
        (
            "cancellations",
            "real/kaggle-2024.csv",
            f"""SELECT op_unique_carrier, count(*), sum(cancelled), 100 * avg(cancelled), sum(diverted),
            {", ".join(f"count(*) FILTER (cancellation_code = '{code}')" for code in "ABCD")}
            FROM f GROUP BY 1 ORDER BY 1""",
        ),
    ],
)
def test_an_analysis_equals_duckdb(shell, call, path, text):
    assert_same(ours(shell, f"{call} {path}"), query(shell, text, path))


def test_the_turns_of_a_real_week_equal_those_of_a_window_query(shell):
    week, shared = shell.folder / "week.csv", (shell.folder / "real").resolve()
    duckdb.sql(
        f"""COPY (SELECT s.*, dep_time, arr_time, arr_delay_minutes, cancelled, diverted
        FROM '{shared.parent}/samples/schedule-week-2024.parquet' s JOIN '{shared}/more/pyarrow-week-2024.parquet'
        USING (flight_date, carrier, flight_number, origin, dest, crs_dep_time)) TO '{week}'"""
    )
    text = f"""WITH zones AS (FROM read_csv('{shell.folder}/data/airports.tsv', all_varchar = true, quote = '')),
        legs AS (
            SELECT f.*, crs_dep_time // 100 * 60 + crs_dep_time % 100 AS due,
                epoch(timezone(time_zone, flight_date + to_minutes(due))) / 60 AS departure,
                (dep_time // 100 * 60 + dep_time % 100 - due + 1620) % 1440 - 180 AS by_clock,
                by_clock + 1440 * greatest(0, round((arr_delay_minutes - by_clock) / 1440)) AS dep_delay
            FROM read_csv('{week}', types = {{crs_dep_time: int, dep_time: int}}) f JOIN zones ON code = origin
            WHERE NOT cancelled AND tail_number IS NOT NULL),
        turns AS (
            SELECT carrier, dep_delay, lag(arr_delay_minutes) OVER aircraft AS came
            FROM legs WINDOW aircraft AS (PARTITION BY tail_number ORDER BY departure, dep_time)
            QUALIFY lag(dest) OVER aircraft = origin AND (lag(flight_date) OVER aircraft = flight_date
                OR departure - lag(departure + crs_elapsed_min) OVER aircraft <= 180))
        SELECT carrier, count(*), count(*) FILTER (came >= 1) AS late,
            count(*) FILTER (came >= 1 AND dep_delay >= 1) AS passed, 100 * passed / late
        FROM turns GROUP BY 1 ORDER BY 1"""
    mine = ours(shell, "propagation week.csv")
    assert mine["turns"].sum() > 100_000
    assert_same(mine, duckdb.sql(text).df())


def test_departures_from_one_city_have_no_turns(shell):
    assert ours(shell, f"propagation {YEAR}").empty


@pytest.mark.parametrize(
    ("options", "condition"), [("", "true"), ("--origin JFK --dest LAX", "origin = 'JFK' AND dest = 'LAX'")]
)
def test_compare_equals_duckdb_and_scipy(shell, options, condition):
    text = f"""SELECT carrier, count(*) AS n, count(*) FILTER (arr_delay < 15) AS good,
        quantile_disc(arr_delay, 0.9) AS p90, 100 * count(*) FILTER (dep_time IS NULL) / n AS cancelled
        FROM f WHERE {condition} GROUP BY 1"""
    each = query(
        shell,
        f"SELECT carrier, month * 100 + day AS day, coalesce(arr_delay < 15, false) AS good FROM f WHERE {condition}",
        YEAR,
    )
    rows = []
    for carrier, flights, good, p90, cancelled in query(shell, text, YEAR).itertuples(index=False):
        own = each[each["carrier"] == carrier]
        rows.append((carrier, flights, 100 * good / flights, *share_interval(own["day"], own["good"]), p90, cancelled))
    assert_same(ours(shell, f"compare {YEAR} {options}"), pd.DataFrame(sorted(rows, key=lambda row: -row[3])))


@pytest.fixture(scope="module")
def features(shell):
    shell(f"flightmr run features {YEAR} {LOOKUPS} -o features.csv")


@pytest.mark.usefixtures("features")
def test_features_equal_duckdb(shell):
    hours = "PARTITION BY origin, month, day, hour"
    text = f"""SELECT count(*), sum(late), sum(crowd), sum(volume), sum(leg), sum(2013 - built) FROM (
        SELECT dep_delay, (dep_delay >= 15)::INT AS late, count(*) OVER ({hours}) AS crowd, p.year AS built,
            count(*) OVER (PARTITION BY origin, carrier, month) AS volume,
            CASE WHEN tailnum IS NOT NULL THEN row_number() OVER (
                PARTITION BY tailnum, month, day ORDER BY sched_dep_time, origin, sched_arr_time::TEXT) END AS leg
        FROM f LEFT JOIN read_csv('{shell.folder}/data/nycflights13/planes.csv.gz', nullstr = 'NA') p USING (tailnum)
    ) WHERE dep_delay IS NOT NULL"""
    rows = pd.read_csv(shell.folder / "features.csv")
    sums = rows[
        ["DEP_DEL15", "CONCURRENT_FLIGHTS", "AIRLINE_AIRPORT_FLIGHTS_MONTH", "SEGMENT_NUMBER", "PLANE_AGE"]
    ].sum()
    assert [len(rows), *sums] == query(shell, text, YEAR).iloc[0].tolist()


@pytest.mark.usefixtures("features")
@pytest.mark.parametrize("command", ["train", "evaluate"])
def test_metrics_equal_scikit_learn(shell, command):
    report = json.loads(
        shell("flightmr train features.csv --trees 30 --model m.json --predictions p.csv --format json")
    )
    if command == "train":
        mine, rows = {**report, **report["confusion"]}, pd.read_csv(shell.folder / "p.csv")
    else:
        mine = ours(shell, "evaluate features.csv --model m.json").set_index("metric")["value"]
        rows = ours(shell, "predict features.csv --model m.json").rename(columns={"DEP_DEL15": "label"})
    both = rows["label"], rows["predicted"]
    cells = ["true_negatives", "false_positives", "false_negatives", "true_positives"]
    theirs = {
        "auc": metrics.roc_auc_score(rows["label"], rows["probability"]),
        "precision": metrics.precision_score(*both),
        "recall": metrics.recall_score(*both),
        "f1": metrics.f1_score(*both),
        "weighted_f1": metrics.f1_score(*both, average="weighted"),
        "accuracy": metrics.accuracy_score(*both),
        "brier": metrics.brier_score_loss(rows["label"], rows["probability"]),
        "log_loss": metrics.log_loss(rows["label"], rows["probability"]),
        **dict(zip(cells, metrics.confusion_matrix(*both).ravel(), strict=True)),
    }
    assert {name: mine[name] for name in theirs} == pytest.approx(theirs, abs=1e-9)


@pytest.mark.usefixtures("features")
def test_the_plain_rule_equals_pandas(shell):
    report = json.loads(
        shell("flightmr train features.csv --trees 1 --model m.json --test-from 2013-11-01 --format json")
    )
    rows = pd.read_csv(shell.folder / "features.csv").assign(hour=lambda rows: rows["CRS_DEP_TIME"] // 100)
    past, future = rows[rows["FL_DATE"] < "2013-11-01"], rows[rows["FL_DATE"] >= "2013-11-01"]
    shares = past.groupby(["AIRLINE", "hour"])["DEP_DEL15"].mean().rename("share")
    guesses = future.join(shares, on=["AIRLINE", "hour"])["share"].fillna(past["DEP_DEL15"].mean()).round(5)
    rule = report["plain_rule"]
    assert rule["auc"] == pytest.approx(metrics.roc_auc_score(future["DEP_DEL15"], guesses), abs=1e-6)
    assert rule["f1"] == pytest.approx(metrics.f1_score(future["DEP_DEL15"], guesses >= rule["threshold"]), abs=1e-9)
