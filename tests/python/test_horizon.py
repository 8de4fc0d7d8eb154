"""The features of a horizon, worked out for one flight at a time from the definitions in docs/model.md."""

import numpy as np
import pandas as pd
import pytest
from conftest import ours
from schedules import schedule


def traffic(rows, flight, cutoff):
    same = {name: rows[name] == flight[name] for name in ("origin", "dest", "airline")}
    scopes = {
        "ORIGIN": rows[same["origin"]],
        "TO_ORIGIN": rows[rows["dest"] == flight["origin"]],
        "DEST": rows[rows["origin"] == flight["dest"]],
        "TO_DEST": rows[same["dest"]],
        "AIRLINE": rows[same["airline"]],
        "AIRLINE_ORIGIN": rows[same["airline"] & same["origin"]],
        "ALL": rows,
    }

    def lately(times, hours):
        return (times < cutoff) & (times >= cutoff - 60 * hours)

    for name, some in scopes.items():
        for hours in (1, 3, 24):
            yield f"{name}_LATE_PCT_{hours}H", 100 * (~(some["dep_delay"] < 15))[lately(some["due"] + 15, hours)].mean()
        yield f"{name}_DEP_DELAY_3H", some["dep_delay"][lately(some["left"], 3)].clip(upper=180).mean()
        yield f"{name}_ARR_DELAY_3H", some["arr_delay"][lately(some["arrived"], 3)].clip(upper=180).mean()
        yield f"{name}_OVERDUE", (lately(some["due"] + 15, 3) & some["left"].isna()).sum()


def aircraft(rows, flight, cutoff):
    legs = rows[(rows["tail"] == flight["tail"]) & (flight["due"] - rows["due"]).between(1, 1440)]
    flown, last = legs.dropna(subset="left"), legs[legs["due"] == legs["due"].max()]
    waiting = legs[~(legs["due"] <= flown["due"].max())]
    minutes = last["due_in"] - last["due"]
    way_back = minutes.where(last["dest"] != flight["origin"], 0)
    expected = last["arrived"].fillna(
        (last["left"].fillna(last["due"].clip(lower=cutoff)) + minutes).clip(lower=cutoff)
    )
    return {
        "AIRCRAFT_DEP_DELAY": legs["dep_delay"][legs["left"] == legs["left"].max()].max(),
        "AIRCRAFT_ARR_DELAY": legs["arr_delay"][legs["arrived"] == legs["arrived"].max()].max(),
        "AIRCRAFT_OVERDUE": max([0, *(cutoff - waiting["due"])]),
        "AIRCRAFT_LEGS_TO_FLY": len(waiting),
        "AIRCRAFT_SCHED_SLACK": flight["due"] - (last["due_in"] + way_back).max(),
        "AIRCRAFT_SLACK": flight["due"] - (expected + way_back).max(),
        "AIRCRAFT_LEFT_BEFORE": flight["due"] - legs["left"].max(),
    }


def inbound(rows, flight, cutoff):
    some = rows[(rows["airline"] == flight["airline"]) & (rows["dest"] == flight["origin"])]
    some = some[(flight["due"] - some["due_in"]).between(25, 90)]
    delays = (some["left"].fillna(some["due"].clip(lower=cutoff)) - some["due"]).clip(upper=180)
    return {"INBOUND_FLIGHTS": len(some), "INBOUND_DELAY": delays.mean()}


@pytest.mark.parametrize(("seed", "horizon"), [(0, 120), (1, 30), (2, 600)])
def test_every_feature(shell, seed, horizon):
    rows = schedule(seed, shell.folder / "random.csv")
    mine = ours(shell, f"features random.csv --horizon {horizon}m --all-labels --reducers 3").set_index("DISTANCE")
    names = mine.columns[mine.columns.get_loc("HORIZON") + 1 :]
    assert len(mine) == len(rows) and len(names) == 27 and mine["INBOUND_DELAY"].notna().sum() > 20
    left, arrived = rows["due"] + rows["dep_delay"], rows["due_in"] + rows["arr_delay"]
    for _, flight in rows.head(80).iterrows():
        cutoff = flight["due"] - horizon
        known = rows.assign(left=left.where(left < cutoff), arrived=arrived.where(arrived < cutoff))
        theirs = pd.concat(pd.Series(dict(part(known, flight, cutoff))) for part in (traffic, aircraft, inbound))
        np.testing.assert_allclose(mine.loc[flight["distance"], names].astype(float), theirs[names], atol=1e-4)
