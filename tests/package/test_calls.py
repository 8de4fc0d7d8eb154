"""Options, outputs, faults and interrupts."""

import os
import select
import signal
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import flightmr
import pandas as pd
import pytest

YEAR = Path("data/nycflights13/flights.csv.gz").absolute()
ROWS = "fl_date,carrier,START,dep_delay\n2024-01-01,AA,JFK,20\n2024-02-01,AA,JFK,-3\n2024-03-01,UA,EWR,5\n"

pytestmark = pytest.mark.filterwarnings("error::flightmr.FlightmrWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("f.csv").write_text(ROWS)


def rows(result):
    return [tuple(row.values()) for row in result]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"by": "all", "min_delay": -5}, [(3, 22 / 3)]),
        ({"by": ["airline", "month"], "month": range(1, 3), "all_flights": True}, [("AA", 1, 1, 20), ("AA", 2, 1, -3)]),
        ({"map": {"origin": "START"}, "from_": date(2024, 2, 1), "top": None, "ascending": False}, [("EWR", 1, 5)]),
        ({"by": "all", "airline": "AA", "versus": {"airline": "UA"}}, [(1, 20, 1, 5, 15)]),
        ({"by": "all", "where": "-dep_delay < -10", "airline": pd.Series(["AA", "UA"])}, [(1, 20)]),
    ],
)
def test_options_are_keywords(options, expected):
    assert rows(flightmr.run("avg-delay", "f.csv", **options)) == expected


@pytest.mark.parametrize(
    ("analysis", "options", "column", "first"),
    [
        ("on-time", {"by": "all", "month": 2}, "on_time", 17_996),
        ("chronic", {"month": 6}, "year-month", "2013-06"),
        ("disruptions", {"sort": "cancelled"}, "first_day", date(2013, 2, 8)),
        ("disruptions", {"month": 2, "detail": True}, "first_day", date(2013, 2, 8)),
        ("flight", {"flight": "B6 1"}, "on_time", 185),
        ("flight", {"flight": "B61", "alternatives": True}, "dest", "FLL"),
    ],
)
def test_the_tables_of_the_dot_come_with_their_charts(analysis, options, column, first):
    result = flightmr.run(analysis, YEAR, **options)
    assert result.to_pandas()[column][0] == first
    assert "<rect" in result.chart()._repr_svg_()


@pytest.mark.parametrize("name", ["-", "--help", "-o", "a b; touch x $(touch x).csv", "'\"\n"])
def test_a_path_stays_a_path(name):
    Path("f.csv").rename(name)
    assert rows(flightmr.run("count", name)) == rows(flightmr.sql("-- a remark\nSELECT count(*) FROM flights", name))
    assert flightmr.inspect(name).files[0].meanings["airline"] == "carrier"
    assert os.listdir() == [name]


def test_inputs_mix_and_the_summary_counts_them():
    result = flightmr.run("count", ["*.csv", Path("f.csv"), pd.read_csv("f.csv")], airline="AA")
    assert (rows(result), result.summary) == ([(6,)], flightmr.Summary(read=9, used=6, filtered=3, bad=0))


def test_warnings_are_pythons_and_point_at_the_caller():
    Path("f.csv").write_text(ROWS + "2024-03-02,UA,EWR,soon\n")
    with pytest.warns(flightmr.FlightmrWarning) as caught:
        result = flightmr.run("delay-count", "f.csv", airline="UA,ZZ", max_bad=1)
    assert [(str(it.message), it.filename) for it in caught] == [
        ("--airline: no row has ZZ", __file__),
        ("the input has no flights on 58 days: 2 to 31 January 2024, 2 to 29 February 2024", __file__),
        ('bad row: f.csv, line 5: dep_delay "soon" is not a number', __file__),
    ]
    assert (result.summary.bad, len(result.summary.bad_rows), len(result.summary.warnings)) == (1, 1, 2)


