"""Usage: peers.py ENGINE QUERY LAYOUT FILE

One query on one engine, printed as CSV without a header. Each engine is imported only when it is asked for. The last
line on standard error is the time from then to the answer.
"""

import csv
import importlib
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Rows = Iterable[Sequence[Any]]


class Layout(NamedTuple):
    airline: str
    origin: str
    dest: str
    dep: str
    arr: str
    cancelled: str
    measures: list[str]


LAYOUTS = {
    "kaggle": Layout(
        "OP_CARRIER",
        "ORIGIN",
        "DEST",
        "DEP_DELAY",
        "ARR_DELAY",
        "CANCELLED",
        ["DEP_DELAY", "ARR_DELAY", "AIR_TIME", "DISTANCE"],
    ),
    "bts": Layout(
        "Reporting_Airline",
        "Origin",
        "Dest",
        "DepDelay",
        "ArrDelay",
        "Cancelled",
        ["DepDelay", "ArrDelay", "AirTime", "Distance"],
    ),
    "weather": Layout(
        "CARRIER_NAME", "DEPARTING_AIRPORT", "", "DEP_DEL15", "", "", ["PLANE_AGE", "PRCP", "TMAX", "AWND"]
    ),
}
PERCENTS = [50, 90, 95, 99]

AIRPORTS = Path(__file__).resolve().parents[2] / "data/airports.tsv"
PROPAGATION = """
WITH zones AS (SELECT code, time_zone FROM read_csv('{airports}', all_varchar = true, quote = '')),
legs AS (
    SELECT f.*, FL_DATE + to_minutes(CRS_DEP_TIME // 100 * 60 + CRS_DEP_TIME % 100) AS clock, clock::DATE AS day,
        epoch(timezone(o.time_zone, clock)) / 60 AS departure,
        FL_DATE + to_minutes(CRS_ARR_TIME // 100 * 60 + CRS_ARR_TIME % 100) AS clock_in,
        epoch(timezone(d.time_zone, clock_in)) / 60 AS arrival
    FROM {table} f JOIN zones o ON o.code = ORIGIN JOIN zones d ON d.code = DEST WHERE CANCELLED = 0
)
SELECT OP_CARRIER, count(*), count(*) FILTER (came >= 1), count(*) FILTER (came >= 1 AND DEP_DELAY >= 1),
    100 * count(*) FILTER (came >= 1 AND DEP_DELAY >= 1) / count(*) FILTER (came >= 1)
FROM (
    SELECT OP_CARRIER, DEP_DELAY, lag(coalesce(ARR_DELAY, 0)) OVER aircraft AS came
    FROM legs
    WINDOW aircraft AS (PARTITION BY TAIL_NUM
        ORDER BY departure, DEP_TIME, coalesce(ARR_DELAY, 0) >= 1, DEP_DELAY >= 1, ORIGIN, DEST, OP_CARRIER)
    QUALIFY lag(DEST) OVER aircraft = ORIGIN AND (lag(day) OVER aircraft = day
        OR departure - lag(departure + (arrival - departure + 1800) % 1440 - 360) OVER aircraft <= 180)
) GROUP BY ALL
"""


def sql(query: str, names: Layout, table: str, percentiles: list[str]) -> str:
    airline, origin, dest, dep, arr, cancelled, measures = names
    arrived = f"FROM {table} WHERE {arr} IS NOT NULL GROUP BY {airline}"
    late = f"sum(({arr} >= 1)::INTEGER)"
    moments = ", ".join(f"count({m}), min({m}), max({m}), avg({m}), stddev_samp({m})" for m in measures)
    return {
        "avg-delay": f"""SELECT {origin}, {dest}, count(*), avg({dep}) AS mean FROM {table}
            WHERE {dep} >= 1 AND {cancelled} = 0 GROUP BY {origin}, {dest}
            ORDER BY mean DESC, {origin}, {dest} LIMIT 10""",
        "late-rate": f"SELECT {airline}, {late}, count(*), 100 * {late} / count(*) {arrived}",
        "delay-count": f"SELECT {airline}, sum({dep}), count(*), 100 * avg({dep}) FROM {table} GROUP BY {airline}",
        "stats": f"SELECT {airline}, {moments} FROM {table} GROUP BY {airline}",
        "best-airlines": f"""SELECT {airline}, 100 * {late} / count(*) AS pct, count(*), count(DISTINCT {dest})
            {arrived} ORDER BY pct LIMIT 3""",
        "percentiles": f"SELECT {airline}, count(*), {', '.join(percentiles)} {arrived}",
        "pagerank": f"SELECT {origin}, {dest}, count(*) FROM {table} GROUP BY {origin}, {dest}",
        "propagation": PROPAGATION.format(table=table, airports=AIRPORTS),
    }[query]


def ending(path: str) -> str:
    return path.removesuffix(".gz").rsplit(".", 1)[1]


def on_duckdb(query: str, names: Layout, path: str) -> Rows:
    import duckdb

    percentiles = [f"quantile_disc({names.arr}, {percent / 100})" for percent in PERCENTS]
    duckdb.execute("SET enable_progress_bar = false")
    return duckdb.execute(sql(query, names, f"read_{ending(path)}(?)", percentiles), [path]).fetchall()


