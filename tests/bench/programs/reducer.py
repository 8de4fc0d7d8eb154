#!/usr/bin/env python3
"""The reducer that goes with mapper.py."""

import sys
from itertools import groupby

for route, records in groupby((text.split("\t") for text in sys.stdin), key=lambda record: record[0]):
    delays = [float(delay) for _, delay in records]
    print(f"{route}\t{len(delays)}\t{sum(delays) / len(delays)}")
