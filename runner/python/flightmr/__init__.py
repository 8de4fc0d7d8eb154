"""Flight-delay analytics for notebooks.

Each function starts the `flightmr` command. Inputs are paths, globs, data frames, or lists of these. Options are the
command's, with `_` for `-`: `min_delay=15` is `--min-delay 15`, and `from_` is `--from`.

>>> flightmr.run("late-rate", "2024/*.zip", by="month", min_delay=15).to_pandas()
>>> flightmr.sql("SELECT dest, count(*) FROM flights GROUP BY ALL", frame)
"""

from ._commands import fetch, inspect, report, run, sql, train
from ._errors import DataError, Error, FlightmrWarning, UsageError
from ._outputs import Chart, Fetched, FileInfo, Inspection, Model, Report, Summary
from ._process import VERSION as __version__
from ._result import Result

__all__ = [
    "Chart",
    "DataError",
    "Error",
    "Fetched",
    "FileInfo",
    "FlightmrWarning",
    "Inspection",
    "Model",
    "Report",
    "Result",
    "Summary",
    "UsageError",
    "__version__",
    "fetch",
    "inspect",
    "report",
    "run",
    "sql",
    "train",
]
