"""twosex as one step of your own Prefect pipeline: python pipeline.py STUDY"""

import sys

from twosex_flows import Results, study_flow  # first, so that Prefect starts without telemetry

from prefect import flow, task  # isort: skip


@task
def headline(results: Results) -> dict[str, float]:
    """Return each region's population at the end of the baseline."""
    people = results.dataset()["population"].isel(year=-1).sum(["sex", "status", "age"])
    return {str(region): float(value) for region, value in people.to_series().items()}


@flow(name="morning figures", log_prints=True)
def morning_figures(study: str) -> None:
    for region, people in headline(study_flow(study)).items():
        print(f"{region}: {people:,.0f}")


if __name__ == "__main__":
    morning_figures(sys.argv[1])
