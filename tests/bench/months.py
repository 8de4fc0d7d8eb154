"""Synthetic months in BTS's layout: a timetable from the routes of 2008, flown with the delays of nycflights13."""

import calendar
import os
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
from files import AIRCRAFT, CAUSES, ROOT, YEAR, header

DAILY_FLIGHTS = 16_200
TEN_YEARS = range(2000, 2010)
THIRTY_YEARS = range(1990, 2020)
col = pl.col


@cache
def outcomes() -> pl.DataFrame:
    return pl.read_csv(YEAR / "flights.csv.gz", null_values="NA")


def airports(side: str) -> pl.DataFrame:
    known = pl.read_csv(ROOT / "data/airports.tsv", separator="\t", infer_schema=False, quote_char=None)
    number = col("bts_ids").str.slice(0, 5).cast(pl.Int64)
    cells = {
        "": col("code"),
        "AirportID": number,
        "AirportSeqID": number * 100 + 2,
        "CityMarketID": number + 20_000,
        "CityName": pl.format("{}, {}", col("cities").str.split("|").list.first(), "state"),
        "State": col("state"),
        "StateFips": col("state").rank("dense").cast(pl.String).str.zfill(2),
        "StateName": col("region"),
        "Wac": col("state").rank("dense").cast(pl.Int64),
    }
    return known.drop_nulls(["bts_ids", "state"]).select(**{side + name: cell for name, cell in cells.items()})


def timetable(random: np.random.Generator) -> pl.DataFrame:
    """One day's flights, by airline and flight number."""
    routes = pl.read_csv(ROOT / "data/routes-2008.csv.gz").rename({"origin": "Origin", "destination": "Dest"})
    routes = routes.join(airports("Origin"), "Origin", maintain_order="left")
    routes = routes.join(airports("Dest"), "Dest", maintain_order="left")
    shares = routes["count"].to_numpy() / routes["count"].sum()
    planned = outcomes()[random.integers(len(outcomes()), size=DAILY_FLIGHTS)]
    rows = routes[random.choice(len(routes), DAILY_FLIGHTS, p=shares)].with_columns(
        planned.select("carrier", "distance", due=col("hour") * 60 + col("minute"))
    )
    return rows.sort("carrier", maintain_order=True).with_columns(number=pl.int_range(1, pl.len() + 1).over("carrier"))


def clock(minutes: pl.Expr) -> pl.Expr:
    return (minutes % 1440 // 60 * 100 + minutes % 60).cast(pl.String).str.zfill(4)


def month_rows(year: int, month: int) -> pl.DataFrame:
    """With the types that DuckDB finds in BTS's CSV."""
    random, days = np.random.default_rng([year, month]), calendar.monthrange(year, month)[1]
    rows = timetable(random).join(pl.DataFrame({"day": range(1, days + 1)}), how="cross", maintain_order="left_right")
    rows = rows.with_columns(
        outcomes().select("dep_delay", "arr_delay")[random.integers(len(outcomes()), size=len(rows))],
    ).with_columns(lot=random.integers(3000, size=len(rows)), aircraft=random.integers(AIRCRAFT // 16, size=len(rows)))
    date, airline = pl.date(year, month, col("day")), col("carrier").rank("dense").cast(pl.Int64)
    cancelled, planned = col("dep_delay").is_null(), col("distance") // 8 + 40
    left, landed = col("due") + col("dep_delay"), col("due") + planned + col("arr_delay")
    taxi_out, taxi_in = (pl.when(~cancelled).then(col("lot") % spread + 4) for spread in (25, 12))
    measures = {
        "TaxiOut": taxi_out,
        "TaxiIn": taxi_in,
        "Cancelled": cancelled,
        "Diverted": ~cancelled & col("arr_delay").is_null(),
        "CRSElapsedTime": planned,
        "ActualElapsedTime": landed - left,
        "AirTime": landed - left - taxi_out - taxi_in,
        "Flights": pl.lit(1),
        "Distance": col("distance"),
    }
    cells = {
        "Year": date.dt.year().cast(pl.Int64),
        "Quarter": date.dt.quarter().cast(pl.Int64),
        "Month": date.dt.month().cast(pl.Int64),
        "DayofMonth": col("day"),
        "DayOfWeek": date.dt.weekday().cast(pl.Int64),
        "FlightDate": date,
        "Reporting_Airline": col("carrier"),
        "DOT_ID_Reporting_Airline": airline + 19_800,
        "IATA_CODE_Reporting_Airline": col("carrier"),
        "Tail_Number": pl.format("N{}{}", col("aircraft") + 100, "carrier"),
        "Flight_Number_Reporting_Airline": col("number"),
        "CRSDepTime": clock(col("due")),
        "DepTime": clock(left),
        "WheelsOff": clock(left + taxi_out),
        "WheelsOn": clock(landed - taxi_in),
        "CRSArrTime": clock(col("due") + planned),
        "ArrTime": clock(landed),
        "CancellationCode": pl.when(cancelled).then(pl.lit("ABC").str.slice(col("lot") % 3, 1)),
        "DistanceGroup": col("distance") // 250 + 1,
        "DivAirportLandings": pl.lit(0, pl.Int64),
    }
    for number, name in enumerate(CAUSES):
        measures[name] = pl.when(col("arr_delay") >= 15).then(col("arr_delay") * (col("lot") % 5 == number))
    for short, long, due in [("Dep", "Departure", col("due")), ("Arr", "Arrival", col("due") + planned)]:
        delay, hour = col(f"{short.lower()}_delay"), clock(due).str.slice(0, 2)
        measures |= {f"{short}Delay": delay, f"{short}DelayMinutes": delay.clip(0), f"{short}Del15": delay >= 15}
        cells |= {
            f"{long}DelayGroups": (delay // 15).clip(-2, 12),
            f"{short}TimeBlk": pl.format("{}00-{}59", hour, hour),
        }
    cells |= {name: measure.cast(pl.Float64) for name, measure in measures.items()}
    cells |= {name: col(name) for name in rows.columns if name.startswith(("Origin", "Dest"))}
    return rows.select(**{name: cells.get(name, pl.lit(None, pl.String)) for name in header("bts-monthly")})


def write_parquet(year: int, month: int, path: Path) -> None:
    peer = duckdb.connect()
    peer.execute("SET enable_progress_bar = false")
    peer.from_arrow(month_rows(year, month).to_arrow()).write_parquet(str(path), compression="zstd")


def write_zip(year: int, month: int, path: Path) -> None:
    """As BTS writes it: text in quotes, measures with two decimals, and a comma at the end of each line."""
    rows = month_rows(year, month).with_columns(last=None)
    text = rows.write_csv(include_header=False, quote_style="non_numeric", float_precision=2)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("On_Time.csv", "".join(f'"{name}",' for name in rows.columns[:-1]) + "\n" + text)
        archive.writestr("readme.html", "<html></html>")


def make_month(path: Path, write: Callable[[Path], object]) -> Path:
    """The file, made on first use."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name(f".{path.name}")
        write(unfinished)
        unfinished.rename(path)
    return path


def make_years(folder: Path, years: range) -> Path:
    """A folder with DuckDB's file of each month. Folders share the months that they both have."""
    linked = folder / f"years-{len(years)}"
    for year in years:
        for month in range(1, 13):
            name = f"{year}-{month:02}.parquet"
            file = make_month(folder / "months" / name, partial(write_parquet, year, month))
            make_month(linked / name, partial(os.link, file))
    return linked
