#!/usr/bin/env python3
"""The plain Python mapper for the mean delay by route, on the kaggle layout."""

import csv
import sys

for row in csv.reader(sys.stdin):
    if row[15] == "0.0" and row[7] and float(row[7]) >= 1:
        print(f"{row[3]},{row[4]}\t{row[7]}")
