"""The benchmark. docs/performance.md has its method and its figures."""

import argparse
import json
import operator
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import clicks
import fetch
import hard_cases
import industry
from commands import HERE, ours, peer
from files import ROOT, YEAR, make
from history import history
from questions import against_duckdb
from timing import line, race, run, same_rows, show

PROGRAMS = HERE / "programs"
ENGINES = ["polars", "duckdb", "clickhouse"]
QUERIES = ["avg-delay", "late-rate", "stats", "best-airlines", "percentiles", "pagerank"]
BROKERS = "127.0.0.1:9092"


def against_engines(folder: Path, layout: str, queries: list[str], engines: list[str] = ENGINES) -> None:
    path = make(folder, f"{layout}.csv")
    for query in queries:
        commands = {
            "flightmr": ours(query, layout, path),
            **{name: peer(name, query, layout, path) for name in engines},
        }
        results = race({**commands, "wc -l": line("wc", "-l", path)}, unchecked=("wc -l",))
        show(f"{query} on the synthetic {layout} layout, {path.stat().st_size / 1e6:,.0f} MB", results)


def parquet(folder: Path) -> None:
    for writer in ("pyarrow", "polars"):
        path = make(folder, f"{writer}.parquet")
        commands = {
            "flightmr": ours("avg-delay", "kaggle", path),
            **{name: peer(name, "avg-delay", "kaggle", path) for name in ENGINES},
            "flightmr on the CSV": ours("avg-delay", "kaggle", make(folder, "kaggle.csv")),
        }
        results = race(commands, unchecked=("flightmr on the CSV",))
        assert results["flightmr"].output == results["flightmr on the CSV"].output
        show(f"avg-delay on Parquet from {writer}, {path.stat().st_size / 1e6:,.0f} MB", results)


def zips(folder: Path) -> None:
    path = make(folder, "zips")
    commands = {
        "flightmr": ours("avg-delay", "bts", path),
        "without the check for duplicates": ours("avg-delay", "bts", path) + " --keep-duplicates",
        "unzip -p": line("unzip", "-p", path / "*.zip") + " > /dev/null",
    }
    results = race(commands, operator.eq, unchecked=("unzip -p",))
    assert results["flightmr"].output == run(ours("avg-delay", "bts", make(folder, "bts.csv"))).output
    show("avg-delay on twelve zips of the bts layout", results)


def against_avg_delay(folder: Path) -> None:
    """Work that should cost little more than the plainest scan."""
    path = make(folder, "kaggle.csv")
    commands = {"avg-delay --by route": line("flightmr", "run", "avg-delay", path, "--by=route")}
    analyses = ["degrees", "triangles", "eigenvector", "pagerank", "cores", "betweenness", "adjusted"]
    commands |= {name: ours(name, "kaggle", path) for name in analyses}
    commands["paths"] = ours("paths", "kaggle", path) + " --origin BUF --dest ADK"
    # The two busiest airports have the most legs to join.
    commands["connections"] = ours("connections", "kaggle", path) + " --origin ATL --dest ORD"
    commands["report"] = line("flightmr", "report", path, "-o", folder / "report.html")
    show("other analyses and the report", race(commands, unchecked=tuple(commands), runs=15))


def headline_in_sql(folder: Path) -> None:
    path = make(folder, "kaggle.csv")
    text = """SELECT origin, dest, count(*), avg(dep_delay) AS mean FROM flights
        WHERE dep_delay >= 1 AND cancelled = 0 GROUP BY ALL ORDER BY mean DESC, origin, dest LIMIT 10"""
    commands = {"sql": line("flightmr", "sql", text, path), "run avg-delay": ours("avg-delay", "kaggle", path)}
    show("the headline in SQL", race(commands, lambda mine, theirs: same_rows(mine, theirs.split("\n", 1)[1]), runs=15))


