"""`adjusted` against least squares with a column for every group and every control."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import ours
from scipy import sparse, stats


def clustered_margins(days, groups, scores, spread):
    """The sandwich by day. `scores` has each flight's row of the design times its residual."""
    by_day = pd.get_dummies(days, sparse=True, dtype=float).sparse.to_coo().T @ scores
    squares = ((by_day @ spread.T) ** 2).sum(axis=0)
    sizes = pd.crosstab(days, groups)
    count = (sizes.sum() ** 2 / (sizes**2).sum()).to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        return stats.t.ppf(0.975, np.floor(count + 0.5) - 1) * np.sqrt(squares * count / (count - 1))


def dense_fit(groups, controls, values, days=None):
    rows = pd.DataFrame({"group": groups, "control": "control " + controls.astype(str), "value": values}).dropna()
    raw = rows.groupby("group")["value"].agg(flights="size", avg_delay="mean")
    linked = nx.connected_components(
        nx.from_pandas_edgelist(rows.drop_duplicates(["group", "control"]), "group", "control")
    )
    sets = [found for found in (raw.index.intersection(list(nodes)) for nodes in linked) if len(found) > 1]
    rows = rows[rows["group"].isin(max(sets, key=lambda found: raw["flights"][found].sum()))]
    dummies = [pd.get_dummies(rows[name], sparse=True, dtype=float) for name in ("group", "control")]
    # Without one control the columns are independent.
    design = sparse.hstack([part.sparse.to_coo() for part in dummies]).tocsc()[:, :-1]
    inverse = np.linalg.inv((design.T @ design).toarray())
    solution, freedom = inverse @ (design.T @ rows["value"]), design.shape[0] - design.shape[1]
    residuals = (rows["value"] - design @ solution).to_numpy()
    names = dummies[0].columns
    centring = np.eye(len(names)) - (raw["flights"][names] / len(rows)).to_numpy()
    effect = centring @ solution[: len(names)]
    if days is None:
        variances = np.diag(centring @ inverse[: len(names), : len(names)] @ centring.T)
        margin = stats.t.ppf(0.975, freedom) * np.sqrt(variances * (residuals**2).sum() / freedom)
    else:
        scores, spread = sparse.diags(residuals) @ design, centring @ inverse[: len(names)]
        margin = clustered_margins(days[rows.index], rows["group"], scores, spread)
    return raw.join(pd.DataFrame({"effect": effect, "low": effect - margin, "high": effect + margin}, names))


def assert_same(mine, theirs):
    mine = mine.set_index(mine.columns[0]).sort_index()
    pd.testing.assert_frame_equal(mine, theirs, check_names=False, check_dtype=False, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("path", "options", "group", "controls", "value"),
    [
        ("data/nycflights13/flights.csv.gz", "", "carrier", ["origin", "dest"], "arr_delay"),
        ("data/nycflights13/flights.csv.gz", "--by dest --control airline", "dest", ["carrier"], "arr_delay"),
        (
            "real/kaggle-2024.csv",
            "--control origin,month --column taxi_in",
            "op_unique_carrier",
            ["origin", "month"],
            "taxi_in",
        ),
        ("real/kaggle-2019-2023.csv", "--by origin --control dest", "ORIGIN", ["DEST"], "ARR_DELAY"),
    ],
)
def test_real_files(shell, path, options, group, controls, value):
    rows = pd.read_csv(shell.folder / path)
    control = rows.groupby(controls).ngroup()
    days = rows.groupby([name for name in rows if name.lower() == "fl_date"] or ["month", "day"]).ngroup()
    assert_same(ours(shell, f"adjusted {path} {options}"), dense_fit(rows[group], control, rows[value], days))


@pytest.mark.parametrize("seed", range(24))
def test_random_files(shell, seed):
    random = np.random.default_rng(seed)
    size, groups, controls = [(14, 3, 3), (60, 6, 40), (400, 90, 5), (300, 100, 150), (5000, 2, 3), (900, 30, 30)][
        seed % 6
    ]
    rows = pd.DataFrame({"gate": random.integers(groups, size=size), "runway": random.integers(controls, size=size)})
    noise = random.normal(scale=[30, 30, 40_000, 0.5][seed // 6], size=size)
    rows["wait"] = (rows["gate"] - 2 * rows["runway"] + noise + 1e6 * (seed >= 18)).round(seed // 6 % 2 * 2)
    days = pd.Series(random.integers(35, size=size) * 22) if seed % 5 < 2 else None
    if days is not None:
        rows["date"] = pd.Timestamp("2023-01-01") + pd.to_timedelta(days, "D")
    rows.to_csv(shell.folder / "random.csv", index=False)
    mine = ours(shell, "adjusted random.csv --by gate --control runway --column wait --splits 3")
    offset = rows["wait"].mean()
    theirs = dense_fit(rows["gate"], rows["runway"], rows["wait"] - offset, days)
    assert_same(mine, theirs.assign(avg_delay=theirs["avg_delay"] + offset))
