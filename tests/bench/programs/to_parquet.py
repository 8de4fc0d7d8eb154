"""Usage: to_parquet.py ENGINE ZIP PARQUET

Writes the CSV in one of BTS's zips as Parquet with zstd. The last line on standard error is the time from when the
engine has been imported.
"""

import importlib
import sys
import tempfile
import time
import zipfile

name, source, target = sys.argv[1:]
engine = importlib.import_module(name)
start = time.perf_counter()
with zipfile.ZipFile(source) as archive, tempfile.TemporaryDirectory() as folder:
    [member] = (member for member in archive.namelist() if member.endswith(".csv"))
    if name == "polars":
        engine.read_csv(archive.read(member), infer_schema_length=10_000).write_parquet(target, compression="zstd")
    else:
        engine.execute("SET enable_progress_bar = false")
        engine.read_csv(archive.extract(member, folder)).write_parquet(target, compression="zstd")
print(f"query alone: {time.perf_counter() - start}", file=sys.stderr)
