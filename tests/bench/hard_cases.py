"""Many groups, one compressed file, results as large as the input, and little memory."""

import filecmp
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

from commands import ours, peer
from files import ROOT, make
from timing import Result, line, race, show


def many_groups(folder: Path) -> None:
    path = make(folder, "kaggle.csv")
    for analysis, by, query in [
        ("avg-delay", "route,date", "avg-delay-by-day"),
        ("percentiles", "route,airline,month", "percentiles-by-month"),
    ]:
        command = line("flightmr", "run", analysis, path, f"--by={by}", "--top=10")
        show(
            f"{analysis} by {by}", race({"flightmr": command, "polars": peer("polars", query, "kaggle", path)}, runs=9)
        )


def compressed(folder: Path) -> None:
    path = make(folder, "kaggle.csv.gz")
    commands = {"flightmr": ours("avg-delay", "kaggle", path), "polars": peer("polars", "avg-delay", "kaggle", path)}
    commands["flightmr on one thread"] = commands["flightmr"] + " --threads=1"
    on_gz = race(commands, unchecked=("flightmr on one thread",), runs=9)
    show("avg-delay on one gz file", on_gz)
    path = make(folder, "kaggle.csv.bz2")
    commands = {
        "flightmr": ours("avg-delay", "kaggle", path),
        "lbzip2 -dc": line("lbzip2", "-dc", path) + " > /dev/null",
    }
    results = race(commands, unchecked=("lbzip2 -dc",))
    assert results["flightmr"].output == on_gz["flightmr"].output
    show("avg-delay on one bz2 file", results)


def race_to_files(commands: dict[str, str], outputs: list[Path], agree: Callable[..., bool]) -> dict[str, Result]:
    """No command pays for removing an old result, or waits while the disk takes another's."""

    def clear(name: str) -> None:
        outputs[list(commands).index(name)].unlink(missing_ok=True)
        os.sync()

    results = race(commands, lambda *_: agree(*outputs), before=clear)
    for output in outputs:
        output.unlink()
    return results


def prepare(folder: Path) -> None:
    path, out = make(folder, "kaggle.csv"), folder / "prepared.csv"
    commands = {
        "flightmr": line("flightmr", "run", "prepare", path, "-o", out),
        "polars": peer("polars", "prepare", "kaggle", path),
    }
    show("prepare", race_to_files(commands, [out, Path(f"{path}.polars")], filecmp.cmp))


def features(folder: Path) -> None:
    """No rival makes these features, so the mark is a plain copy."""
    path, outputs = make(folder, "kaggle.csv"), {name: folder / f"{name}.out" for name in ("features", "prepare")}
    commands = {name: line("flightmr", "run", name, path, "-o", output) for name, output in outputs.items()}
    show("features", race_to_files(commands, list(outputs.values()), lambda *_: True))


def scanners(folder: Path) -> None:
    path = make(folder, "kaggle.csv")
    commands = {"polars": peer("polars", "avg-delay", "kaggle", path)}
    for name in ("avx512", "avx2", "neon", "portable"):
        trial = f"FLIGHTMR_SCANNER={name} flightmr run count {line(ROOT / 'data/routes-2008.csv.gz')}"
        if "this processor has only" in subprocess.run(trial, shell=True, capture_output=True, text=True).stderr:
            print(f"\nthis processor has no {name}")
            continue
        command = f"FLIGHTMR_SCANNER={name} {ours('avg-delay', 'kaggle', path)}"
        show(f"avg-delay with the scanner {name}", race({"flightmr": command, **commands}, runs=9))


def growth(folder: Path) -> None:
    """Nearly every row is a group of its own, so the large file has ten times the groups too."""
    keys = "origin,dest,date,airline,CRS_DEP_TIME"
    work = {
        name: ["run", name, f"--by={keys}", "--top=10", *more]
        for name, more in [("avg-delay", ["--all-flights"]), ("percentiles", []), ("stats", ["--column=dep_delay"])]
    }
    work["features"] = ["run", "features", "-o", "/dev/null"]
    work["GROUP BY"] = [
        "sql",
        f"SELECT {keys}, median(arr_delay) m FROM flights GROUP BY ALL ORDER BY m, {keys} LIMIT 9",
    ]
    window = "lag(dep_delay) OVER (PARTITION BY origin, dest, date ORDER BY CRS_DEP_TIME)"
    work["a window"] = ["sql", f"SELECT avg(x) FROM (SELECT {window} x FROM flights)"]
    commands = {name: line("flightmr", *words, "--memory=32M") for name, words in work.items()}
    commands["sort -S 32M"] = "LC_ALL=C sort -S 32M -t, -k4,5 -o /dev/null"
    # A short run meets less of the machine's drift than a long one, so the small file is timed ten times in a row.
    files = {"large": [make(folder, "kaggle.csv")], "small": [make(folder, "kaggle-small.csv")] * 10}
    both = {
        f"{name}, {size}": " && ".join(f"{command} {line(path)}" for path in paths)
        for name, command in commands.items()
        for size, paths in files.items()
    }
    results = race(both, unchecked=tuple(both))
    print("\nin 32M, from 700,000 rows to 7 million, and as many groups")
    for name in commands:
        large, small = results[f"{name}, large"], results[f"{name}, small"].seconds / 10
        print(f"  {name:16}{small:8.3f} s{large.seconds:8.3f} s{large.seconds / small:6.1f} times", end="")
        print(f"{large.megabytes:5.0f} MB")
