"""`choo_siow` beside cupid_matching: each US table predicts each other one's market."""

from itertools import product

import numpy as np
from common import DATA, ask_peer

import twosex_core as ts
from twosex_catalog import read


def main() -> None:
    marriages, eligible = (read(k, DATA / f"us/{k}.csv")[k] for k in ("marriages", "eligible"))
    tables = [{"region": r, "year": y} for r, y in product(marriages["region"], marriages["year"])]
    worst = 0.0
    for base, other in product(tables, repeat=2):
        events, (women, men) = marriages.sel(base).values, eligible.sel(base).values
        later = eligible.sel(other).values
        ours = ts.marriage_function("choo_siow").fit(events, women, men).predict(*later)
        # cupid fails on a surplus of minus infinity, so an empty cell gets -90.
        singles = np.outer(women - events.sum(1), men - events.sum(0))
        surplus = np.log(np.maximum(events**2 / singles, np.exp(-90)))
        peer = ask_peer("choo_siow", surplus=surplus, women=later[0], men=later[1], tolerance=1e-14)
        worst = max(worst, (np.abs(ours - peer["marriages"]) / np.maximum(ours, 1)).max())
    print(f"choo_siow and cupid_matching, {len(tables) ** 2} pairs: worst cell {worst:.1e} apart")
    assert worst < 1e-8


if __name__ == "__main__":
    main()
