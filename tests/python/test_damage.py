"""Workbooks as openpyxl saves them, and damage that only a checksum shows."""

import subprocess
import zipfile

import openpyxl
import pyarrow.parquet as pq
import pytest
from conftest import ROOT

HEADER = ["carrier", "origin", "dest", "dep_delay"]
ROWS = [["AA", "BOS", "ORD", 10], ["AA", "BOS", "DCA", 20], ["UA", "JFK", "SFO", 12345]]


def run(*words):
    return subprocess.run([ROOT / "bin/flightmr", "run", *words], capture_output=True, text=True, timeout=120)


def assert_fails(done, *saying):
    assert (done.returncode, done.stdout) == (1, "")
    assert all(words in done.stderr for words in saying), done.stderr


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    return book


def saved(book, folder):
    book.save(folder / "f.xlsx")
    return folder / "f.xlsx"


def test_a_merged_cell_holds_for_each_of_its_rows(book, tmp_path):
    book.active.merge_cells("A2:A3")
    assert run("count", saved(book, tmp_path), "--by=airline").stdout == "airline,flights\nAA,2\nUA,1\n"


def test_a_formula_without_a_value_is_no_missing_delay(book, tmp_path):
    book.active["D3"] = "=D2+10"
    assert_fails(run("avg-delay", saved(book, tmp_path)), "formula", "row 3")
    assert run("degrees", tmp_path / "f.xlsx").returncode == 0


def test_every_sheet_of_flights_counts_and_a_hidden_one_stops_the_run(book, tmp_path):
    book.create_sheet("Notes").append(["Exported on Monday"])
    narrow = book.create_sheet("February")
    narrow.append(["origin", "dep_delay"])
    narrow.append(["LGA", 5])
    assert run("count", saved(book, tmp_path)).stdout == "flights\n4\n"
    narrow.sheet_state = "hidden"
    assert_fails(run("count", saved(book, tmp_path)), "February", "hidden")


def test_a_changed_digit_in_a_workbook_is_noticed(book, tmp_path):
    path = tmp_path / "stored.xlsx"
    with zipfile.ZipFile(saved(book, tmp_path)) as packed, zipfile.ZipFile(path, "w") as stored:
        for name in packed.namelist():
            stored.writestr(name, packed.read(name))
    assert run("avg-delay", path).returncode == 0
    path.write_bytes(path.read_bytes().replace(b"12345", b"12346"))
    assert_fails(run("avg-delay", path), "damaged")


def test_pyarrow_accepts_our_page_checksums_and_both_notice_a_changed_letter(tmp_path):
    path = tmp_path / "f.parquet"
    run("prepare", ROOT / "data/nycflights13/flights.csv.gz", "-o", path)
    assert pq.read_table(path, page_checksum_verification=True).num_rows == 336_776
    path.write_bytes(path.read_bytes().replace(b"EWR", b"EWS", 1))
    with pytest.raises(OSError, match="CRC"):
        pq.read_table(path, page_checksum_verification=True)
    assert_fails(run("count", path, "--by=origin"), "damaged")
