"""The US DOT's tables against pandas: on nycflights13, and on a real week of the whole country."""

import io

import dot_rules
import numpy as np
import pandas as pd
import pytest
from conftest import ours
from dot_rules import minutes

PATHS = {"year": "data/nycflights13/flights.csv.gz", "week": "real/more/pyarrow-week-2024.parquet"}
CAUSES = ["carrier", "weather", "nas", "security", "late_aircraft"]
both = pytest.mark.parametrize("name", PATHS)


def read_year(shell):
    raw = pd.read_csv(shell.folder / PATHS["year"])
    return raw.rename(columns={"carrier": "airline", "flight": "number"}).assign(
        date=pd.to_datetime(raw[["year", "month", "day"]]),
        minute=minutes(raw.sched_dep_time),
        cancelled=raw.dep_time.isna(),
        diverted=raw.dep_time.notna() & raw.arr_delay.isna(),
    )


def read_week(shell):
    """It has no delay for departures, and none below 0 for arrivals. Both come from the clock times."""
    raw = pd.read_parquet(shell.folder / PATHS["week"])
    zones = pd.read_csv(io.StringIO(shell("flightmr sql 'SELECT faa, tzone FROM airports'"))).set_index("faa").tzone
    # That table has nycflights13's row, with Anchorage's clock.
    zones["ADK"] = "America/Adak"
    date, minute = pd.to_datetime(raw.flight_date), minutes(raw.crs_dep_time.astype(int))

    def in_utc(times, airports):
        by_zone = times.groupby(airports.map(zones), group_keys=False)
        return by_zone.apply(lambda part: part.dt.tz_localize(part.name).dt.tz_convert("UTC")).sort_index()

    due = in_utc(date + pd.to_timedelta(minute, unit="m"), raw.origin)
    left, landed = (minutes(times.astype(float)) for times in (raw.dep_time, raw.arr_time))
    arrived = in_utc(date + pd.to_timedelta(landed, unit="m"), raw.dest)
    by_clock = ((arrived - due).dt.total_seconds() / 60 - raw.crs_elapsed_min + 720) % 1440 - 720
    arr_delay = raw.arr_delay_minutes.where(raw.arr_delay_minutes != 0, by_clock)
    # The departure's day is the one that puts its delay nearest to the arrival's.
    near = arr_delay.fillna(600)
    return raw.rename(columns={"carrier": "airline", "tail_number": "tail", "crs_elapsed_min": "block"}).assign(
        number=raw.flight_number.astype(int),
        cancelled=raw.cancelled.astype(bool),
        diverted=raw.diverted.astype(bool),
        date=date,
        minute=minute,
        due=due,
        left=left,
        arr_delay=arr_delay,
        dep_delay=((left - minute - near + 720) % 1440 - 720 + near).mask(raw.cancelled),
    )


@pytest.fixture(scope="module")
def flights(shell):
    return {"year": read_year(shell), "week": read_week(shell)}


def assert_same(mine, theirs):
    """In the columns that pandas has."""
    assert len(theirs) > 0
    theirs = theirs.reset_index(drop=True)
    pd.testing.assert_frame_equal(mine[theirs.columns].reset_index(drop=True), theirs, check_dtype=False, rtol=1e-9)


@both
@pytest.mark.parametrize("by", ["airline", "origin,dest"])
def test_on_time(shell, flights, name, by):
    mine, theirs = ours(shell, f"on-time {PATHS[name]} --by {by}"), dot_rules.on_time(flights[name], by.split(","))
    # nycflights13 does not say which of the flights without an arrival were diverted.
    assert_same(mine, theirs.drop(columns="diverted") if name == "year" else theirs)


def test_the_causes_share_the_late_flights(shell):
    raw = pd.read_csv(shell.folder / "real/kaggle-2024.csv").query("arr_delay >= 15")
    delays = raw[[f"{cause}_delay" for cause in CAUSES]].set_axis(CAUSES, axis=1)
    shares = delays.div(delays.sum(axis=1), axis=0).groupby(raw.op_unique_carrier.rename("airline")).sum()
    mine = ours(shell, "on-time real/kaggle-2024.csv").set_index("airline")[CAUSES]
    pd.testing.assert_frame_equal(mine, shares, check_dtype=False, atol=1e-7)


@both
def test_versus(shell, flights, name):
    mine = ours(shell, f"on-time {PATHS[name]} --by dest --airline DL --versus airline=UA")
    own, other = (
        dot_rules.on_time(flights[name].query(f"airline == '{airline}'"), ["dest"]).drop(columns="diverted")
        for airline in ("DL", "UA")
    )
    theirs = own.set_index("dest").join(other.set_index("dest").add_prefix("versus_"), how="outer")
    assert_same(mine, theirs.assign(change=theirs.on_time_pct - theirs.versus_on_time_pct).reset_index())


def test_chronic(shell, flights):
    theirs = dot_rules.chronic(flights["year"])
    assert (theirs["year-month"] == "2013-06").sum() == 127
    assert_same(ours(shell, f"chronic {PATHS['year']}"), theirs)


