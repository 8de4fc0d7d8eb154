"""The US DOT's tables and the SQL that goes with them, against the plainest scan of the same year."""

from pathlib import Path

import polars as pl
from files import YEAR, header, make
from months import make_month, month_rows
from timing import line, race, show

# BTS's names for the columns of Kaggle's layout, which is the headline's.
COLUMNS = """FlightDate Reporting_Airline Flight_Number_Reporting_Airline Origin Dest CRSDepTime DepTime DepDelay
    TaxiOut WheelsOff WheelsOn TaxiIn CRSArrTime ArrTime ArrDelay Cancelled CancellationCode Diverted CRSElapsedTime
    ActualElapsedTime AirTime Distance CarrierDelay WeatherDelay NASDelay SecurityDelay LateAircraftDelay Tail_Number"""

ANALYSES = [
    "on-time",
    "on-time --by=route",
    "on-time --month=7 --versus=month=6",
    "chronic",
    "tarmac",
    "disruptions",
    "disruptions --by=airline",
    "disruptions --by=airport",
    "flight --flight=DL443",
    "flight --flight=DL443 --alternatives",
    "percentiles --percentile=10,99.9",
    "count --by=quarter_hour",
    "stats --column=block_minutes",
    "stats --column=padding",
    "stats --column=turn_minutes",
]
QUERIES = {
    "PIVOT": "PIVOT flights ON month USING avg(dep_delay) GROUP BY airline",
    "ASOF JOIN": """SELECT precip > 0, avg(dep_delay) FROM flights f ASOF JOIN weather w
        ON f.origin = w.origin AND sched_dep_utc >= time_hour GROUP BY 1""",
    "AT TIME ZONE": """SELECT hour(sched_dep_utc::TIMESTAMPTZ AT TIME ZONE 'America/Chicago'), avg(dep_delay)
        FROM flights GROUP BY 1""",
    "DESCRIBE": "DESCRIBE flights",
    "SUMMARIZE": "SUMMARIZE SELECT origin, dep_delay FROM flights",
}


def write_year(path: Path) -> None:
    """In order of date. Each flight flies every day of a month, as real ones do and those of kaggle.csv do not."""
    rows = pl.concat(month_rows(2013, month).select(COLUMNS.split()) for month in range(1, 13))
    rows.columns = [*header("kaggle-2009-2018")[:-1], "TAIL_NUM"]
    rows.sort("FL_DATE", maintain_order=True).write_csv(path)


def against_avg_delay(folder: Path) -> None:
    year = make_month(folder / "timetable.csv", write_year)
    for path, title in [(year, "a year's timetable"), (make(folder, "tails.csv"), "a year of flights at random times")]:
        calls = ["avg-delay --by=route", *ANALYSES]
        commands = {call: line("flightmr", "run", *call.split(), path) for call in calls}
        weather = f"--lookup={YEAR / 'weather.csv.gz'}"
        for name, text in QUERIES.items():
            commands[name] = line("flightmr", "sql", text, path, *[weather] * ("weather" in text))
        show(f"the US DOT's tables on {title}", race(commands, unchecked=tuple(commands), runs=7))
