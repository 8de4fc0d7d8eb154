"""Ten years of Parquet against engines that are already running, and writing a month of it."""

import csv
import io
import re
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import chdb.session
import duckdb
import polars as pl
from commands import HERE
from months import TEN_YEARS, THIRTY_YEARS, make_month, make_years, write_zip
from questions import read_questions
from timing import Result, line, race, run, same_rows, show

RUNS = 3
# Below this, a whole command cannot be told from its start.
LEAST_SECONDS = 0.1
BY_ROUTE = """SELECT Origin, Dest, count(*), avg(DepDelay) FROM flights WHERE DepDelay >= 1 AND Cancelled = 0
    GROUP BY 1, 2"""
# What Polars and ClickHouse say otherwise.
FILTERED = (r"FILTER \((?!WHERE)", "FILTER (WHERE ")
NULLS_LAST = (r" DESC\b", " DESC NULLS LAST")
QUANTILE = (r"quantile_disc\((\w+), ([\d.]+)\)", r"quantileExactWeighted(\2)(\1, 1)")

Engine = Callable[[str], str]


def as_csv(rows: list[tuple[object, ...]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def on_duckdb(files: Path, kind: str) -> Engine:
    """`kind` is VIEW, or TABLE for a copy in its own format."""
    peer = duckdb.connect(files.with_suffix(".duckdb") if kind == "TABLE" else ":memory:")
    peer.execute("SET enable_progress_bar = false; SET parquet_metadata_cache = true")
    peer.execute(f"CREATE {kind} IF NOT EXISTS flights AS FROM '{files}/*.parquet'")
    return lambda text: as_csv(peer.execute(text).fetchall())


def on_polars(files: Path) -> Engine:
    peer = pl.SQLContext(flights=pl.scan_parquet(files / "*.parquet"))
    return lambda text: as_csv(
        peer.execute(re.sub(*NULLS_LAST, re.sub(*FILTERED, text))).collect(engine="streaming").rows()
    )


def on_clickhouse(files: Path) -> Engine:
    peer = chdb.session.Session()
    peer.query("SET format_csv_null_representation = ''")
    peer.query(f"CREATE OR REPLACE VIEW flights AS SELECT * FROM file('{files}/*.parquet')")
    return lambda text: str(peer.query(re.sub(*QUANTILE, re.sub(*FILTERED, text)), "CSV"))


def timed(engine: Engine, text: str) -> Result:
    start = time.perf_counter()
    output = engine(text)
    return Result(time.perf_counter() - start, 0, output)


def median(results: list[Result]) -> Result:
    seconds = statistics.median(result.seconds for result in results)
    return Result(seconds, max(result.megabytes for result in results), results[-1].output)


def summary(ratios: dict[str, float]) -> str:
    worst = max(ratios, key=ratios.__getitem__)
    return f"geometric mean {statistics.geometric_mean(ratios.values()):.2f}, worst {ratios[worst]:.2f} ({worst})"


def ask(title: str, files: Path, engines: dict[str, Engine]) -> dict[str, Result]:
    """Prints the times of each question, and gives ours. A first round warms every cache, and is not counted."""
    print(f"\n{title}, {sum(file.stat().st_size for file in files.iterdir()) / 1e6:,.0f} MB")
    ours: dict[str, Result] = {}
    ratios: dict[str, dict[str, float]] = {engine: {} for engine in engines}
    for name, text in read_questions("history.tsv").items():
        command = line("flightmr", "sql", text, files)
        rounds = [[run(command), *(timed(engine, text) for engine in engines.values())] for _ in range(1 + RUNS)]
        ours[name], *peers = (median(list(results)) for results in zip(*rounds[1:], strict=True))
        shown = f"  {name} {ours[name].seconds:6.3f} s {ours[name].megabytes:4.0f} MB"
        for engine, peer in zip(engines, peers, strict=True):
            if not same_rows(ours[name].output, peer.output):
                raise SystemExit(f"{engine} and flightmr give different answers to {name}")
            ratios[engine][name] = ours[name].seconds / max(peer.seconds, LEAST_SECONDS)
            shown += f"   {engine} {peer.seconds:6.3f} s, {ratios[engine][name]:5.2f}"
        print(shown, flush=True)
    for engine, each in ratios.items():
        print(f"  to {engine}: {summary(each)}")
    return ours


def analyses(title: str, files: Path, report: Path | None = None) -> None:
    commands = {
        "avg-delay --by route": line("flightmr", "run", "avg-delay", files, "--by=route"),
        "its query": line("flightmr", "sql", BY_ROUTE, files),
    }
    if report:
        commands["report"] = line("flightmr", "report", files, "-o", report)
    show(
        title,
        race(
            commands, lambda mine, theirs: same_rows(mine, theirs.split("\n", 1)[1]), unchecked=("report",), runs=RUNS
        ),
    )


def prepare(source: Path, target: Path) -> None:
    run(line("flightmr", "run", "prepare", source, "-o", target))


def rewritten(files: Path, folder: Path) -> Path:
    """The same months as we write them."""
    for file in files.iterdir():
        make_month(folder / file.name, partial(prepare, file))
    return folder


def growth(ten: dict[str, Result], files: Path) -> None:
    thirty = ask("thirty years", files, {"DuckDB": on_duckdb(files, "VIEW")})
    times = {name: thirty[name].seconds / ten[name].seconds for name in ten}
    print(f"  growth from ten years: {summary(times)}")
    peak = max(
        run(line("flightmr", "sql", text, files, "--memory=64M")).megabytes
        for text in read_questions("history.tsv").values()
    )
    print(f"  under --memory 64M, the peak is {peak:.0f} MB")


def writing(folder: Path) -> None:
    month = make_month(folder / "2008-01.zip", partial(write_zip, 2008, 1))
    outputs = {name: folder / f"month-{name}.parquet" for name in ("flightmr", "polars", "duckdb")}
    commands = {
        name: line(sys.executable, HERE / "programs/to_parquet.py", name, month, path) for name, path in outputs.items()
    }
    commands["flightmr"] = line("flightmr", "run", "prepare", month, "-o", outputs["flightmr"])
    show("a month's zip to Parquet", race(commands, unchecked=tuple(commands)))
    sums = (
        "SELECT count(*), sum(DepDelay), count(ArrTime), max(Tail_Number), max(FlightDate)::DATE FROM read_parquet(?)"
    )
    if len({duckdb.execute(sums, [str(path)]).fetchone() for path in outputs.values()}) > 1:
        raise SystemExit("the three files have different flights")
    print("  " + ", ".join(f"{name} {path.stat().st_size / 1e6:.2f} MB" for name, path in outputs.items()))


def history(folder: Path) -> None:
    files = make_years(folder, TEN_YEARS)
    engines = {"DuckDB": on_duckdb(files, "VIEW"), "Polars": on_polars(files), "ClickHouse": on_clickhouse(files)}
    ten = ask("ten years, written by DuckDB", files, {**engines, "DuckDB's table": on_duckdb(files, "TABLE")})
    analyses("analyses of the ten years", files, folder / "report.html")
    growth(ten, make_years(folder, THIRTY_YEARS))
    own = rewritten(files, folder / "years-ours")
    ask("ten years, written by flightmr", own, {"DuckDB": on_duckdb(own, "VIEW")})
    analyses("analyses of those files", own)
    writing(folder)
