"""Catches a table of marriages that contradicts the census."""

import numpy as np

from twosex_core.censuses.neighbours import Neighbours
from twosex_core.complete.marriage.evidence import evidence_at
from twosex_core.complete.marriage.from_table import (
    has_first_marriages_only,
    on_whole_groups,
    table_years,
)
from twosex_core.complete.marriage.pools import FORMERLY_MARRIED, remarriage_weight
from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.regrid import overlap
from twosex_core.data.statuses import KNOWN
from twosex_core.numerics.arrays import divide

# The table must be this far both from the source's share and from that of its cohorts' hazards.
_FAR = 0.1


def note_disagreement(region: RegionData, remarries: bool) -> None:
    """Compare who would stay single to 50 at the table's rates with what the status table shows."""
    year = table_years(region)[-1]
    date, table = year or region.start, region.tables["marriages"]
    with discarding():
        evidence = evidence_at(region, date, Neighbours(), nearest=True)
        ages = evidence.people.ages
        pairs, shares = on_whole_groups(region, year, ages), evidence.shares(ages, date)
    if evidence.kind != "status" or ages.edges[-1] < 50:
        return
    again = remarries and not has_first_marriages_only(region)
    weights = [
        (status == "never_married")
        + again * remarriage_weight(region.settings, False) * (status in FORMERLY_MARRIED)
        for status in KNOWN
    ]
    pools, years = (
        evidence.people.nearest(date) * (np.array(weights) @ shares),
        ages.share_between(0, 50),
    )
    findings = []
    for n, who in enumerate(("women", "men")):
        parts = overlap(ages, pairs.grids[n])
        yearly = pairs.values.sum(1 - n) / table.option("period", year, 1)
        implied = np.exp(-divide(yearly, parts @ pools[n]) @ parts @ years)
        seen, expected = evidence.series[n][-1].scored[-1], np.exp(-evidence.hazards[n] @ years)
        if min(abs(implied - seen), abs(implied - expected)) > _FAR:
            findings.append(f"{implied:.0%} of {who} never marry, against {seen:.0%} at 45-49")
    if findings:
        source = evidence.series[0][-1].year
        what = (
            f"The marriage table contradicts the status{f' of {source}' if source else ''}: at its "
            f"rates {', and '.join(findings)}"
        )
        why = (
            'The two may cover different people or unions; marriage_level = "census" keeps the '
            "table's pairing at the level of the status"
        )
        record("marriage_table_disagrees", what, why)
