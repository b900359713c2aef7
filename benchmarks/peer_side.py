"""The peers' half of each comparison. Arrays come and go with women on rows."""

import sys
from typing import Any

import numpy as np
from cupid_matching.ipfp_solvers import ipfp_homoskedastic_solver

Arrays = dict[str, Any]


def choo_siow(surplus: Any, women: Any, men: Any, tolerance: Any) -> Arrays:
    matching = ipfp_homoskedastic_solver(surplus.T, men, women, tol=tolerance, maxiter=10_000)[0]
    return {"marriages": matching.muxy.T}


if __name__ == "__main__":
    job, path = sys.argv[1:]
    np.savez(path, **globals()[job](**dict(np.load(path))))
