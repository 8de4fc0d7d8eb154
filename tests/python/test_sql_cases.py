"""The answers in tests/sql are DuckDB's."""

import datetime
import decimal

import duckdb
import pytest
from conftest import ROOT

FOLDER = ROOT / "tests/sql"


def written(cell):
    """As a sqllogictest file has it."""
    if cell is None or cell == "":
        return "NULL" if cell is None else "(empty)"
    if isinstance(cell, float | decimal.Decimal):
        return f"{float(cell):.12g}"
    return str(cell) if isinstance(cell, str | datetime.date) else str(cell).lower()


def answer(query):
    peer = duckdb.connect(config={"threads": 1})
    for name in ("flights", "hubs"):
        peer.execute(f"CREATE TABLE {name} AS FROM '{FOLDER / name}.csv'")
    return ["\t".join(map(written, row)) for row in peer.execute(query).fetchall()]


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.slt")), ids=lambda file: file.stem)
def test_duckdb_agrees(file):
    for record in file.read_text().split("\n\n")[1:]:
        head, expected = record.split("\n----")
        kind, query = head.split("\n", 1)
        if kind == "statement error":
            with pytest.raises(duckdb.Error):
                answer(query)
        else:
            assert answer(query) == expected.splitlines()[1:], query