def python_package(folder: Path) -> None:
    """Needs the wheel of `make wheel`."""
    [wheel] = ROOT.glob("dist/flightmr-*.whl")
    run(
        line(
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--ignore-installed",
            "--prefix",
            folder / "wheel",
            wheel,
        )
    )
    [packages] = folder.glob("wheel/lib*/python*/site-packages")
    command = [sys.executable, PROGRAMS / "with_package.py", make(folder, "kaggle-small.csv")]
    subprocess.run([str(word) for word in command], check=True, env={**os.environ, "PYTHONPATH": str(packages)})


def propagation(folder: Path) -> None:
    path = make(folder, "tails.csv")
    command = ours("propagation", "kaggle", path) + " --memory 128M"
    show("propagation in 128M", race({"flightmr": command, "duckdb": peer("duckdb", "propagation", "kaggle", path)}))


def scale(folder: Path) -> None:
    path = make(folder, "kaggle.csv")
    files = {"700,000 rows": make(folder, "kaggle-small.csv"), "7 million rows": path}
    commands = {name: ours("avg-delay", "kaggle", file) for name, file in files.items()}
    commands["70 million, ten files"] = ours("avg-delay", "kaggle", path) + " --keep-duplicates " + line(*[path] * 9)
    for times in (1, 18):
        commands[f"{7 * times} million, piped"] = f"{line('cat', *[path] * times)} | {ours('avg-delay', 'kaggle', '-')}"
    show("avg-delay as the input grows", race(commands, unchecked=tuple(commands)))


def same_cells(mine: str, theirs: str) -> bool:
    """For reducers' output, which has tabs and no header."""
    return same_rows("\n" + mine.replace("\t", ","), theirs.replace("\t", ","))


def pipeline(folder: Path) -> None:
    cat = line("cat", make(folder, "kaggle.csv"))
    commands = {
        "our binaries": f"{cat} | avg-delay-mapper --by route | LC_ALL=C sort | avg-delay-reducer",
        "Python": f"{cat} | {line(PROGRAMS / 'mapper.py')} | LC_ALL=C sort | {line(PROGRAMS / 'reducer.py')}",
    }
    show("cat | mapper | sort | reducer", race(commands, same_cells))


def hadoop_jar(*options: object) -> str:
    home = Path(os.environ["HADOOP_HOME"])
    return line(home / "bin/hadoop", "jar", home / "share/hadoop/tools/lib/hadoop-streaming.jar", *options)


PYTHON_JOB = ["-files", f"{PROGRAMS}/mapper.py,{PROGRAMS}/reducer.py", "-mapper", "mapper.py", "-reducer", "reducer.py"]


def yarn(folder: Path) -> None:
    fs = line(Path(os.environ["HADOOP_HOME"]) / "bin/hadoop", "fs")
    run(f"{fs} -put {line(make(folder, 'kaggle.csv'))} /kaggle.csv")
    binaries = f"{ROOT}/bin/avg-delay-mapper,{ROOT}/bin/avg-delay-reducer"
    rust_job = ["-files", binaries, "-mapper", "avg-delay-mapper --by route", "-reducer", "avg-delay-reducer"]
    jobs = {"our binaries": rust_job, "Python": PYTHON_JOB}
    commands = {
        name: f"{hadoop_jar(*job, '-input', '/kaggle.csv')} -output /out-$$ >&2 && {fs} -cat /out-$$/part-00000"
        for name, job in jobs.items()
    }
    show("avg-delay by route on YARN (the memory is the client's)", race(commands, same_cells))


