"""A function for each subcommand."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from ._arguments import Arguments, Inputs
from ._errors import UsageError
from ._outputs import Fetched, FileInfo, Inspection, Model, Report, Summary
from ._process import Said, call
from ._result import Result

# Each kind of type, with the one that results have for it.
KINDS = [
    (pa.types.is_boolean, pa.bool_()),
    (pa.types.is_integer, pa.int64()),
    (pa.types.is_floating, pa.float64()),
    (pa.types.is_date, pa.date32()),
    (lambda of: of in (pa.string(), pa.large_string(), pa.string_view()), pa.string()),
]


def fetch(
    period: str | int | None = None,
    output: str | os.PathLike[str] | None = None,
    *,
    progress: bool = True,
    **options: Any,
) -> Fetched:
    """Downloads BTS's months into the folder `output`, or without a period brings that up to date.

    >>> flights = fetch("2018..2025", "flights", weather=["JFK", "LGA"])
    >>> run("late-rate", flights, by="year")

    Raises `DataError` with each month that failed, after the others have been fetched.
    """
    if not output:
        raise UsageError("`output` has to name a folder")
    with Arguments() as arguments:
        periods = [] if period is None else [arguments.word(period)]
        said = call(["fetch", *arguments.options({**options, "output": output}), "--", *periods], progress)
    changes = {event["name"]: event["change"] for event in said.events.get("stored", [])}
    return Fetched(Path(output).absolute(), said.events["folder"][0]["rows"], changes)


def run(analysis: str, inputs: Inputs, *, progress: bool = True, **options: Any) -> Result:
    """Runs an analysis, such as `"late-rate"`. `flightmr list` names them all.

    >>> run("avg-delay", "flights.csv", by=["origin", "month"], top=5, all_flights=True)

    A list repeats its option, `True` is a flag, and a dict gives `NAME=VALUE`s, as in `map={"origin": "START"}`.
    With `output=FILE` the rows go there, and not into memory. `progress=False` keeps long work quiet.

    Raises `UsageError` for a wrong call and `DataError` for unusable data.
    """
    if analysis.startswith("-") or not analysis:
        raise UsageError(f"{analysis!r} is no analysis")
    with Arguments() as arguments:
        words = ["run", analysis, *arguments.options(as_arrow(options)), *arguments.inputs(inputs)]
        return result(call(words, progress), options, arguments.types)


def sql(query: str, inputs: Inputs = (), *, progress: bool = True, **options: Any) -> Result:
    """Answers a query, in which the inputs are the table `flights`. Options are as for `run`.

    >>> sql("SELECT hub, count(*) FROM flights JOIN hubs USING (origin) GROUP BY ALL", frame, table={"hubs": hubs})
    """
    with Arguments() as arguments:
        words = ["sql", "--file=-", *arguments.options(as_arrow(options)), *arguments.inputs(inputs)]
        return result(call(words, progress, query), options, {})


def report(inputs: Inputs, *, progress: bool = True, **options: Any) -> Report:
    """Makes the page with every answer that the inputs can give. `output=FILE` also writes it."""
    path = options.pop("output", None)
    with Arguments() as arguments:
        words = ["report", *arguments.options({**options, "output": path or "-"}), *arguments.inputs(inputs)]
        said = call(words, progress)
    page = said.text
    if path and not page:
        with pa.input_stream(os.fspath(path)) as stream:
            page = stream.read().decode()
    return Report(page, summary(said))


def inspect(inputs: Inputs, **options: Any) -> Inspection:
    """Tells how each file is read, and which analyses it can serve."""
    with Arguments() as arguments:
        said = call(["inspect", *arguments.options(options), *arguments.inputs(inputs)], True)
    others = {other["name"]: other["role"] for other in said.events.get("other", [])}
    return Inspection([FileInfo(**file) for file in said.events.get("file", [])], said.text.rstrip(), others)


def train(inputs: Inputs, model: str | os.PathLike[str], *, progress: bool = True, **options: Any) -> Model:
    """Trains a model and writes it to the file `model`.

    >>> model = train("flights.csv", "model.json", horizon="schedule", target="minutes")
    >>> model["auc"]
    >>> run("predict", "next-month.csv", model=model)
    """
    with Arguments() as arguments:
        words = ["train", "--format=json", *arguments.options({**options, "model": model}), *arguments.inputs(inputs)]
        said = call(words, progress)
    return Model(Path(model).absolute(), json.loads(said.text), summary(said))


def as_arrow(options: Mapping[str, Any]) -> Mapping[str, Any]:
    if options.get("output") is not None:
        return options
    if options.get("format") is not None:
        raise UsageError("`format` is that of `output`. A result has to_pandas, to_polars and to_arrow")
    return {**options, "format": "arrow"}


def summary(said: Said) -> Summary:
    [counts] = said.events.get("rows", [{}])
    return Summary(**counts, warnings=tuple(said.warnings), bad_rows=tuple(said.bad_rows))


def result(said: Said, options: Mapping[str, Any], types: Mapping[str, pa.DataType | None]) -> Result:
    [about] = said.events.get("table", [{}])
    if lines := said.events.get("lines"):
        table = pa.table({"line": lines[0]})
    elif about and options.get("output") is None:
        table = with_types(pa.ipc.open_stream(pa.py_buffer(said.output)).read_all(), about["from_input"], types)
    else:
        table = None
    return Result(table, summary(said), about)


def with_types(table: pa.Table, count: int, types: Mapping[str, pa.DataType | None]) -> pa.Table:
    """Gives keys and copied cells their frame's types. An analysis formats them as for a file: a flag may be 0 or 1."""
    for at, name in enumerate(table.column_names[:count]):
        own = types.get(name)
        for is_of_kind, kind in KINDS:
            if own is not None and is_of_kind(own):
                # A key of ours can have a column's name and other values.
                with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
                    table = table.set_column(at, name, table[at].cast(kind))
    return table
