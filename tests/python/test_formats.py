"""Parquet, Arrow and xlsx, as other programs write and read them."""

import csv
import datetime as dt
import io
import os
import random
import subprocess
from decimal import Decimal
from zoneinfo import ZoneInfo

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import ROOT, questions
from pyarrow import feather

YEAR = ROOT / "data/nycflights13"
LOOKUPS = [f"--lookup={YEAR / name}" for name in ("weather.csv.gz", "planes.csv.gz")]
ANALYSES = """count avg-delay delay-count late-rate best-airlines stats weather profile percentiles causes cancellations
    propagation compare degrees triangles eigenvector pagerank cores features predict evaluate prepare adjusted
    betweenness""".split()
WRITERS = {
    "pandas.parquet": lambda source, path: pd.read_csv(source).to_parquet(path),
    "pandas.feather": lambda source, path: pd.read_csv(source).to_feather(path),
    "polars.parquet": lambda source, path: pl.read_csv(source, infer_schema_length=None).write_parquet(path),
    "polars.arrow": lambda source, path: pl.read_csv(source, infer_schema_length=None).write_ipc(path),
    "duckdb.parquet": lambda source, path: duckdb.read_csv(source).write_parquet(str(path), row_group_size=4096),
}


def run(*words, stdin=None):
    return subprocess.run([ROOT / "bin/flightmr", *words], capture_output=True, input=stdin, timeout=120)


def ours(*words, stdin=None):
    done = run(*words, stdin=stdin)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def cells(path, *options):
    return [row[1:] for row in csv.reader(io.StringIO(ours("run", "prepare", path, *options).decode()))][1:]


@pytest.fixture(scope="module", params=["integers", "floats"])
def same_flights(request, tmp_path_factory):
    """A folder with one table from each writer. Its delays are written as 5 or as 5.0."""
    folder = tmp_path_factory.mktemp(request.param)
    rows = pl.read_csv(YEAR / "flights.csv.gz", null_values="NA").gather_every(17)
    causes = ["carrier_delay", "weather_delay", "nas_delay", "security_delay", "late_aircraft_delay"]
    rows = rows.with_columns((pl.col("arr_delay") % 7 * at).alias(name) for at, name in enumerate(causes))
    if request.param == "floats":
        rows = rows.with_columns(pl.col("^.*_delay$", "^(dep|arr|air)_time$", "distance").cast(pl.Float64))
    rows.write_csv(folder / "flights.csv")
    for name, write in WRITERS.items():
        write(folder / "flights.csv", folder / name)
    ours("train", folder / "flights.csv", "--trees=5", "--model", folder / "model.json")
    return folder


@pytest.mark.parametrize("analysis", ANALYSES)
def test_every_writer_gives_the_bytes_of_the_csv(same_flights, analysis):
    options = ["--model", same_flights / "model.json"] if analysis in ("predict", "evaluate") else LOOKUPS
    expected = ours("run", analysis, same_flights / "flights.csv", *options)
    for name in WRITERS:
        assert ours("run", analysis, same_flights / name, *options, "--splits=3") == expected, name


def test_every_writer_gives_the_bytes_of_the_csv_in_sql(same_flights):
    answered = 0
    for question in questions().values():
        lookups = LOOKUPS if "planes" in question or "weather" in question else []
        expected = run("sql", question, same_flights / "flights.csv", *lookups)
        answered += expected.returncode == 0
        for name in WRITERS:
            assert run("sql", question, same_flights / name, *lookups).stdout == expected.stdout, (name, question)
    assert answered >= 90


def test_the_model_and_the_messages_are_the_same(same_flights):
    def made_of(name):
        ours("train", same_flights / name, "--trees=5", "--model", same_flights / "other.json")
        return (same_flights / "other.json").read_bytes(), ours("produce", same_flights / name, "--event-time")

    assert made_of("polars.parquet") == made_of("flights.csv")


