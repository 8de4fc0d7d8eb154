"""Forecasts from the timetable alone, against LightGBM and scikit-learn, and on a real schedule."""

import json

import lightgbm
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, ours
from sklearn import metrics

YEAR = "data/nycflights13/flights.csv.gz"
PERIODS = [("2013-07-01", "2013-08-31"), ("2013-09-01", "2013-10-31"), ("2013-11-01", "2013-12-31")]
QUANTILES = {"p50": 0.5, "p90": 0.9}


@pytest.fixture(scope="module")
def flights():
    """Those that arrived, with a column under the name of each feature."""
    rows = pd.read_csv(ROOT / YEAR).dropna(subset="arr_delay")
    dates = pd.to_datetime(rows[["year", "month", "day"]])
    return rows.assign(
        date=dates,
        weekday=dates.dt.day_of_week,
        sched_dep=rows["sched_dep_time"],
        sched_arr=rows["sched_arr_time"],
        airline=rows["carrier"],
        late=rows["arr_delay"] >= 15,
    ).astype(dict.fromkeys(["airline", "origin", "dest"], "category"))


@pytest.fixture(scope="module")
def reports(shell):
    """By the first day that is held out, which also names the model."""
    call = f"flightmr train {YEAR} --horizon schedule --target minutes --format json"
    return {
        start: json.loads(shell(f"{call} --test-from {start} --to {end} --model {start}.json"))
        for start, end in PERIODS
    }


@pytest.mark.parametrize(("start", "end"), PERIODS)
def test_the_next_two_months_are_forecast_as_well_as_by_lightgbm(flights, reports, start, end):
    report, past, future = (
        reports[start],
        flights[flights["date"] < start],
        flights[flights["date"].between(start, end)],
    )
    names = [entry["feature"] for entry in report["importance"]]

    def theirs(label, **objective):
        settings = {"num_leaves": 63, "verbose": -1, "deterministic": True, **objective}
        return lightgbm.train(settings, lightgbm.Dataset(past[names], past[label]), 150).predict(future[names])

    assert report["flights"] == len(future)
    assert report["auc"] >= metrics.roc_auc_score(future["late"], theirs("late", objective="binary")) - 0.005
    for name, alpha in QUANTILES.items():
        minutes = theirs("arr_delay", objective="quantile", alpha=alpha)
        assert report[f"pinball_{name}"] <= 1.02 * metrics.mean_pinball_loss(future["arr_delay"], minutes, alpha=alpha)
    assert report["brier"] < report["plain_rule"]["brier"]


def test_p90_covers_about_nine_flights_in_ten(reports):
    assert 0.85 <= np.mean([report["coverage_p90"] for report in reports.values()]) <= 0.95


def scores(rows):
    return {
        "auc": metrics.roc_auc_score(rows["late"], rows["probability"]),
        "brier": metrics.brier_score_loss(rows["late"], rows["probability"]),
        "log_loss": metrics.log_loss(rows["late"], rows["probability"].clip(1e-5, 1 - 1e-5)),
        **{f"coverage_{name}": (rows["arr_delay"] <= rows[name]).mean() for name in QUANTILES},
        **{
            f"pinball_{name}": metrics.mean_pinball_loss(rows["arr_delay"], rows[name], alpha=alpha)
            for name, alpha in QUANTILES.items()
        },
    }


def plain_rule(rows):
    minutes = {name: np.quantile(rows["arr_delay"], alpha, method="inverted_cdf") for name, alpha in QUANTILES.items()}
    return pd.Series({"probability": round(rows["late"].mean(), 5), **minutes})


def test_each_months_scores_equal_scikit_learn(shell, flights, reports):
    start = "2013-11-01"
    call = f"{YEAR} --from {start} --model {start}.json"
    past, future = flights[flights["date"] < start], flights[flights["date"] >= start]
    shell(f"flightmr run predict {call} -o forecast.csv")
    predicted = pd.read_csv(shell.folder / "forecast.csv")
    predicted = predicted.dropna(subset="arr_delay").assign(late=lambda rows: rows["arr_delay"] >= 15)
    slots = past.groupby(["carrier", "hour"]).apply(plain_rule)
    ruled = future.join(slots, on=["carrier", "hour"]).fillna(plain_rule(past).to_dict())
    mine = ours(shell, f"evaluate {call} --by month").set_index(["month", "metric"])
    for month, stored in zip((11, 12), reports[start]["months"], strict=True):
        for rows, column, part in [(predicted, "value", "metrics"), (ruled, "plain_rule", "plain_rule")]:
            theirs = scores(rows[rows["month"] == month])
            assert {name: mine.loc[(month, name), column] for name in theirs} == pytest.approx(theirs, abs=1e-6)
            assert {name: stored[part][name] for name in theirs} == pytest.approx(theirs, abs=1e-6)


def test_a_real_schedule_gets_a_forecast_for_each_row(shell):
    schedule = "real/../samples/schedule-week-2024.parquet"
    shell("flightmr train real/more/pyarrow-week-2024.parquet --horizon schedule --target minutes --model week.json")
    shell(f"flightmr run predict {schedule} --model week.json --explain -o forecast.parquet")
    given, rows = (pd.read_parquet(shell.folder / name) for name in (schedule, "forecast.parquet"))
    assert list(rows.columns[: given.shape[1]]) == list(given.columns)
    keys = ["carrier", "origin", "dest", "crs_dep_time", "tail_number"]
    assert rows[keys].astype("string").equals(given[keys].astype("string"))
    assert rows["probability"].between(0.001, 0.999).all() and (rows["p50"] <= rows["p90"]).all()
    assert rows["reason_3"].str.contains("risk: ").all()
