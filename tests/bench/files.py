"""Synthetic files of real size: rows of nycflights13 spread over the routes of 2008."""

import gzip
import subprocess
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

ROOT = Path(__file__).resolve().parents[2]
YEAR = ROOT / "data/nycflights13"
WEATHER_ROWS = 6_489_062
AIRCRAFT = 5000
CAUSES = ["CarrierDelay", "WeatherDelay", "NASDelay", "SecurityDelay", "LateAircraftDelay"]
col = pl.col


def header(layout: str) -> list[str]:
    lines = (ROOT / "libs/flights/src/detect/layouts.txt").read_text().splitlines()
    layouts = dict(line.split(" ", 1) for line in lines)
    return layouts[layout].split(",")


@cache
def flights() -> pl.DataFrame:
    """A row for each of the 7,009,728 flights of 2008, in order of date, under BTS's names."""
    random = np.random.default_rng(2008)
    routes = pl.read_csv(ROOT / "data/routes-2008.csv.gz")
    routes = routes[random.permutation(np.repeat(np.arange(len(routes)), routes["count"]))]
    year = pl.read_csv(YEAR / "flights.csv.gz", null_values="NA").sort("month", "day", maintain_order=True)
    rows = year[np.sort(random.integers(len(year), size=len(routes)))]
    rows = rows.with_columns(
        origin=routes["origin"],
        dest=routes["destination"],
        lot=random.integers(1000, size=len(rows)),
        aircraft=random.integers(AIRCRAFT, size=len(rows)),
    )
    date, cancelled, late = pl.date("year", "month", "day"), col("dep_time").is_null(), col("arr_delay") >= 15
    causes = {
        name: pl.when(late).then(col("arr_delay") * (col("lot") % 5 == number)) for number, name in enumerate(CAUSES)
    }
    return rows.select(
        FlightDate=date,
        Year="year",
        Month="month",
        DayofMonth="day",
        DayOfWeek=date.dt.weekday(),
        Reporting_Airline="carrier",
        Tail_Number=pl.format("N{}{}", col("aircraft") % 900 + 100, (col("aircraft") // 900).cast(pl.String) + "A"),
        Flight_Number_Reporting_Airline="flight",
        Origin="origin",
        Dest="dest",
        CRSDepTime="sched_dep_time",
        DepTime="dep_time",
        DepDelay="dep_delay",
        TaxiOut=pl.when(~cancelled).then(col("lot") % 25 + 6),
        WheelsOff="dep_time",
        WheelsOn="arr_time",
        TaxiIn=pl.when(~cancelled).then(col("lot") % 12 + 3),
        CRSArrTime="sched_arr_time",
        ArrTime="arr_time",
        ArrDelay="arr_delay",
        Cancelled=cancelled.cast(pl.Int8),
        CancellationCode=pl.when(cancelled).then(pl.lit("ABC").str.slice(col("lot") % 3, 1)),
        Diverted=(~cancelled & col("arr_delay").is_null()).cast(pl.Int8),
        CRSElapsedTime=col("distance") // 8 + 40,
        ActualElapsedTime=col("air_time") + 25,
        AirTime="air_time",
        Distance="distance",
        **causes,
    )


def kaggle_rows() -> pl.DataFrame:
    rows = flights().drop("Year", "Month", "DayofMonth", "DayOfWeek", "Tail_Number").with_columns(unnamed=None)
    whole = pl.selectors.by_name("Flight_Number_Reporting_Airline", "CRSDepTime", "CRSArrTime")
    rows = rows.with_columns((pl.selectors.integer() - whole).cast(pl.Float64))
    return rows.rename(dict(zip(rows.columns, header("kaggle-2009-2018"), strict=True)))


def write_kaggle(path: Path) -> None:
    kaggle_rows().write_csv(path)


def write_tails(path: Path) -> None:
    kaggle_rows().with_columns(TAIL_NUM=flights()["Tail_Number"]).write_csv(path)


def bts_cell(name: str) -> pl.Expr:
    """A column as BTS writes it: text and clock times in quotes, and measures with two decimals."""
    side = "Origin" if name.startswith("Origin") else "Dest"
    number = col(side).hash() % 6000 + 10000
    derived = {
        "Quarter": (col("Month") + 2) // 3,
        "DOT_ID_Reporting_Airline": pl.lit(19805),
        "IATA_CODE_Reporting_Airline": col("Reporting_Airline"),
        f"{side}AirportID": number,
        f"{side}AirportSeqID": number * 100 + 2,
        f"{side}CityMarketID": number + 20000,
        f"{side}CityName": pl.format("City of {}, NY", side),
        f"{side}State": pl.lit("NY"),
        f"{side}StateFips": pl.lit("36"),
        f"{side}StateName": pl.lit("New York"),
        f"{side}Wac": pl.lit(22),
        "Flights": pl.lit(1.0),
        "DistanceGroup": col("Distance") // 250 + 1,
        "DivAirportLandings": pl.lit(0),
    }
    for short, long in [("Dep", "Departure"), ("Arr", "Arrival")]:
        delay, hour = (
            col(f"{short}Delay").cast(pl.Float64),
            (col(f"CRS{short}Time") // 100).cast(pl.String).str.zfill(2),
        )
        derived[f"{short}DelayMinutes"] = delay.clip(0)
        derived[f"{short}Del15"] = (delay >= 15).cast(pl.Float64)
        derived[f"{long}DelayGroups"] = (delay // 15).cast(pl.Int64)
        derived[f"{short}TimeBlk"] = pl.format("{}00-{}59", hour, hour)
    if name in derived:
        return derived[name]
    if name not in flights().columns:
        return pl.lit("" if name.endswith(("Airport", "On", "Off", "TailNum", "DepTime")) else None, pl.String)
    if name.endswith(("DepTime", "ArrTime", "Off", "On")):
        return col(name).cast(pl.String).str.zfill(4).fill_null("")
    is_measure = flights().schema[name].is_integer() and not name.startswith(("Year", "Month", "Day", "Flight"))
    return col(name).cast(pl.Float64) if is_measure else col(name)


def bts_month(month: int) -> str:
    names = header("bts-monthly")
    rows = flights().filter(col("Month") == month).select(**{name: bts_cell(name) for name in names}, last=None)
    text = rows.write_csv(include_header=False, quote_style="non_numeric", float_precision=2)
    return "".join(f'"{name}",' for name in names) + "\n" + text


def write_bts(path: Path) -> None:
    with path.open("w") as out:
        for month in range(1, 13):
            out.write(bts_month(month) if month == 1 else bts_month(month).split("\n", 1)[1])


def write_zips(path: Path) -> None:
    path.mkdir(exist_ok=True)
    for month in range(1, 13):
        with zipfile.ZipFile(path / f"{month:02}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"On_Time_{month}.csv", bts_month(month))
            archive.writestr("readme.html", "<html></html>")


def write_weather(path: Path) -> None:
    airlines = dict(pl.read_csv(YEAR / "airlines.csv").iter_rows())
    airports = pl.read_csv(ROOT / "data/faa-airports.csv").select(
        Origin="iata", name="name", north="latitude", east="longitude"
    )
    rows = flights().drop_nulls("DepDelay").head(WEATHER_ROWS).join(airports, "Origin", maintain_order="left")
    hour = (col("CRSDepTime") // 100).cast(pl.String).str.zfill(2)
    day, plane, airline = (
        pl.struct("Origin", "FlightDate").hash(),
        col("Tail_Number").hash(),
        col("Reporting_Airline").hash(),
    )
    cells = [
        col("Month"),
        col("DayOfWeek"),
        (col("DepDelay") >= 15).cast(pl.Int8),
        pl.format("{}00-{}59", hour, hour),
        col("Distance") // 250 + 1,
        col("CRSDepTime") // 400 + 1,
        pl.len().over("Origin", "FlightDate", col("CRSDepTime") // 100),
        plane % 200 + 50,
        col("Reporting_Airline").replace(airlines),
        pl.len().over("Origin", "Month"),
        pl.len().over("Reporting_Airline", "Month"),
        pl.len().over("Origin", "Reporting_Airline", "Month"),
        pl.len().over("Origin") * 10,
        pl.len().over("Reporting_Airline") * 10,
        (airline % 997 + 1) / 3.1e6,
        (airline % 991 + 1) / 4.3e6,
        plane % 30,
        col("name"),
        col("north").round(3),
        col("east").round(3),
        col("name").shift(1, fill_value="NONE"),
        (day % 7 == 0) * (day % 200) / 100,
        (day % 41 == 0) * (day % 60) / 10,
        (day % 23 == 0) * (day % 90) / 10,
        (day % 70 + 25).cast(pl.Float64),
        (day % 2000) / 100,
    ]
    rows.select(**dict(zip(header("kaggle-2019-weather"), cells, strict=True))).write_csv(path)


def write_lines(path: Path) -> None:
    """Short lines in no order."""
    rows = flights().sample(fraction=1, shuffle=True, seed=1)
    rows.select(pl.format("{}-{}-{}", "Origin", "Dest", "CRSDepTime"), col("DepDelay").fill_null(0)).write_csv(
        path, separator="\t", include_header=False
    )


def write_nycflights(path: Path) -> None:
    names, rows = gzip.decompress((YEAR / "flights.csv.gz").read_bytes()).split(b"\n", 1)
    path.write_bytes(names + b"\n" + rows * 21)


def write_packed(path: Path, *command: str) -> None:
    with make(path.parent, "kaggle.csv").open("rb") as text, path.open("wb") as out:
        subprocess.run(command, stdin=text, stdout=out, check=True)


WRITERS: dict[str, Callable[[Path], None]] = {
    "kaggle.csv": write_kaggle,
    "kaggle-small.csv": lambda path: kaggle_rows().gather_every(10).write_csv(path),
    "kaggle.csv.gz": lambda path: write_packed(path, "gzip"),
    "kaggle.csv.bz2": lambda path: write_packed(path, "lbzip2"),
    "pyarrow.parquet": lambda path: kaggle_rows().write_parquet(path, compression="snappy", use_pyarrow=True),
    "polars.parquet": lambda path: kaggle_rows().write_parquet(path),
    "tails.csv": write_tails,
    "bts.csv": write_bts,
    "zips": write_zips,
    "weather.csv": write_weather,
    "nycflights.csv": write_nycflights,
    "lines.tsv": write_lines,
}


def make(folder: Path, name: str) -> Path:
    """The file of this name, made on first use."""
    path = folder / name
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        WRITERS[name](folder / f"{name}.new")
        (folder / f"{name}.new").rename(path)
        flights.cache_clear()
    return path