MOMENT = dt.datetime(2024, 7, 1, 18, 40, 5)
NEW_YORK = MOMENT.replace(tzinfo=ZoneInfo("America/New_York"))
ALIASES = [
    *((of, -7, "-7") for of in (pa.int8(), pa.int16(), pa.int32(), pa.int64())),
    *(
        (of, 2**of.bit_width - 1, str(2**of.bit_width - 1))
        for of in (pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64())
    ),
    *((of, -1.5, "-1.5") for of in (pa.float16(), pa.float32(), pa.float64())),
    (pa.float32(), 7.1, "7.1"),
    (pa.float64(), float("nan"), ""),
    *((of, Decimal("-12.50"), "-12.50") for of in (pa.decimal32(5, 2), pa.decimal128(20, 2), pa.decimal256(50, 2))),
    (pa.bool_(), True, "true"),
    *((of, 'O\'Hare, "é"', 'O\'Hare, "é"') for of in (pa.string(), pa.large_string(), pa.string_view())),
    (pa.binary(), b"JFK", "JFK"),
    (pa.dictionary(pa.uint8(), pa.string()), "JFK", "JFK"),
    (pa.null(), None, ""),
    *((of, MOMENT.date(), "2024-07-01") for of in (pa.date32(), pa.date64())),
    *((of, MOMENT.time(), "18:40:05") for of in (pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns"))),
    *((pa.timestamp(unit), MOMENT, "2024-07-01 18:40:05") for unit in ("s", "ms", "us", "ns")),
    (pa.timestamp("us", "America/New_York"), NEW_YORK, "2024-07-01 18:40:05-04:00"),
    (pa.timestamp("s", "-07:00"), NEW_YORK, "2024-07-01 15:40:05-07:00"),
    (pa.timestamp("ns", "UTC"), NEW_YORK, "2024-07-01T22:40:05Z"),
]


def write_arrow(table, path, new=pa.ipc.new_file, **options):
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=700)


FORMS = {
    **{codec: dict(compression=codec) for codec in ("none", "snappy", "zstd", "gzip", "lz4")},
    "second page version": dict(data_page_version="2.0", write_page_checksum=True),
    "plain": dict(use_dictionary=False, store_decimal_as_integer=True, write_statistics=False),
    "arrow file": lambda table, path: write_arrow(table, path, compression="lz4"),
    "arrow stream": lambda table, path: write_arrow(table, path, pa.ipc.new_stream, compression="zstd"),
}


def write(table, path, form):
    form(table, path) if callable(form) else pq.write_table(table, path, **form)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_each_type_is_formatted_as_in_csv(tmp_path, form):
    columns = {f"c{at}": pa.array([value, None, value], of) for at, (of, value, _) in enumerate(ALIASES)}
    path = write(pa.table({"origin": ["BOS"] * 3, **columns}), tmp_path / "f", FORMS[form])
    formatted = [text for *_, text in ALIASES]
    assert cells(path) == [formatted, [""] * len(formatted), formatted]


def varied(rows):
    """More distinct values than a reader keeps, with gaps."""
    chance = random.Random(1)
    numbers = [chance.randrange(10**6) if chance.random() < 0.9 else None for _ in range(rows)]
    texts = [number and f"N{number}" for number in numbers]
    halves = [number and number / 2 for number in numbers]
    return pa.table({"origin": ["BOS"] * rows, "at": range(rows), "n": numbers, "text": texts, "half": halves})


ENCODINGS = {"at": "DELTA_BINARY_PACKED", "text": "DELTA_BYTE_ARRAY", "half": "BYTE_STREAM_SPLIT"}
ENCODINGS["origin"] = "DELTA_LENGTH_BYTE_ARRAY"
LAYOUTS = {
    "dictionary that overflows": dict(dictionary_pagesize_limit=9000, data_page_size=3000),
    "newer encodings": dict(use_dictionary=False, column_encoding=ENCODINGS, data_page_version="2.0"),
    "the same in the first page version": dict(use_dictionary=False, column_encoding=ENCODINGS, compression="none"),
    "arrow stream": FORMS["arrow stream"],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("condition", ["true", '"at" % 9001 < 3'])
def test_no_value_is_lost_or_moved(tmp_path, layout, condition):
    flights = varied(60_000)
    query = f'SELECT "at", n, text, half FROM flights WHERE {condition}'
    printed = ours("sql", query, write(flights, tmp_path / "f", LAYOUTS[layout]), "--format=arrow")
    assert [tuple(row.values()) for row in pa.ipc.open_stream(printed).read_all().to_pylist()] == duckdb.execute(
        query
    ).fetchall()


def test_int96_and_local_hours(tmp_path):
    table = pa.table({"origin": ["JFK"], "old": [MOMENT]})
    assert cells(write(table, tmp_path / "f", dict(use_deprecated_int96_timestamps=True))) == [[str(MOMENT)]]
    pd.DataFrame({"sched_dep": [NEW_YORK], "dep_delay": [5]}).to_parquet(tmp_path / "f")
    assert ours("run", "avg-delay", tmp_path / "f", "--by=date,hour").endswith(b"2024-07-01,18,1,5\n")


def test_a_stream_may_change_its_dictionary(tmp_path):
    batches = [
        pa.record_batch({"origin": pa.array(it).dictionary_encode()}) for it in (["BOS"], ["BOS", "JFK"], ["SEA"])
    ]
    for deltas in (False, True):
        write_arrow(pa.Table.from_batches(batches), tmp_path / "f", pa.ipc.new_stream, emit_dictionary_deltas=deltas)
        assert ours("run", "prepare", tmp_path / "f") == b"origin\nBOS\nBOS\nJFK\nSEA\n"


def test_pandas_index_categories_and_partitions(tmp_path):
    frame = pd.DataFrame({"origin": pd.Categorical(["BOS", "JFK", "BOS"]), "year": 2024, "dep_delay": [4, 9, 2]})
    frame.iloc[[2, 0, 1]].to_parquet(tmp_path / "t", partition_cols=["year"])
    assert ours("run", "prepare", tmp_path / "t") == b"origin,dep_delay,year\nBOS,2,2024\nBOS,4,2024\nJFK,9,2024\n"
    frame.set_index("origin").to_parquet(tmp_path / "named")
    pl.DataFrame({"DepDelay": [0.5], "Origin": ["JFK"], "gate": ["B2"]}).write_parquet(tmp_path / "other")
    assert ours("run", "avg-delay", tmp_path / "named", tmp_path / "other", "--all-flights").endswith(b"JFK,2,4.75\n")


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, feather.write_feather])
def test_a_named_range_index_is_a_column(tmp_path, write):
    write(pd.DataFrame({"origin": ["BOS", "JFK"]}, index=pd.RangeIndex(10, 14, 2, name="id")), tmp_path / "f")
    assert ours("run", "prepare", tmp_path / "f") == b"origin,id\nBOS,10\nJFK,12\n"


