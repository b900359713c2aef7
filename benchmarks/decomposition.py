"""The causes of the rise in men never married at 45-49, as rows of docs/decomposition.md."""

import os

from common import DATA

import twosex_catalog
import twosex_core as ts

KINDS = ("population", "mortality", "fertility", "birth_sex_ratio", "migration", "regions")
# The region, the year of its last source used, the last year projected, behaviour and the step.
CASES = (
    ("CHN", 2010, 2050, "trend", 1),
    ("CHN", 2010, 2050, "trend", 5),
    ("IND", None, 2060, "trend", 1),
    ("IND", None, 2060, "trend", 5),
    ("USA", None, 2050, "trend", 1),
    ("USA", None, 2050, "trend", 5),
    ("CHN", 2010, 2050, "held", 5),
    ("CHN", None, 2050, "held", 5),
)


def main() -> None:
    os.environ.setdefault("TWOSEX_MIRROR", str(DATA / "downloads"))
    data = {kind: twosex_catalog.read(kind, "catalog:wpp2024") for kind in KINDS}
    statuses = {
        last: twosex_catalog.read("status", "catalog:marital_status", until=last)
        for last in (2010, None)
    }
    for region, last, until, behaviour, step in CASES:
        settings = {"start": 2025, "until": until, "step": step, "behaviour": behaviour}
        baseline = ts.calibrate(
            data | {"status": statuses[last]},
            region,
            marriage="choo_siow",
            birth="mitra",
            **settings,
        )
        causes = ts.decompose(baseline, ages="45-49")["never_married_45_49_male"]
        points = 100 * causes.sel(year=until).values
        figures = " | ".join(f"{round(value, 1) + 0:.1f}" for value in (points.sum(), *points))
        print(
            f"| {region}, sources to {last or 'the last'}, {behaviour} | step {step} | {figures} |"
        )


if __name__ == "__main__":
    main()