@pytest.mark.parametrize(
    ("call", "error", "saying"),
    [
        (lambda: flightmr.run("speed", "f.csv"), flightmr.UsageError, "speed"),
        (lambda: flightmr.run("--help", "f.csv"), flightmr.UsageError, "no analysis"),
        (lambda: flightmr.run("count", "f.csv", mnth=1), flightmr.UsageError, "--month"),
        (lambda: flightmr.run("count", "f.csv", month=13), flightmr.UsageError, "1..=12"),
        (lambda: flightmr.run("count", "f.csv", airline=[]), flightmr.UsageError, "is empty"),
        (lambda: flightmr.run("count", "f.csv", format="csv"), flightmr.UsageError, "output"),
        (lambda: flightmr.run("count", "f.csv", output="f.csv"), flightmr.UsageError, "f.csv"),
        (lambda: flightmr.run("count", 7), flightmr.UsageError, "type int"),
        (lambda: flightmr.sql("SELECT nothing FROM flights", "f.csv"), flightmr.UsageError, "line 1, column 8"),
        (lambda: flightmr.run("prepare", "f.csv").chart(), flightmr.UsageError, "no column of figures"),
        (lambda: flightmr.sql("SELECT range, 1 FROM range(9999)").chart(), flightmr.UsageError, "top"),
        (lambda: flightmr.run("count", "none.csv"), flightmr.DataError, "^none.csv: No such file"),
        (lambda: flightmr.run("late-rate", "f.csv"), flightmr.DataError, "no column for arr_delay"),
        (lambda: flightmr.run("count", pd.DataFrame({"a": [1, "x"]})), flightmr.DataError, "Arrow table"),
    ],
)
def test_faults_have_their_kind_and_our_message(call, error, saying):
    with pytest.raises(error, match=saying):
        call()
    assert Path("f.csv").read_text() == ROWS


def test_text_stays_text_in_a_notebook():
    frame = pd.DataFrame({"carrier": ["<img src=x>"], "origin": ["JFK"], "dep_delay": [20]})
    result = flightmr.run("delay-count", frame)
    for shown in (result._repr_html_(), result.chart()._repr_svg_(), flightmr.report(frame)._repr_html_()):
        assert "img src" in shown.lower() and "<img" not in shown.lower()


def test_files_are_written_as_by_the_command():
    written = flightmr.run("delay-count", "f.csv", output="-out.csv", chart="chart.svg")
    assert Path("-out.csv").read_text().splitlines()[1:] == ["AA,1,2,50", "UA,1,1,100"]
    assert (written.summary.read, written.chart().svg) == (3, Path("chart.svg").read_text())
    assert flightmr.report("f.csv", output="page.html").html == Path("page.html").read_text()


def test_plans_come_as_lines():
    assert "late-rate-mapper" in rows(flightmr.run("late-rate", "f.csv", dry_run=True))[0][0]
    assert flightmr.sql("EXPLAIN SELECT count(*) FROM flights", "f.csv").columns == ["line"]


def test_a_model_goes_from_features_to_predictions():
    features = flightmr.run("features", YEAR, month=2, horizon=timedelta(hours=2))
    model = flightmr.train(features, "model.json", trees=30, test_from=date(2013, 2, 22))
    assert model["auc"] > 0.7 and (model["horizon"], model.summary.used) == ("2h", len(features))
    scores = {row[0]: row[1] for row in rows(flightmr.run("evaluate", features, model=model, from_="2013-02-22"))}
    assert scores["auc"] == model["auc"]
    assert flightmr.run("predict", features, model=model).columns[-2:] == ["probability", "predicted"]


def test_a_score_with_hindsight_says_so():
    with pytest.warns(flightmr.FlightmrWarning, match="wind_speed"):
        model = flightmr.train(YEAR, "model.json", horizon="weather", lookup=YEAR.parent / "weather.csv.gz", month=2)
    assert "weather that was observed" in repr(model)


ENDLESS = """
import os, subprocess, flightmr, pandas
try:
    frame = pandas.DataFrame({"n": range(1_000_000)})
    flightmr.sql("SELECT sum(n % (range + 1)) FROM flights, range(100000)", frame)
except KeyboardInterrupt:
    children = subprocess.run(["pgrep", "-P", str(os.getpid())], stdout=subprocess.PIPE, text=True).stdout
    print(os.listdir(os.environ["TMPDIR"]), children)
"""


def test_long_work_shows_progress_and_an_interrupt_leaves_nothing():
    Path("tmp").mkdir()
    environment = {**os.environ, "TMPDIR": str(Path("tmp").absolute())}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A job in the background would inherit that interrupts are ignored.
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler){ENDLESS}"
    with subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes) as python:
        try:
            assert select.select([python.stderr], [], [], 60)[0]
            assert python.stderr.readline().startswith("flightmr: sql-mapper (")
            assert len(os.listdir("tmp")) == 2
        finally:
            python.send_signal(signal.SIGINT)
        assert python.communicate(timeout=60)[0].strip() == "[]"
