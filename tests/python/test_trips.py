"""`connections` against a join of all pairs, and `paths` and `betweenness` against NetworkX."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import ours
from intervals import share_interval
from schedules import schedule

EXPO = "real/data-expo-2008-no-header.csv"


def all_pairs(rows, origin, dest, by, limits):
    least, most, walk = limits
    first = rows[(rows["origin"] == origin) & (rows["dest"] != dest)].rename(columns={"dest": "via"})
    second = rows[(rows["origin"] != origin) & (rows["dest"] == dest)].rename(columns={"origin": "via"})
    pairs = first.merge(second, on=["via", "airline"], suffixes=("_1", "_2"))
    wait = pairs["due_2"] - pairs["due_in_1"]
    has_flown = (pairs["cancelled_1"] == 0) & (pairs["cancelled_2"] == 0)
    made = has_flown & (wait + pairs["dep_delay_2"] - pairs["arr_delay_1"] >= walk)
    pairs = pairs.assign(made=made, layover=wait // 15 * 15)[wait.between(least, most)]
    groups = pairs.groupby(by.split(","), as_index=False)["made"].agg(connections="size", made="sum")
    days = (pairs["due_in_1"] - 60 * pairs.get("utc_offset_1", 0) - 8 * 60) // 1440
    lows = [share_interval(days[group.index], group["made"])[0] for _, group in pairs.groupby(by.split(","))]
    return groups.assign(made_pct=100 * groups["made"] / groups["connections"], made_low=lows)


def assert_connections(shell, path, rows, trip, limits):
    options = "--origin {} --dest {} --min-layover {} --max-layover {} --walk {}".format(*trip, *limits)
    for by in ("via,airline", "layover"):
        mine = ours(shell, f"connections {path} {options} --by {by} --splits 3")
        assert len(mine) > 1
        pd.testing.assert_frame_equal(mine, all_pairs(rows, *trip, by, limits), check_dtype=False, atol=1e-9)


@pytest.mark.parametrize("trip", [("BWI", "LAS"), ("LAX", "MCO"), ("HOU", "OAK")])
@pytest.mark.parametrize("limits", [(45, 240, 20), (20, 900, 35)])
def test_connections_in_a_real_file(shell, trip, limits):
    names = {0: "year", 1: "month", 2: "day", 5: "leaves", 7: "lands", 8: "airline", 12: "minutes", 14: "arr_delay"}
    names |= {15: "dep_delay", 16: "origin", 17: "dest", 21: "cancelled"}
    rows = pd.read_csv(shell.folder / EXPO, header=None).rename(columns=names)
    day = (pd.to_datetime(rows[["year", "month", "day"]]) - pd.Timestamp("2008-01-01")).dt.days * 1440
    leaves, lands = (rows[name] // 100 * 60 + rows[name] % 100 for name in ("leaves", "lands"))
    zones = pd.read_csv(shell.folder / "data/nycflights13/airports.csv", index_col="faa")["tz"]
    rows["utc_offset"] = rows["dest"].map(zones)
    # It is January, so local clocks will do. The scheduled duration tells the day of arrival.
    nights = ((leaves + rows["minutes"] - lands) / 1440).round()
    assert_connections(shell, EXPO, rows.assign(due=day + leaves, due_in=day + lands + 1440 * nights), trip, limits)


@pytest.mark.parametrize("seed", range(12))
def test_connections_in_random_files(shell, seed):
    trip = [("JFK", "LAX"), ("GUM", "ATL"), ("LAX", "GUM"), ("HNL", "ORD")][seed % 4]
    rows = schedule(seed, shell.folder / "random.csv", 4000)
    assert_connections(shell, "random.csv", rows, trip, (45, 240, 20) if seed < 6 else (0, 1500, 60))


def assert_paths(shell, path, network, origin, dest):
    routings = nx.all_shortest_paths(network, origin, dest) if nx.has_path(network, origin, dest) else []
    theirs = [
        ["-".join(stops), len(stops) - 1, min(network.edges[leg]["count"] for leg in pairwise(stops))]
        for stops in routings
    ]
    assert ours(shell, f"paths {path} --origin {origin} --dest {dest}").to_numpy().tolist() == sorted(theirs)


@pytest.mark.parametrize("trip", [("BUF", "ADK"), ("JFK", "LAX"), ("ACK", "OTZ"), ("EYW", "ITO")])
def test_paths_in_a_real_file(shell, trip):
    path = "real/route-counts-2008.csv"
    network = nx.from_pandas_edgelist(pd.read_csv(shell.folder / path), "origin", "destination", "count", nx.DiGraph)
    assert_paths(shell, path, network, *trip)


@pytest.mark.parametrize("seed", range(16))
def test_random_networks(shell, seed):
    random = np.random.default_rng(seed)
    airports, routes = [(2, 9), (12, 14), (30, 90), (60, 130)][seed % 4]
    names = [f"Q{number:02}" for number in range(airports)]
    rows = pd.DataFrame(random.choice(names, (routes, 2)), columns=["origin", "dest"])
    rows.to_csv(shell.folder / "random.csv", index=False)
    network = nx.from_pandas_edgelist(rows.value_counts().reset_index(), "origin", "dest", "count", nx.DiGraph)
    mine = ours(shell, "betweenness random.csv").set_index("airport")["betweenness"].to_dict()
    assert mine == pytest.approx(nx.betweenness_centrality(network), abs=1e-12)
    for _ in range(4):
        assert_paths(shell, "random.csv", network, *map(str, random.choice(list(network), 2, replace=False)))
