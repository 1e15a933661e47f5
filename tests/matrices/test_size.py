"""A matrix with too many pairs is refused before it is read."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from geomm import InputError
from tests.matrices.district import costs, same

WIDE = pd.DataFrame(np.arange(400).reshape(40, 10) + 0.5, pd.Index([f"z{k}" for k in range(40)], name="zone"))
WIDE = WIDE.add_prefix("s")
LONG = WIDE.stack().rename_axis(["zone", "site"]).rename("cost").reset_index()


def write_all(wide, long):
    for name, table in (("wide", wide.reset_index()), ("long", long)):
        table.to_parquet(f"{name}.parquet")
        table.to_csv(f"{name}.csv", index=False)
        table.to_csv(f"{name}.csv.gz", index=False)
    Path("reply.json").write_text(json.dumps({"durations": wide.to_numpy().tolist()}))
    with zipfile.ZipFile("wide.zip", "w") as archive:
        archive.write("wide.csv")
    return sorted(Path().iterdir())


def test_too_many_pairs_are_never_read(monkeypatch):
    monkeypatch.setattr("geomm._read.matrices.size.MOST_PAIRS", 300)
    for reader in ("grids_in", "routers.reply_in", "table_of", "of_numbers"):
        monkeypatch.delattr(f"geomm._read.matrices.matrix.{reader}")
    for matrix in (*write_all(WIDE, LONG), WIDE, WIDE.to_numpy()):
        with pytest.raises(InputError, match="pairs, and geomm takes at most 300"):
            costs(matrix)


def test_blanks_and_other_columns_do_not_count(monkeypatch):
    monkeypatch.setattr("geomm._read.matrices.size.MOST_PAIRS", 300)
    sparse = WIDE.mask(np.arange(400).reshape(40, 10) % 3 == 1)
    long = LONG[sparse.notna().to_numpy().ravel()]
    for matrix in (*write_all(sparse, long), sparse, sparse.to_numpy()):
        same(costs(matrix).sort_index(axis=1), sparse)