def test_periods_of_days_and_text_of_a_fixed_width(tmp_path):
    days = pd.DataFrame({"date": pd.period_range("2024-02-28", periods=2), "dep_delay": [4, 9]})
    codes = pa.array([b"BOS", b"JFK"], pa.binary(3))
    pq.write_table(pa.Table.from_pandas(days).append_column("origin", codes), tmp_path / "f")
    counted = ours("run", "count", tmp_path / "f", "--by", "date,origin")
    assert counted == b"date,origin,flights\n2024-02-28,BOS,1\n2024-02-29,JFK,1\n"


def test_a_row_of_nulls_is_a_row(tmp_path):
    pq.write_table(pa.table({"origin": ["BOS", None, None], "dep_delay": [4, None, 2]}), tmp_path / "f")
    assert ours("sql", "SELECT count(*) AS n, count(origin) AS known FROM flights", tmp_path / "f") == b"n,known\n3,1\n"


def test_minutes_without_a_value_are_written_as_numbers(tmp_path):
    (tmp_path / "f.csv").write_text("origin,dep_delay,carrier_delay,taxi_out\nBOS,4,,\nJFK,9,,\n")
    ours("run", "prepare", tmp_path / "f.csv", "-o", tmp_path / "f.parquet")
    assert pq.read_schema(tmp_path / "f.parquet").types[2:] == [pa.float64()] * 2


@pytest.mark.parametrize("form", ["snappy", "arrow file"])
@pytest.mark.parametrize("value", [["a", "b"], {"a": 1, "b": [2]}, dt.timedelta(minutes=5)])
def test_a_nested_column_is_an_error_only_if_it_is_needed(tmp_path, form, value):
    path = write(pa.table({"extra": [value], "origin": ["BOS"], "dep_delay": [5]}), tmp_path / "f", FORMS[form])
    assert ours("run", "avg-delay", path).endswith(b"BOS,1,5\n")
    assert cells(path, "--select=origin,dep_delay") == [["5"]]
    assert ours("sql", "SELECT origin FROM t", f"--table=t={path}") == b"origin\nBOS\n"
    assert b"which we do not read" in ours("inspect", path)
    ours("report", path, "-o", tmp_path / "report.html")
    for call in (["run", "prepare"], ["run", "count", "--by=extra"], ["sql", "SELECT * FROM flights"], ["produce"]):
        done = run(*call, path)
        assert done.returncode == 1 and b"extra holds" in done.stderr, done.stderr


