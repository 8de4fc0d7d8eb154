"""Usage: with_lightgbm.py FEATURES MODEL PREDICTIONS OUT

Trains LightGBM on the features of our model and on the rows that we did not hold out, and prints its scores. It
gets as many trees, and two more sets of them if our model tells minutes.
"""

import json
import sys
from pathlib import Path

import lightgbm
import polars as pl
from sklearn.metrics import mean_pinball_loss, roc_auc_score

COLUMNS = {"weekday": "DAY_OF_WEEK", "sched_dep": "CRS_DEP_TIME", "sched_arr": "CRS_ARR_TIME"}


def main(features: str, model: str, predictions: str, out: str) -> None:
    ours = json.loads(Path(model).read_text())["model"]
    names = [COLUMNS.get(feature["name"], feature["name"].upper()) for feature in ours["features"]]
    rows = pl.read_csv(features, infer_schema_length=None).with_row_index("row", 1)
    codes = {
        name: {value: at for at, value in enumerate(rows[name].drop_nulls().unique().sort())}
        for name in names
        if rows[name].dtype == pl.String
    }
    rows = rows.with_columns(pl.col(name).replace_strict(code, default=None) for name, code in codes.items())
    is_held_out = pl.col("row").is_in(pl.read_csv(predictions)["row"].implode())
    train, test = rows.filter(~is_held_out), rows.filter(is_held_out)
    known, unknown = train[names].to_numpy(), test[names].to_numpy()

    def fit(label: str, **objective: str | float) -> lightgbm.Booster:
        data = lightgbm.Dataset(known, train[label].to_numpy(), feature_name=names, categorical_feature=list(codes))
        rounds = len(ours["predictor"]["boosted"]["trees"])
        return lightgbm.train({"num_leaves": 63, "verbose": -1, **objective}, data, rounds)

    label = "ARR_DEL15" if ours["quantiles"] else "DEP_DEL15"
    booster = fit(label, objective="binary")
    Path(out).write_text(json.dumps({"model": booster.model_to_string(), "codes": codes}))
    scores = {"auc": roc_auc_score(test[label], booster.predict(unknown))}
    for percent in (50, 90) if ours["quantiles"] else ():
        minutes = fit("ARR_DELAY", objective="quantile", alpha=percent / 100).predict(unknown)
        scores[f"pinball_p{percent}"] = mean_pinball_loss(test["ARR_DELAY"], minutes, alpha=percent / 100)
    print(json.dumps(scores))


if __name__ == "__main__":
    main(*sys.argv[1:])
