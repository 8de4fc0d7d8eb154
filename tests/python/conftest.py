"""What the tests that need Python's libraries share."""

import csv
import io
import os
import shutil
import subprocess
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from browsing import Explorer
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def shell(tmp_path_factory):
    """Runs a shell line in a folder that has `data` and `real`, and returns what it prints."""
    folder = tmp_path_factory.mktemp("work")
    (folder / "data").symlink_to(ROOT / "data")
    (folder / "real").symlink_to(Path(os.environ["FLIGHTMR_REAL"]).resolve(strict=True))
    environment = {**os.environ, "PATH": f"{ROOT / 'bin'}:{os.environ['PATH']}"}

    def run(script):
        done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run.folder = folder
    return run


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert path, "Chromium is needed on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def explorer_for(shell, browser, width, has_mouse):
    explorer = Explorer(shell, browser, width, has_mouse)
    yield explorer
    explorer.page.close()
    explorer.stop()
    assert explorer.faults == []


@pytest.fixture
def desk(shell, browser):
    yield from explorer_for(shell, browser, 1280, True)


@pytest.fixture(params=[(1280, True), (390, True), (390, False)], ids=["desk", "phone", "keyboard"])
def user(request, shell, browser):
    yield from explorer_for(shell, browser, *request.param)


@pytest.fixture(scope="session")
def peer(shell):
    """Runs a query in DuckDB. `year` is nycflights13, and `week` is the real week, also in week.parquet."""
    real, database = (shell.folder / "real").resolve(), duckdb.connect()
    database.execute(f"""
        CREATE TABLE year AS FROM read_csv('{ROOT}/data/nycflights13/flights.csv.gz', nullstr = 'NA');
        CREATE TABLE week AS FROM '{real.parent}/samples/schedule-week-2024.parquet'
            JOIN '{real}/more/pyarrow-week-2024.parquet'
            USING (flight_date, carrier, flight_number, origin, dest, crs_dep_time);
        COPY week TO '{shell.folder}/week.parquet'""")
    return lambda text: database.execute(text.replace("real/", f"{real}/")).fetchall()


def questions():
    """The SQL of the real questions, by their ids."""
    with (Path(os.environ["FLIGHTMR_REAL"]).resolve().parent / "questions.tsv").open() as file:
        return {row["id"]: row["sql"] for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)}


def ours(shell, call):
    return pd.read_csv(io.StringIO(shell(f"flightmr run {call}")), keep_default_na=False, na_values=[""])