@pytest.mark.parametrize("has_plain_footer", [False, True])
def test_an_encrypted_file_is_named(tmp_path, has_plain_footer):
    import pyarrow.parquet.encryption as encryption

    class Keys(encryption.KmsClient):
        def wrap_key(self, key, name):
            return key.hex()

    settings = encryption.EncryptionConfiguration(
        "footer", column_keys={"own": ["dep_delay"]}, plaintext_footer=has_plain_footer, double_wrapping=False
    )
    factory = encryption.CryptoFactory(lambda _: Keys())
    properties = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
    pq.write_table(pa.table({"origin": ["BOS"], "dep_delay": [5]}), tmp_path / "f", encryption_properties=properties)
    done = run("run", "avg-delay", tmp_path / "f")
    assert done.returncode == 1 and f"{tmp_path}/f".encode() in done.stderr and b"encrypted" in done.stderr


@pytest.mark.parametrize("form", [FORMS["snappy"], FORMS["none"], FORMS["arrow file"], *LAYOUTS.values(), write_arrow])
def test_damage_never_ends_in_a_panic(tmp_path, form):
    path, chance = write(varied(40), tmp_path / "f", form), random.Random(2)
    sound, refused = path.read_bytes(), 0
    for _ in range(int(os.environ.get("FLIGHTMR_DAMAGES", "100"))):
        at, noise = chance.randrange(8, len(sound)), chance.choice([chance.randbytes(1), b"\xff\xff\xff\xff\x07"])
        path.write_bytes(sound[:at] + noise + sound[at + len(noise) :])
        command = ["bash", "-c", 'ulimit -v 1000000; exec "$@"', "-", ROOT / "bin/flightmr", "run", "prepare", path]
        done = subprocess.run([*command, "--threads=1"], capture_output=True, timeout=20)
        assert done.returncode in (0, 1) and b"panicked" not in done.stderr, (at, noise, done.stderr)
        assert done.returncode == 0 or str(path).encode() in done.stderr
        refused += done.returncode
    assert refused > 0


TYPED = """SELECT 1234567890123456789 AS big, 2 AS n, 0.5::DOUBLE AS half, '007' AS code, '=1+1' AS formula,
    DATE '2024-07-01' AS day, TIMESTAMP '2024-07-01 18:40:05' AS moment, true AS flag, NULL::INT AS nothing, 3 AS n"""
VALUES = (1234567890123456789, 2, 0.5, "007", "=1+1", MOMENT.date(), MOMENT, True, None, 3)


@pytest.mark.parametrize("ending", ["parquet", "arrow"])
def test_what_we_write_opens_with_the_right_types(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    ours("sql", TYPED, "-o", path)
    polars = (pl.read_parquet if ending == "parquet" else pl.read_ipc)(path)
    assert polars.rows() == [VALUES]
    assert polars.dtypes == [
        *(pl.Int64, pl.Int64, pl.Float64, pl.String, pl.String),
        *(pl.Date, pl.Datetime("us"), pl.Boolean, pl.Int64, pl.Int64),
    ]
    pandas = (pd.read_parquet if ending == "parquet" else pd.read_feather)(path)
    assert [None if pd.isna(cell) else cell for cell in pandas.iloc[0]] == list(VALUES)
    assert "".join(of.kind for of in pandas.dtypes) == "iifOOOMbfi"
    # DuckDB reads Arrow files through an extension, or as here through pyarrow.
    duck = (
        duckdb.read_parquet(str(path)) if ending == "parquet" else duckdb.from_arrow(pa.ipc.open_file(path).read_all())
    )
    assert duck.fetchall() == [VALUES]
    assert " ".join(map(str, duck.types)) == "BIGINT BIGINT DOUBLE VARCHAR VARCHAR DATE TIMESTAMP BOOLEAN BIGINT BIGINT"


def test_a_workbook_has_numbers_as_numbers_and_text_as_text(tmp_path):
    ours("sql", TYPED, "-o", tmp_path / "x.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "x.xlsx").active.rows
    assert [cell.value for cell in header][:3] == ["big", "n", "half"]
    assert [cell.value for cell in row] == [str(VALUES[0]), *VALUES[1:5], dt.datetime(2024, 7, 1), *VALUES[6:]]
    assert "".join(cell.data_type for cell in row) == "snnssddbnn"


def test_a_prepared_year_has_every_value(tmp_path):
    ours("run", "prepare", YEAR / "flights.csv.gz", "-o", tmp_path / "x.parquet")
    assert pq.ParquetFile(tmp_path / "x.parquet").num_row_groups > 1
    expected = pl.read_csv(YEAR / "flights.csv.gz", null_values="NA", try_parse_dates=True)
    written = pl.read_parquet(tmp_path / "x.parquet")
    assert written.schema == expected.schema and written.equals(expected)
