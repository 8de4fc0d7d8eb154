"""Usage: with_lightgbm.py FEATURES MODEL PREDICTIONS OUT

Trains LightGBM on the features of our model and on the rows that we did not hold out, and prints its AUC.
"""

import json
import sys
from pathlib import Path

import lightgbm
import polars as pl
from sklearn.metrics import roc_auc_score

COLUMNS = {"weekday": "DAY_OF_WEEK", "sched_dep": "CRS_DEP_TIME", "sched_arr": "CRS_ARR_TIME"}


def main(features: str, model: str, predictions: str, out: str) -> None:
    ours = json.loads(Path(model).read_text())["model"]["features"]
    names = [COLUMNS.get(feature["name"], feature["name"].upper()) for feature in ours]
    rows = pl.read_csv(features, infer_schema_length=None).with_row_index("row", 1)
    codes = {
        name: {value: at for at, value in enumerate(rows[name].drop_nulls().unique().sort())}
        for name in names
        if rows[name].dtype == pl.String
    }
    rows = rows.with_columns(pl.col(name).replace_strict(code, default=None) for name, code in codes.items())
    is_held_out = pl.col("row").is_in(pl.read_csv(predictions)["row"].implode())
    train, test = rows.filter(~is_held_out), rows.filter(is_held_out)
    data = lightgbm.Dataset(
        train[names].to_numpy(), train["DEP_DEL15"].to_numpy(), feature_name=names, categorical_feature=list(codes)
    )
    booster = lightgbm.train({"objective": "binary", "num_leaves": 63, "verbose": -1}, data, 200)
    Path(out).write_text(json.dumps({"model": booster.model_to_string(), "codes": codes}))
    print(json.dumps({"auc": roc_auc_score(test["DEP_DEL15"], booster.predict(test[names].to_numpy()))}))


if __name__ == "__main__":
    main(*sys.argv[1:])
