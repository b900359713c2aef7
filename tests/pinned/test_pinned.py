"""Fresh runs give the arrays that were stored."""

import numpy as np
import pytest
from pinned.pinned_runs import ARRAYS, arrays_of, runs

RUNS = runs()


@pytest.mark.parametrize("name", RUNS)
def test_no_number_moves(name):
    fresh = arrays_of(RUNS[name]())
    with np.load(ARRAYS) as stored:
        kept = {key.partition("/")[2]: stored[key] for key in stored if key.startswith(f"{name}/")}
    assert "population" in kept or "survivors" in kept
    for variable, values in kept.items():
        dust = 1e-12 * np.nan_to_num(np.abs(values)).max() + 1e-11
        np.testing.assert_allclose(fresh[variable], values, 1e-9, dust, err_msg=variable)
