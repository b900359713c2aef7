"""The peers' half of each comparison. Arrays come and go with women on rows."""

import sys
import time
from typing import Any

import numpy as np
import ot
from cupid_matching.choo_siow import entropy_choo_siow
from cupid_matching.ipfp_solvers import ipfp_homoskedastic_solver
from cupid_matching.matching_utils import Matching
from cupid_matching.poisson_glm import choo_siow_poisson_glm

Arrays = dict[str, Any]


def choo_siow(surplus: Any, women: Any, men: Any, tolerance: Any) -> Arrays:
    matching = ipfp_homoskedastic_solver(surplus.T, men, women, tol=tolerance, maxiter=10_000)[0]
    return {"marriages": matching.muxy.T}


def markets(surplus: Any, women: Any, men: Any) -> Arrays:
    """`surplus` is one table, or one for each market."""
    each = np.ascontiguousarray(np.swapaxes(surplus, -1, -2))
    each, times = np.broadcast_to(each, (len(women), *each.shape[-2:])), []
    for _ in range(5):
        began = time.process_time()
        found = [
            ipfp_homoskedastic_solver(phi, m, w, tol=1e-9, maxiter=10_000)[0].muxy
            for phi, m, w in zip(each, men, women, strict=True)
        ]
        times.append(time.process_time() - began)
    return {"marriages": np.swapaxes(found, 1, 2), "seconds": np.median(times)}


def sinkhorn(bordered: Any, rows: Any, columns: Any) -> Arrays:
    cost, began = -np.log(bordered), time.process_time()
    found = [
        ot.sinkhorn(r, c, cost, reg=1.0, numItermax=10_000, stopThr=1e-9 * c.min())
        for r, c in zip(rows, columns, strict=True)
    ]
    return {"seconds": time.process_time() - began, "marriages": np.array(found)[:, :-1, :-1]}


def poisson(table: Any, women: Any, men: Any, basis: Any) -> Arrays:
    began = time.process_time()
    found = choo_siow_poisson_glm(Matching(table.T, men, women), basis.swapaxes(0, 1), verbose=0)
    seconds = time.process_time() - began
    return {"seconds": seconds, "values": found.estimated_beta, "errors": found.stderrs_beta}


def cohorts(tables: Any, women: Any, men: Any, other_women: Any, basis: Any) -> Arrays:
    """Each table's surplus, which is minus the entropy's derivative, a counterfactual and a fit."""
    found = []
    for table, hers, his, others in zip(tables, women, men, other_women, strict=True):
        surplus = -entropy_choo_siow.e0_fun(Matching(table.T, his, hers), None).T
        solved = choo_siow(surplus, others, his, 1e-15)
        found.append({"surplus": surplus, **solved, **poisson(table, hers, his, basis)})
    return {name: np.array([each[name] for each in found]) for name in found[0]}


if __name__ == "__main__":
    job, path = sys.argv[1:]
    np.savez(path, **globals()[job](**dict(np.load(path))))
