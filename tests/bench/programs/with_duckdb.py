"""Usage: with_duckdb.py QUERY NAME=FILE...

Prints the seconds that it took to declare the tables, and then the query's rows as CSV.
"""

import csv
import sys
import time

import duckdb

peer = duckdb.connect()
peer.execute("SET enable_progress_bar = false")
start = time.perf_counter()
for name, path in (table.split("=", 1) for table in sys.argv[2:]):
    peer.execute(f"CREATE VIEW {name} AS FROM read_csv('{path}', nullstr = 'NA')")
print(time.perf_counter() - start)
rows = peer.execute(sys.argv[1]).fetchall()
csv.writer(sys.stdout).writerows([str(it).lower() if isinstance(it, bool) else it for it in row] for row in rows)
