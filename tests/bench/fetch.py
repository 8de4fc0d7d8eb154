"""A year of zips from a server on loopback to a folder of Parquet."""

import os
import shutil
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import duckdb
from commands import HERE
from months import make_month, write_zip
from timing import line, race, show

YEAR = 2009
TOTALS = "SELECT Month, count(*), sum(ArrDelay), count(DISTINCT Tail_Number) FROM read_parquet(?) GROUP BY 1 ORDER BY 1"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def against_script(folder: Path) -> None:
    zips = folder / "prezip"
    for month in range(1, 13):
        name = f"On_Time_Reporting_Carrier_On_Time_Performance_1987_present_{YEAR}_{month}.zip"
        make_month(zips / name, partial(write_zip, YEAR, month))
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1"
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=zips))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    with tempfile.TemporaryDirectory(dir=folder) as work:
        ours, theirs = Path(work, "flightmr"), Path(work, "polars")
        commands = {
            ours.name: line("flightmr", "fetch", YEAR, "--from", url, "--pause", 0, "-o", ours),
            theirs.name: line("python", HERE / "programs/download_script.py", url, YEAR, theirs),
        }

        def agree(*_: str) -> bool:
            one, other = (duckdb.execute(TOTALS, [f"{it}/*.parquet"]).fetchall() for it in (ours, theirs))
            return len(one) == 12 and one == other

        results = race(commands, agree, before=lambda name: shutil.rmtree(Path(work, name), ignore_errors=True))
    server.shutdown()
    show(f"twelve zips of {sum(zip.stat().st_size for zip in zips.iterdir()) / 1e6:,.0f} MB from loopback", results)