def streaming(folder: Path) -> None:
    lines, path, out = make(folder, "lines.tsv"), make(folder, "kaggle-small.csv"), folder / "out"
    fresh, parts, files = (
        f"rm -rf {line(out)} && cd {line(folder)} &&",
        f">&2 && cat {line(out)}/part-*",
        ["-input", path, "-output", out],
    )
    cat_job = line(
        "flightmr",
        "streaming",
        "-Dflightmr.memory=64M",
        "-input",
        lines,
        "-output",
        out,
        "-mapper",
        "cat",
        "-reducer",
        "cat",
    )
    commands = {
        "flightmr streaming": f"{fresh} {cat_job}",
        "sort -S 64M": f"LC_ALL=C sort -S 64M {line(lines, '-o', folder / 'sorted')}",
    }
    results = race(commands, lambda *_: subprocess.run(["cmp", out / "part-00000", folder / "sorted"]).returncode == 0)
    show("cat as mapper and reducer on 7 million short lines, in 64M", results)
    madoop = line(
        Path(sys.executable).with_name("madoop"),
        *files,
        "-mapper",
        PROGRAMS / "mapper.py",
        "-reducer",
        PROGRAMS / "reducer.py",
    )
    commands = {
        "flightmr streaming": f"{fresh} {line('flightmr', 'streaming', *PYTHON_JOB, *files)} {parts}",
        "Hadoop's local mode": f"{fresh} {hadoop_jar(*PYTHON_JOB, *files)} {parts}",
        "mrjob": line(sys.executable, PROGRAMS / "with_mrjob.py", "-r", "local", "--no-bootstrap-mrjob", path),
        "madoop": f"{fresh} {madoop} {parts}",
    }
    show("a Python job on 700,000 rows", race(commands, same_cells))


def trainers(folder: Path, *options: str, horizon: str | None = None) -> dict[str, str]:
    features = folder / "features.csv"
    lookups = [f"--lookup={YEAR / name}" for name in ("weather.csv.gz", "planes.csv.gz")]
    ahead = [f"--horizon={horizon}"] if horizon else []
    folder.mkdir(parents=True, exist_ok=True)
    run(line("flightmr", "run", "features", YEAR / "flights.csv.gz", *lookups, *ahead, "-o", features))
    return trainers_on(features, *options)


def trainers_on(features: Path, *options: str) -> dict[str, str]:
    folder = features.parent
    model, held_out = folder / "model.json", folder / "held-out.csv"
    return {
        "flightmr": line(
            "flightmr", "train", features, "--model", model, "--predictions", held_out, "--format=json", *options
        ),
        "LightGBM": line(
            sys.executable, PROGRAMS / "with_lightgbm.py", features, model, held_out, folder / "lightgbm.json"
        ),
    }


def model(folder: Path) -> None:
    later = ("November and December held out", ["--test-from=2013-11-01"])
    for (split, options), horizon in [
        (("a random split", ["--split=random"]), None),
        (later, None),
        (later, "2h"),
        (later, "30m"),
    ]:
        results = race(trainers(folder, *options, horizon=horizon), unchecked=("LightGBM",))
        show(f"training on nycflights13, {split}, horizon {horizon or 'none'}", results)
        print("  AUC:", ", ".join(f"{name} {json.loads(result.output)['auc']:.4f}" for name, result in results.items()))


