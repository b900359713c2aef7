"""A unit or a measure that a file states is applied or refused. A passing word changes nothing."""

import json

import numpy as np
import pytest
from advice import read_as_advised
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import twosex_core as ts
from support import codes
from twosex_catalog import read

WIDE = "Age,Women,Men\n0-4,0.5,1.5\n5+,2,3\n"
TIDY = "sex,age,value\nF,0-4,0.5\nF,5+,2\nM,0-4,1.5\nM,5+,3\n"
PLAIN = np.array([0.5, 2, 1.5, 3])
AGES = [*(f"{a}-{a + 4}" for a in range(0, 85, 5)), "85+"]
DYING = 5e-4 + 4e-5 * np.exp(0.09 * np.arange(2.5, 90, 5))


def values(table):
    return table.to_dataarray().values.ravel()


def with_column(heading, label):
    header, *rows = TIDY.splitlines()
    return "\n".join([f"{header},{heading}", *(f'{row},"{label}"' for row in rows)])


def by_age(numbers, ages=AGES, heading="value"):
    return f"sex,age,{heading}\n" + "".join(
        f"F,{a},{x}\n" for a, x in zip(ages, numbers, strict=True)
    )


def px(keywords, data="0.5 2 1.5 3", stub='"sex"'):
    labels = 'VALUES("sex")="Women","Men";VALUES("age")="0-4","5+";'
    return f'CHARSET="ANSI";STUB={stub};HEADING="age";{labels}{keywords}DATA={data};'


def json_stat(unit, label="Population"):
    categories = {"what": {"index": ["p"], "unit": {"p": unit}}, "sex": {"index": ["F", "M"]}}
    categories["age"] = {"index": ["0-4", "5+"]}
    dimensions = {name: {"category": own} for name, own in categories.items()}
    shape = {"id": list(categories), "size": [1, 2, 2], "label": label}
    return json.dumps({**shape, "dimension": dimensions, "value": PLAIN.tolist()})


@pytest.mark.parametrize(
    ("content", "factor"),
    [
        *(
            (f"{title}\n{WIDE}", 1000)
            for title in [
                "Population in thousands by age",
                "Population, thousands",
                "Population ('000)",
                "Population (1,000)",
                "Unit: 1000 persons",
                "Bevölkerung in 1 000",
                "Miles de personas",
                "População (em milhares)",
                "Popolazione (valori in migliaia)",
                "(単位\uff1a千人)",
                "Population (x 1 000)",
                "Figures are in thousands, rounded",
                "# in thousands",
            ]
        ),
        (f"单位\uff1a万人\n{WIDE}", 1e4),
        (f"Population (millions)\n{WIDE}", 1e6),
        (f"{WIDE}\nNote: figures are in thousands.", 1000),
        (f"{WIDE}\n1) Provisional. All values in thousands; rounded.", 1000),
        (WIDE.replace("Women,Men", "Women (thousands),Men (thousands)"), 1000),
        (WIDE.replace("Men\n", "Men\n,Thousands,\n"), 1000),
        (WIDE.replace("Men\n", "Men\n,'000,'000\n"), 1000),
        (WIDE.replace("Men\n", "Men\n,1 000,\n"), 1000),
        ("Locid;Varid;Variant;AgeGrp;PopFemale;PopMale\n1;2;a;0-4;0,5;1,5\n1;2;a;5+;2;3", 1000),
        (f"UNIT_MULT,3\n{WIDE}", 1000),
        (TIDY.replace("value", "Population (1000 persons)"), 1000),
        (with_column("unit", "1000 persons"), 1000),
        (with_column("UNIT_MULT", "6"), 1e6),
        (with_column("UNIT_MULT", "0"), 1),
        (with_column("SCALAR_FACTOR", "units "), 1),
        (with_column("Indicator", "Population (thousands)"), 1000),
        (px('UNITS="1000 persons";'), 1000),
        (px('TITLE="Population (1 000) by sex";UNITS="persons";'), 1000),
        (px('NOTE="Provisional.#Figures are in thousands";'), 1000),
        (
            px(
                'VALUES("what")="All";CONTVARIABLE="what";UNITS="x";UNITS("All")="thousands";',
                stub='"what","sex"',
            ),
            1000,
        ),
        (json_stat({"label": "thousands of persons"}), 1000),
        (json_stat({"base": "person", "multiplier": 3}), 1000),
        (json_stat({"label": "thousands", "multiplier": 3}), 1000),
        (json_stat({"label": "persons"}, "Towns of over 10 thousand people"), 1),
    ],
)
def test_a_stated_unit_is_applied(file, content, factor):
    np.testing.assert_allclose(values(read("population", file(content))), PLAIN * factor, 1e-14)


def test_each_row_has_its_own_multiplier_and_totals_are_checked_in_one_unit(file):
    rows = "sex,age,value,UNIT_MULT\nF,0-4,500,0\nF,5+,2,3\nF,Total,2.5,3\n"
    assert values(read("population", file(rows))).tolist() == [500, 2000]


def test_the_age_100_is_no_unit(file):
    assert values(read("population", file("Sex,99,100,101+\nF,3,2,1"))).tolist() == [3, 2, 1]