def on_clickhouse(query: str, names: Layout, path: str) -> Rows:
    import chdb

    percentiles = [f"quantileExactWeighted({percent / 100})({names.arr}, 1)" for percent in PERCENTS]
    text = sql(query, names, f"file('{path}', {'CSVWithNames' if ending(path) == 'csv' else 'Parquet'})", percentiles)
    return csv.reader(str(chdb.query(text, "CSV")).splitlines())


def on_polars(query: str, names: Layout, path: str) -> Rows:
    import polars as pl

    scan = pl.scan_csv if ending(path) == "csv" else pl.scan_parquet
    rows, airline, route = scan(path), names.airline, [names.origin, names.dest]
    dep, arr = pl.col(names.dep), pl.col(names.arr)
    arrived, late_pct = rows.filter(arr.is_not_null()).group_by(airline), (100 * (arr >= 1).mean()).alias("pct")
    quantiles = [arr.quantile(p / 100, "equiprobable").alias(f"p{p}") for p in PERCENTS]

    def top(groups: pl.LazyFrame, value: str, keys: list[str]) -> pl.LazyFrame:
        return groups.sort([value, *keys], descending=[True] + [False] * len(keys)).head(10)

    if query in ("avg-delay", "avg-delay-by-day"):
        keys = route if query == "avg-delay" else [*route, "FL_DATE"]
        delayed = rows.filter(dep >= 1, pl.col(names.cancelled) == 0)
        plan = top(delayed.group_by(keys).agg(pl.len(), dep.mean()), names.dep, keys)
    elif query == "percentiles-by-month":
        keys, month = [*route, airline, "month"], pl.col("FL_DATE").str.slice(5, 2).cast(pl.Int8)
        groups = rows.filter(arr.is_not_null()).with_columns(month=month).group_by(keys)
        plan = top(groups.agg(pl.len(), *quantiles), "p90", keys)
    elif query == "prepare":
        rows.sink_csv(path + ".polars")
        return []
    elif query == "late-rate":
        plan = arrived.agg((arr >= 1).sum(), pl.len(), late_pct)
    elif query == "delay-count":
        plan = rows.group_by(airline).agg(dep.sum(), pl.len(), (100 * dep.mean()).alias("pct"))
    elif query == "stats":
        figures = ["count", "min", "max", "mean", "std"]
        plan = rows.group_by(airline).agg(getattr(pl.col(m), f)().alias(m + f) for m in names.measures for f in figures)
    elif query == "best-airlines":
        plan = arrived.agg(late_pct, pl.len(), pl.col(names.dest).n_unique()).sort("pct").head(3)
    elif query == "percentiles":
        plan = arrived.agg(pl.len(), *quantiles)
    else:
        plan = rows.group_by(route).len()
    return plan.collect(engine="streaming").rows()


def on_spark(api: str, path: str) -> Rows:
    """avg-delay by route, on the kaggle layout."""
    from pyspark.sql import SparkSession, functions

    builder = SparkSession.builder.master("local[*]").config("spark.ui.enabled", "false")
    spark = (
        builder.config("spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1").getOrCreate()
    )
    if api == "spark-dataframe":
        rows = spark.read.csv(path, header=True).withColumn("delay", functions.col("DEP_DELAY").cast("double"))
        routes = rows.where("delay >= 1 AND CANCELLED = '0.0'").groupBy("ORIGIN", "DEST")
        means = routes.agg(functions.count("*"), functions.avg("delay").alias("mean"))
        return means.orderBy(functions.desc("mean"), "ORIGIN", "DEST").take(10)
    cells = spark.sparkContext.textFile(path).map(lambda text: text.split(","))
    delayed = cells.filter(lambda row: row[15] == "0.0" and row[7] != "" and float(row[7]) >= 1)
    sums = delayed.map(lambda row: ((row[3], row[4]), (1, float(row[7])))).reduceByKey(
        lambda a, b: (a[0] + b[0], a[1] + b[1])
    )
    ranked: Any = sums.map(lambda item: (-item[1][1] / item[1][0], *item[0], item[1][0]))
    return [(origin, dest, flights, -mean) for mean, origin, dest, flights in ranked.takeOrdered(10)]


def pagerank(routes: Rows) -> Rows:
    """No engine has it built in, so each counts the routes and this ranks them."""
    import numpy as np

    edges = list(routes)
    places = {name: at for at, name in enumerate(Counter(name for edge in edges for name in edge[:2]))}
    flights = np.zeros((len(places), len(places)))
    for origin, dest, count in edges:
        flights[places[origin], places[dest]] = float(count)
    flights[flights.sum(axis=1) == 0] = 1
    step = np.eye(len(places)) - 0.85 * (flights / flights.sum(axis=1, keepdims=True)).T
    scaled = np.linalg.solve(step, np.full(len(places), 0.15))
    return zip(places, scaled / len(places), scaled, strict=True)


def main(engine: str, query: str, layout: str, path: str) -> None:
    names, engines = LAYOUTS[layout], {"polars": on_polars, "duckdb": on_duckdb, "clickhouse": on_clickhouse}
    importlib.import_module({"clickhouse": "chdb"}.get(engine, engine) if engine in engines else "pyspark.sql")
    start = time.perf_counter()
    rows = engines[engine](query, names, path) if engine in engines else on_spark(engine, path)
    if query == "pagerank":
        rows = pagerank(rows)
    if query == "stats":
        rows = [(row[0], name, *row[1 + 5 * at : 6 + 5 * at]) for row in rows for at, name in enumerate(names.measures)]
    csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
    print(f"query alone: {time.perf_counter() - start}", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