def forecast(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    query = """SELECT date AS FL_DATE, weekday AS DAY_OF_WEEK, sched_dep_time AS CRS_DEP_TIME,
        sched_arr_time AS CRS_ARR_TIME, distance AS DISTANCE, airline AS AIRLINE, origin AS ORIGIN, dest AS DEST,
        arr_delay AS ARR_DELAY, (arr_delay >= 15)::INTEGER AS ARR_DEL15 FROM flights WHERE arr_delay IS NOT NULL"""
    for start, end in [("07-01", "08-31"), ("09-01", "10-31"), ("11-01", "12-31")]:
        flights = folder / "arrivals.csv"
        run(line("flightmr", "sql", query, YEAR / "flights.csv.gz", f"--to=2013-{end}", "-o", flights))
        options = ["--horizon=schedule", "--target=minutes", f"--test-from=2013-{start}"]
        results = race(trainers_on(flights, *options), unchecked=("LightGBM",))
        show(f"training on the schedule of nycflights13, for {start} to {end}", results)
        scores = {name: json.loads(result.output) for name, result in results.items()}
        scores["plain rule"] = scores["flightmr"]["plain_rule"]
        for metric in ["auc", "pinball_p50", "pinball_p90", "brier", "coverage_p90"]:
            print(
                f"  {metric}:", ", ".join(f"{name} {own[metric]:.4f}" for name, own in scores.items() if metric in own)
            )


def large_model(folder: Path) -> None:
    command = line("flightmr", "train", make(folder, "weather.csv"), "--model", folder / "large.json")
    show("training on 6.5 million rows, once", race({"flightmr": command}, runs=1))


def live(folder: Path) -> None:
    race(trainers(folder), unchecked=("LightGBM",), runs=1)
    features, out = folder / "features.csv", folder / "live"
    rows = len(features.read_bytes().splitlines()) - 1

    def watch(topic: str, copies: int) -> str:
        run(
            line(
                "flightmr", "produce", *[features] * copies, "--keep-duplicates", "--brokers", BROKERS, "--topic", topic
            )
        )
        command = line(
            "flightmr",
            "watch",
            "--model",
            folder / "model.json",
            "--brokers",
            BROKERS,
            "--topic",
            topic,
            "--until-end",
            "-o",
            out,
        )
        return f"rm -rf {line(out)} && {command} && cat {line(out)}/*.csv | awk -F, '{{ n += $6 }} END {{ print n }}'"

    python = line(sys.executable, PROGRAMS / "with_consumer.py", BROKERS, "some", 3 * rows, folder / "lightgbm.json")
    show(
        f"scoring {3 * rows:,} messages from Kafka", race({"flightmr": watch("some", 3), "Python": python}, operator.eq)
    )
    sizes = {f"{copies * rows:,} messages": watch(f"copies{copies}", copies) for copies in (1, 10)}
    show("watch as the topic grows, once", race(sizes, unchecked=tuple(sizes), runs=1))


# Each suite, with the service that it needs.
SUITES: dict[str, tuple[Callable[[Path], None], str | None]] = {
    "headline": (lambda folder: against_engines(folder, "kaggle", QUERIES[:1]), None),
    "kaggle": (lambda folder: against_engines(folder, "kaggle", QUERIES[1:]), None),
    "bts": (lambda folder: against_engines(folder, "bts", QUERIES), None),
    "weather": (lambda folder: against_engines(folder, "weather", ["delay-count", "stats"]), None),
    "spark": (lambda folder: against_engines(folder, "kaggle", QUERIES[:1], ["spark-dataframe", "spark-rdd"]), None),
    "groups": (hard_cases.many_groups, None),
    "compressed": (hard_cases.compressed, None),
    "prepare": (hard_cases.prepare, None),
    "features": (hard_cases.features, None),
    "scanners": (hard_cases.scanners, None),
    "growth": (hard_cases.growth, None),
    "sql-headline": (headline_in_sql, None),
    "python": (python_package, None),
    "parquet": (parquet, None),
    "zips": (zips, None),
    "fetch": (fetch.against_script, None),
    "network": (against_avg_delay, None),
    "industry": (industry.against_avg_delay, None),
    "explorer": (clicks.against_avg_delay, None),
    "propagation": (propagation, None),
    "scale": (scale, None),
    "pipeline": (pipeline, None),
    "yarn": (yarn, "cluster"),
    "streaming": (streaming, "hadoop-client"),
    "model": (model, None),
    "forecast": (forecast, None),
    "large-model": (large_model, None),
    "live": (live, "kafka"),
    # Last, since they stop the run when FLIGHTMR_REAL is not set.
    "history": (history, None),
    "sql": (against_duckdb, None),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, required=True, help="where to keep the synthetic files, about 20 GB")
    parser.add_argument("--served", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of: {', '.join(SUITES)}")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite is called {', '.join(unknown)}")
    if not shutil.which("time"):
        parser.error("GNU time is needed")
    # Every rival's Python is this one, and not a version manager's slow stand-in.
    os.environ["PATH"] = os.pathsep.join([str(ROOT / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    for name in options.suites or SUITES:
        suite, service = SUITES[name]
        if service and not options.served:
            again = [sys.executable, __file__, f"--folder={options.folder}", "--served", name]
            subprocess.run([ROOT / "tests/services/with-service.sh", service, *again], check=True)
        else:
            suite(options.folder.resolve())


if __name__ == "__main__":
    main()
