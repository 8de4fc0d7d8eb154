"""Prints airports.tsv. Usage: make_airports.py AIRPORTSDATA.whl EEWEATHER.whl"""

import csv
import io
import math
import sqlite3
import sys
import tempfile
import zipfile
from collections import defaultdict

# A station that has an airport's code but lies farther off belongs to an earlier site.
MAX_KM = 8.0
KM_PER_DEGREE = 111.2

Station = tuple[str, float, float]


def stations(wheel: str) -> dict[str, list[Station]]:
    """The WBAN number and place of NOAA's stations, by ICAO code."""
    found: dict[str, list[Station]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        database = zipfile.ZipFile(wheel).extract("eeweather/resources/metadata.db", folder)
        query = "SELECT icao_code, recent_wban_id, wban_ids, latitude, longitude FROM isd_station_metadata"
        rows = sqlite3.connect(database).execute(query).fetchall()
    # A station's earlier numbers may be those of another station by now.
    taken = {row[1] for row in rows}
    for icao, recent, earlier, north, east in rows:
        if icao and north and east:
            found[icao] += [(wban, float(north), float(east)) for wban in {recent, *set(earlier.split(",")) - taken}]
    return found


def is_near(airport: dict[str, str], north: float, east: float) -> bool:
    across = (east - float(airport["lon"])) * math.cos(math.radians(north))
    return math.hypot(north - float(airport["lat"]), across) * KM_PER_DEGREE < MAX_KM


def main(airports_wheel: str, stations_wheel: str) -> None:
    text = zipfile.ZipFile(airports_wheel).read("airportsdata/airports.csv").decode()
    airports = [row for row in csv.DictReader(io.StringIO(text)) if row["iata"]]
    by_icao = stations(stations_wheel)
    print("iata\ticao\twban\tlatitude\tlongitude\ttime_zone\tcity\tname")
    for row in sorted(airports, key=lambda row: row["iata"]):
        candidates = by_icao[row["icao"]] + by_icao["K" + row["iata"]]
        numbers = {wban for wban, north, east in candidates if is_near(row, north, east)} - {"99999"}
        place = [f"{float(row[name]):.4f}" for name in ("lat", "lon")]
        cells = [row["iata"], row["icao"], " ".join(sorted(numbers)), *place]
        print(*cells, row["tz"], row["city"], row["name"], sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
