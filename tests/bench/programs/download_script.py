"""Usage: download_script.py URL YEAR FOLDER

Downloads a year of BTS's zips, and writes each as Parquet with Polars.
"""

import io
import sys
import urllib.request
import zipfile
from pathlib import Path

import polars as pl

url, year, folder = sys.argv[1:]
Path(folder).mkdir()
for month in range(1, 13):
    name = f"On_Time_Reporting_Carrier_On_Time_Performance_1987_present_{year}_{month}.zip"
    with urllib.request.urlopen(f"{url}/{name}") as response, zipfile.ZipFile(io.BytesIO(response.read())) as archive:
        [member] = (member for member in archive.namelist() if member.endswith(".csv"))
        rows = pl.read_csv(archive.read(member), infer_schema_length=10_000)
    rows.write_parquet(f"{folder}/{year}-{month:02}.parquet", compression="zstd")
