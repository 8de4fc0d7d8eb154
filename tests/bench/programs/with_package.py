"""Usage: with_package.py FILE

Times calls of the Python package against the commands that they stand for, in turns.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import flightmr


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(title: str, call: Callable[[], object], words: list[str], runs: int) -> None:
    def command() -> None:
        subprocess.run(["flightmr", *words, "--format=arrow"], check=True, capture_output=True)

    pairs = [(seconds(call), seconds(command)) for _ in range(runs)]
    mine, theirs = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
    more = 1000 * statistics.median(first - second for first, second in pairs)
    print(f"{title}: the call {mine:.0f} ms, the command {theirs:.0f} ms, the median difference {more:.0f} ms")


def main(path: str) -> None:
    compare("16 rows", lambda: flightmr.run("late-rate", path), ["run", "late-rate", path], 41)
    routes = ["run", "avg-delay", path, "--by=route"]
    compare("every route", lambda: flightmr.run("avg-delay", path, by="route"), routes, 41)
    query = "SELECT FL_DATE, origin, dest, dep_delay FROM flights"
    twice = [path, path]
    compare(
        "1.4 million rows",
        lambda: flightmr.sql(query, twice, keep_duplicates=True, progress=False),
        ["sql", query, *twice, "--keep-duplicates"],
        21,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
