"""Runs rivals in turn and compares their answers before any time counts."""

import csv
import math
import re
import shlex
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass

RUNS = 5


@dataclass
class Result:
    seconds: float
    megabytes: float
    output: str
    # Without starting Python and importing the engine, if the command tells.
    query_seconds: float | None = None


def line(*words: object) -> str:
    return shlex.join(map(str, words))


def run(command: str) -> Result:
    """Times a shell command as a whole. The memory is that of its largest process."""
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        words = ["time", "-f", "%M", "-o", peak.name, "bash", "-o", "pipefail", "-c", command]
        done = subprocess.run(words, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stderr[-3000:]}")
        alone = re.search(r"^query alone: (.+)$", done.stderr, re.MULTILINE)
        return Result(seconds, int(peak.read()) / 1024, done.stdout, float(alone[1]) if alone else None)


def same_cell(ours: str, theirs: str) -> bool:
    try:
        return math.isclose(float(ours), float(theirs), rel_tol=1e-8, abs_tol=1e-9)
    except ValueError:
        return ours == theirs


def same_rows(ours: str, theirs: str) -> bool:
    """Our CSV has a header and a peer's has none. The order of rows does not count."""
    mine, other = (sorted(csv.reader(lines)) for lines in (ours.splitlines()[1:], theirs.splitlines()))
    pairs = zip(mine, other, strict=True)
    return len(mine) == len(other) > 0 and all(len(a) == len(b) and all(map(same_cell, a, b)) for a, b in pairs)


def race(
    commands: dict[str, str],
    agree: Callable[[str, str], bool] = same_rows,
    unchecked: tuple[str, ...] = (),
    runs: int = RUNS,
    before: Callable[[str], None] = lambda _: None,
) -> dict[str, Result]:
    """The first command is ours. Of five runs the slowest and the fastest are dropped, and a cold one with them.

    `before` gets the name of each command that is about to run, and is not timed.
    """
    results: dict[str, list[Result]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            before(name)
            results[name].append(run(command))
        ours, *peers = commands
        for name in peers:
            if name not in unchecked and not agree(results[ours][-1].output, results[name][-1].output):
                raise SystemExit(f"{name} and {ours} give different answers to {commands[ours]}")
    return {name: summarise(each) for name, each in results.items()}


def trimmed_mean(values: list[float]) -> float:
    return statistics.mean(sorted(values)[1:-1] or values)


def summarise(results: list[Result]) -> Result:
    alone = [result.query_seconds for result in results if result.query_seconds]
    return Result(
        trimmed_mean([result.seconds for result in results]),
        max(result.megabytes for result in results),
        results[-1].output,
        trimmed_mean(alone) if alone else None,
    )


def show(title: str, results: dict[str, Result]) -> None:
    """Prints each rival with our time as a share of theirs."""
    ours = next(iter(results.values()))
    print(f"\n{title}")
    for name, result in results.items():
        ratio = ours.seconds / result.seconds
        text = f"  {name:24}{result.seconds:8.3f} s {result.megabytes:7.0f} MB   ours/this {ratio:6.3f}"
        if alone := result.query_seconds:
            text += f"   the query alone {alone:7.3f} s, ours/that {ours.seconds / alone:6.3f}"
        print(text, flush=True)