def test_chronic_on_the_week(shell, flights):
    """Eight days are too few for a daily flight. The same again two weeks later makes them enough."""
    week, raw = flights["week"], pd.read_parquet(shell.folder / PATHS["week"])
    assert len(ours(shell, f"chronic {PATHS['week']}")) == len(dot_rules.chronic(week))
    later = week.assign(date=week.date + 14 * dot_rules.DAY)
    raw.assign(flight_date=later.date.dt.strftime("%F")).to_parquet(shell.folder / "later.parquet")
    assert_same(ours(shell, f"chronic {PATHS['week']} later.parquet"), dot_rules.chronic(pd.concat([week, later])))


def test_tarmac(shell):
    raw = pd.read_csv(shell.folder / "real/kaggle-2024.csv")
    names = {"fl_date": "date", "op_unique_carrier": "airline", "op_carrier_fl_num": "flight_number"}
    phases = [
        raw.assign(airport=raw[end], phase=phase, minutes=raw[phase.replace("-", "_")])
        for end, phase in [("origin", "taxi-out"), ("dest", "taxi-in")]
    ]
    columns = [*names.values(), "origin", "dest", "airport", "phase", "minutes"]
    theirs = pd.concat(phases).rename(columns=names).query("minutes > 60")[columns].sort_values(columns)
    assert_same(ours(shell, "tarmac real/kaggle-2024.csv --over 60"), theirs)


def test_the_guard_against_chance_takes_no_day_from_the_whole_year(shell, flights):
    plain = dot_rules.spells(flights["year"], None, is_guarded=False).drop(columns="key")
    assert (plain.days.sum(), len(plain)) == (59, 42)
    assert_same(ours(shell, f"disruptions {PATHS['year']}"), plain)


@both
@pytest.mark.parametrize(("by", "column"), [("airline", "airline"), ("airport", "origin"), ("dest", "dest")])
def test_disruptions(shell, flights, name, by, column):
    theirs = dot_rules.spells(flights[name], column).rename(columns={"key": by})
    assert_same(ours(shell, f"disruptions {PATHS[name]} --by {by}"), theirs)


@both
def test_the_backlog(shell, flights, name):
    mine, all_flights = ours(shell, f"disruptions {PATHS[name]} --by airport --detail"), flights[name]
    spells = dot_rules.spells(all_flights, "origin")
    assert mine.groupby(["airport", "first_day"]).ngroups == len(spells) > 0
    for spell in spells.itertuples():
        hours = mine[(mine.airport == spell.key) & (mine.first_day == spell.first_day)]
        is_own = (all_flights.origin == spell.key) & all_flights.date.between(spell.first_day, spell.last_day)
        assert_same(hours, dot_rules.backlog(all_flights[is_own]))
        if name == "week":
            found = {(it.date, it.hour): (it.legs, it.passed_on_minutes) for it in hours.dropna().itertuples()}
            assert found == dot_rules.furthest(all_flights, is_own)


@pytest.mark.parametrize(("name", "airline"), [("year", "VX"), ("year", "WN"), ("week", "F9")])
def test_flight(shell, flights, name, airline):
    mine = ours(shell, f"flight {PATHS[name]} --airline {airline}")
    assert_same(mine, dot_rules.records(flights[name].query("airline == @airline")))
    assert ((mine.note == "too few flights") == (mine.flights < 20)).all()


@pytest.mark.parametrize(("name", "airline", "number"), [("year", "B6", 1), ("year", "UA", 15), ("week", "DL", 443)])
def test_alternatives(shell, flights, name, airline, number):
    mine = ours(shell, f"flight {PATHS[name]} --flight {airline}{number} --alternatives")
    theirs = dot_rules.alternatives(flights[name], airline, number)
    assert_same(mine.sort_values(["airline", "flight_number", "origin", "dest"]), theirs)
    for _, route in mine.groupby(["origin", "dest"]):
        assert route.on_time_low.fillna(-1).is_monotonic_decreasing


@pytest.mark.parametrize("column", ["turn_minutes", "block_minutes", "padding", "quarter_hour"])
def test_the_names_of_a_schedule(shell, flights, column):
    week = flights["week"]
    elapsed = (week.block + week.arr_delay - week.dep_delay).mask(dot_rules.has_failed(week))
    quick = elapsed.groupby([week.origin, week.dest]).transform(
        lambda all: np.quantile(all.dropna(), 0.1, method="inverted_cdf") if all.count() else np.nan
    )
    values = {
        "turn_minutes": dot_rules.legs(week).turn,
        "block_minutes": week.block,
        "padding": week.block - quick,
        "quarter_hour": week.minute // 60 * 100 + week.minute % 60 // 15 * 15,
    }
    # A filter chooses the flights that are counted, and not those that they are compared with.
    chosen = week.assign(value=values[column]).query("origin in ('ORD', 'PHX', 'HNL')")
    theirs = chosen.groupby("airline").value.agg(["count", "min", "max", "mean"]).query("count > 0").reset_index()
    assert_same(ours(shell, f"stats {PATHS['week']} --column {column} --origin ORD,PHX,HNL"), theirs)


@both
def test_any_percentiles(shell, flights, name):
    delays = flights[name].dropna(subset="arr_delay").groupby("airline").arr_delay
    theirs = {
        f"p{percent}": delays.agg(np.percentile, q=percent, method="inverted_cdf") for percent in (0, 2.5, 75, 100)
    }
    assert_same(ours(shell, f"percentiles {PATHS[name]} --percentile 0,2.5,75,100"), pd.DataFrame(theirs).reset_index())