@pytest.mark.parametrize(
    "content",
    [
        f"{WIDE}\nNote: dwellings and households are shown in thousands.",
        f"In thousands\n{WIDE}\nFigures are in millions.",
        WIDE.replace("Women,", "Women (thousands),"),
    ],
)
def test_a_doubtful_unit_is_asked_for(file, content):
    table, options = read_as_advised("population", file(content))
    assert options == {"scale": 1000} and values(table).tolist() == (PLAIN * 1000).tolist()


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("population", with_column("UNIT_MULT", "K3"), "not understood.*scale"),
        ("population", with_column("unit", "PC"), "not counts"),
        ("population", TIDY.replace("value", "Population (%)"), "not counts"),
        ("population", f"Percentage distribution by age\n{WIDE}", "not counts"),
        ("population", by_age(100 * DYING / DYING.sum()), "add up to 1 or to 100"),
        ("population", "Age,Foreign women,Foreign men\n0+,1,2", "also say 'Foreign'"),
        ("marriages", "Marriages per 1,000 people\nbride,20-24\n20-24,3.5", "not counts"),
        ("mortality", with_column("Indicator", "lx"), "not rates"),
        ("mortality", by_age(DYING / 1000), "no death rate from age 70 reaches"),
        ("fertility", by_age(np.arange(1, 8) * 3e-5, AGES[3:10]), "under 0.1 children"),
        ("birth_sex_ratio", "value\n0.512", "too few boys"),
    ],
)
def test_another_measure_or_a_value_too_low_is_refused(file, kind, content, message):
    with pytest.raises(ts.TwosexError, match=rf"table\.csv.*{message}"):
        read(kind, file(content))


@pytest.mark.parametrize("title", ["", "Death rates per 1,000\n"])
@pytest.mark.parametrize("base", [1, 100, 1000, 100_000])
def test_the_advised_scale_is_the_right_one(file, title, base):
    if (title, base) == ("Death rates per 1,000\n", 100):
        base = 1000  # a tenth of these rates is possible, so cannot be told
    table, _ = read_as_advised("mortality", file(title + by_age(DYING * base)))
    np.testing.assert_allclose(values(table), DYING, 1e-12)


@pytest.mark.parametrize(
    ("title", "heading", "base"),
    [("", "qx", 1), ("Probability of dying, per 1,000\n", "value", 1000), ("", "value", 1)],
)
def test_probabilities_of_dying_become_rates(file, title, heading, base):
    chances = [*(-np.expm1(-5 * DYING[:-1])), 1]
    table, _ = read_as_advised(
        "mortality", file(title + by_age(np.multiply(chances, base), heading=heading))
    )
    np.testing.assert_allclose(values(table)[:-1], DYING[:-1], 1e-12)
    assert values(table)[-1] == pytest.approx(DYING[-2] ** 2 / DYING[-3])


def test_rates_are_preferred_to_the_other_measures_of_a_life_table(file):
    rows = (
        f"{name},F,Y_LT1,{x}\n"
        for name, x in (("LIFEXP", 80), ("PROBDEATH", 0.1), ("DEATHRATE", 0.2))
    )
    assert values(read("mortality", file("indic_de,sex,age,value\n" + "".join(rows)))).tolist() == [
        0.2
    ]


def test_a_ratio_the_other_way_up_is_turned(file):
    table = read("birth_sex_ratio", file("Females per 1,000 males at birth\nyear,value\n2011,800"))
    assert values(table).tolist() == [1.25] and "ratio_inverted" in codes(table)


def test_statuses_in_per_cent_are_shares(file):
    table = read("status", file("Marital status (%)\nSex,Age,Single,Married\nF,20-24,75,25"))
    assert values(table).tolist() == [0.75, 0.25] and table.attrs["shares"]


def test_exposures_over_several_years_are_made_yearly(file):
    path = file(
        "Norway, Exposure to risk (period 5x5)\n\n Year Age Female Male Total\n"
        " 1950-1954 0+ 50 100 150"
    )
    assert values(read("population", path)).tolist() == [10, 20]
    assert values(read("population", path, scale=0.2)).tolist() == [10, 20]


NUMBERS = st.sampled_from(["1,000", "1 000", "1000", "100", "100,000", "thousand", "million"])
REMARKS = st.builds(
    str.format,
    st.sampled_from(
        [
            "figures are rounded to the nearest {}",
            "covers towns of over 10 {} inhabitants",
            "infant mortality was 3.1 per {} live births",
            "about 5 per {} people were missed, most of them men",
            "based on a sample of {} women, in 2020",
            "thousands of records were lost, and {} were imputed",
            "the survey cost millions, or 2% of {} budgets",
            "areas with fewer than {} persons are left out",
            "cifras redondeadas a {}",
            "excludes people in thousands of villages ({})",
            "the probability of dying was not estimated for {} cases",
        ]
    ),
    NUMBERS,
)
LEADS = st.sampled_from(["Note: ", "Source: ", "* ", "# ", "1) ", ""])


@settings(max_examples=120, phases=[Phase.generate])
@given(
    st.sampled_from(
        [("population", WIDE), ("population", TIDY), ("mortality", WIDE), ("mortality", TIDY)]
    ),
    st.sampled_from(["", "In thousands, or per 1,000\n"]),
    LEADS,
    REMARKS,
    st.integers(0, 5),
    st.booleans(),
)
def test_a_remark_that_states_no_unit_changes_no_value(
    tmp_path_factory, table, title, lead, remark, at, quoted
):
    kind, content = table
    lines = content.splitlines()
    lines.insert(at, f'"{lead}{remark}."' if quoted else f"{lead}{remark}.")
    path = tmp_path_factory.getbasetemp() / "remarked.csv"
    path.write_text(title + "\n".join(lines), "utf-8")
    factor = {"population": 1000, "mortality": 0.001}[kind] if title else 1
    np.testing.assert_allclose(values(read(kind, path)), PLAIN * factor, 1e-14)
