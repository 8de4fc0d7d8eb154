"""Real questions in SQL on nycflights13 repeated to 7 million rows, against DuckDB on the same CSV."""

import csv
import os
import statistics
import sys
from pathlib import Path

from files import YEAR, make
from timing import line, run, same_rows

RUNS = 3
TABLES = {
    "planes": "planes.csv.gz",
    "weather": "weather.csv.gz",
    "airlines": "airlines.csv",
    "airports": "airports.csv",
}
# The built-in airports have more rows than the file that DuckDB gets.
LOOKUPS = ("planes", "weather", "airports")


def read_questions(name: str) -> dict[str, str]:
    if "FLIGHTMR_REAL" not in os.environ:
        raise SystemExit(f"this suite needs FLIGHTMR_REAL, the folder beside which {name} lies")
    with (Path(os.environ["FLIGHTMR_REAL"]).resolve().parent / name).open() as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return {row["id"]: row["sql"] for row in rows}


def on_duckdb(text: str, flights: Path) -> tuple[float, str]:
    """A view makes DuckDB look at its file once more than a query needs, so that time does not count."""
    files = {"flights": flights, **{name: YEAR / file for name, file in TABLES.items()}}
    tables = [f"{name}={path}" for name, path in files.items() if name in text]
    result = run(line(sys.executable, Path(__file__).parent / "programs/with_duckdb.py", text, *tables))
    declaring, rows = result.output.split("\n", 1)
    return result.seconds - float(declaring), rows


def against_duckdb(folder: Path) -> None:
    flights, ratios = make(folder, "nycflights.csv"), {}
    print(f"\nSQL on nycflights13 repeated 21 times, {flights.stat().st_size / 1e6:,.0f} MB")
    for name, text in read_questions("questions.tsv").items():
        lookups = [f"--lookup={YEAR / TABLES[table]}" for table in LOOKUPS if table in text]
        pairs = [(run(line("flightmr", "sql", text, flights, *lookups)), on_duckdb(text, flights)) for _ in range(RUNS)]
        (ours, (_, theirs)), megabytes = pairs[-1], max(result.megabytes for result, _ in pairs)
        if not same_rows(ours.output, theirs):
            raise SystemExit(f"DuckDB and flightmr give different answers to {name}")
        mine = statistics.median(result.seconds for result, _ in pairs)
        peer = statistics.median(seconds for _, (seconds, _) in pairs)
        ratios[name] = mine / peer
        print(
            f"  {name} {mine:7.3f} s {megabytes:5.0f} MB   DuckDB {peer:7.3f} s   ours/this {mine / peer:6.3f}",
            flush=True,
        )
    worst = max(ratios, key=lambda name: ratios[name])
    print(f"  geometric mean {statistics.geometric_mean(ratios.values()):.3f}, worst {ratios[worst]:.3f} ({worst})")
