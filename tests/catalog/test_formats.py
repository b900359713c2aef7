"""Each format, in files of our own making."""

import gzip
import io
import json
import zipfile
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import twosex_core as ts
from support import codes
from twosex_catalog import limits, read
from twosex_catalog.options import Entry
from twosex_flows.cli.reading import ReadOptions

ROWS = [["age", "female", "male"], ["0-4", 1.234, 30], ["5+", 20, 40]]
PEOPLE = [[1.234, 20], [30, 40]]
TIDY = pd.DataFrame(ROWS[1:], columns=ROWS[0]).melt("age", var_name="sex")
PX = (
    'CHARSET="ANSI";\nSTUB="sex";\nHEADING="age";\nVALUES("sex")="Women","M"\n"en";\n'
    'VALUES("age")="0-4","5+";\nDATA=\n1.234 20\n30 40;'
)
WPP = "SortOrder,LocID,ISO3_code,ISO2_code,Location,Variant,Time,"


def workbook(sheets, merge=None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if merge:
                sheet.merge_range(merge, "")
            for n, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(n, 0, row)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def open_document():
    def cell(value):
        if isinstance(value, str):
            return (
                "<table:table-cell "
                f'office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
            )
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    content = (
        "<office:document-content><table:table "
        f'table:name="a">{rows}</table:table></office:document-content>'
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def old_excel():
    xlwt, content = pytest.importorskip("xlwt"), io.BytesIO()
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    for (row, column), value in np.ndenumerate(np.array(ROWS, dtype=object)):
        sheet.write(row, column, value)
    book.save(content)
    return content.getvalue()


def json_stat(value):
    sexes, ages = (
        {"index": {"M": 1, "F": 0}},
        {"index": ["a", "b"], "label": {"b": "5+", "a": "0-4"}},
    )
    dimensions = {"sex": {"category": sexes}, "x": {"label": "Age class", "category": ages}}
    return json.dumps(
        {
            "id": ["sex", "x"],
            "size": [2, 2],
            "dimension": dimensions,
            "value": value,
            "status": {"1": "p"},
        }
    )


FORMATS = {
    "xlsx": lambda: workbook({"Notes": [["About this file"]], "Data": ROWS}),
    "merged": lambda: workbook(
        {
            "a": [
                ["sex", "age", "value"],
                ["F", "0-4", 1.234],
                [None, "5+", 20],
                ["M", "0-4", 30],
                ["M", "5+", 40],
            ]
        },
        "A2:A3",
    ),
    "xls": old_excel,
    "ods": open_document,
    "parquet": TIDY.to_parquet,
    "netcdf": lambda: bytes(
        TIDY.set_index(["sex", "age"]).to_xarray().to_netcdf(engine="h5netcdf")
    ),
    "classic": lambda: bytes(TIDY.set_index(["sex", "age"]).to_xarray().to_netcdf(engine="scipy")),
    "px": PX.encode,
    "json": lambda: json_stat([1.234, 20, 30, 40]).encode(),
    "sparse": lambda: json_stat({"0": 1.234, "1": 20, "2": 30, "3": 40}).encode(),
    "zip": lambda: zipped({"a.csv": TIDY.to_csv(index=False)}),
    "tsv": lambda: (
        b"age,sex,geo\\TIME_PERIOD\t2020 \nY_LT5,F,UK\t1.234 p\nY_GE5,F,UK\t20 \nY_LT5,M,UK\t30\n"
        b"Y_GE5,M,UK\t40"
    ),
    "sdmx": lambda: (
        "DATAFLOW,geo,TIME_PERIOD,age,sex,OBS_VALUE,OBS_FLAG\n"
        + "".join(f"X,DK,2020,{a},{s},{v},\n" for a, s, v in TIDY.values)
    ).encode(),
    "hmd": lambda: (
        b"Norway, Population size\tLast modified: 1\n\n Year Age Female Male Total\n 2020 0-4 "
        b"1.234 30 31.234\n 2020 5+ 20 40 60"
    ),
    "wpp": lambda: gzip.compress(
        f"\ufeff{WPP}AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale\n"
        ',900,,,World,Medium,2020,0-4,0,5,9,9\n1,516,NAM,NA,"Namibia, the",High,2020,0-4,0,5,9,9\n'
        "1,516,NAM,NA,Namibia,Medium,2020,0-4,0,5,0.03,0.001234\n1,516,NAM,NA,Namibia,Medium,2020,5+,5,-1,0.04,0.02".encode()
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_one_population_in_every_format(file, name):
    table = read("population", file(FORMATS[name](), "table.any"))
    np.testing.assert_allclose(table["population"].squeeze(), PEOPLE, rtol=1e-15)
    assert table["age_width"].values.tolist() == [5, np.inf]


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=40)
@given(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_with_our_error(tmp_path_factory, name, at, lost, added):
    content, path = FORMATS[name](), tmp_path_factory.getbasetemp() / f"table.{name}"
    at = int(at * len(content))
    path.write_bytes(content[:at] + added + content[at + (len(added) if lost > 30 else lost) :])
    try:
        assert "age" in read("population", path).dims
    except ts.InputError as error:
        assert path.name in str(error)


def test_what_read_returns_is_read_back_from_netcdf(file):
    table = read("mortality", "catalog:demo_countries", select={"region": ["China", "IND"]})
    again = read("mortality", file(bytes(table.drop_attrs().to_netcdf(engine="h5netcdf"))))
    assert again.equals(table) and table["region"].values.tolist() == ["CHN", "IND"]


def test_which_sheet(file):
    path = file(workbook({"2019": ROWS, "2020": [ROWS[0], ["0+", 1, 2]], "Notes": [["x"]]}))
    with pytest.raises(ts.InputError, match=r"the sheets 2019, 2020 each have.*option sheet"):
        read("population", path)
    assert [read("population", path, sheet=s)["population"].sum() for s in ("2020", 2)] == [3, 3]
    assert read("population", path, sheet="*")["year"].values.tolist() == [2019, 2020]


def test_px_labels_keep_their_punctuation(file):
    text = (
        'CHARSET="ANSI";STUB="sex","age";HEADING="status";VALUES("sex")="Men";VALUES("age")="age>=60";'
        'VALUES("status")="married","widowed; divorced";DATA=7 "......";'
    )
    table = read("status", file(text))["population"]
    assert (table["age"].item(), table["status"].values.tolist()) == (
        60,
        ["married", "widowed_divorced"],
    )
    np.testing.assert_array_equal(table.values.ravel(), [7, np.nan])
    with pytest.raises(ts.InputError, match="make 2 cells, but DATA has 3"):
        read("status", file(text.replace("=7", "=7 8")))


def test_the_uns_rates(file):
    start = "1,4,AFG,AF,Afghanistan,Medium,2020,"
    life = f"{WPP}Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,lx,Lx\n" + "".join(
        f"{start}{sex},{age},{rate},1,1\n"
        for sex in ("Female", "Total")
        for age, rate in (("0,0,1", 0.05), ("1,1,4", 0.01), ("5,5,-1", 0.1))
    )
    table = read("mortality", file(life), region="Afghanistan")
    assert (table["mortality"].values.ravel().tolist(), table["age_width"].values.tolist()) == (
        [0.05, 0.01, 0.1],
        [1, 4, np.inf],
    )
    assert (
        read("fertility", file(f"{WPP}AgeGrp,ASFR\n{start}20-24,250"))["fertility"].item() == 0.25
    )
    assert read("birth_sex_ratio", file(f"{WPP}SRB\n{start}105.2"))[
        "birth_sex_ratio"
    ].item() == pytest.approx(1.052)
    with pytest.raises(ts.InputError, match=r"no population. It has mortality"):
        read("population", file(life))


def test_world_marriage_data(file):
    head = ["Country or area", "ISO code", "YearStart", "Sex", "DataProcess"]
    statuses = [[*head, "MaritalStatus", "AgeGroup", "DataValue"]] + [
        ["Albania", 8, 2011, "Women", process, status, "[15-19]", share]
        for process, single in (("Survey", 80), ("Census", 92.5))
        for status, share in (("Single", single), ("Married", 100 - single))
    ]
    means = [[*head, "DataValue"], ["Albania", 8, 2011, "Men", "Census", 29.2]]
    path = file(
        workbook(
            {"MARITAL_STATUS_BY_AGE": [["Title"], [], *statuses], "SMAM": [["Title"], [], *means]}
        )
    )
    table = read("status", path)
    assert table["population"].sel(region="ALB").values.ravel().tolist() == [92.5, 7.5]
    assert table.attrs["shares"] and "source_chosen" in codes(table)
    assert read("status", path, select={"DataProcess": "Survey"})["population"].max() == 80
    assert read("marriage_age", path)["marriage_age"].item() == 29.2


def test_another_alphabet(file):
    names = ["Московская область", "Ленинградская область", "Нижегородская область"]
    content = ("region,value\n" + "".join(f"{name},1.05\n" for name in names)).encode("cp1251")
    assert set(read("birth_sex_ratio", file(content))["region"].values) == set(names)


def test_limits(file, monkeypatch):
    with pytest.raises(ts.InputError, match="cells up to the last that is filled"):
        read("population", file(workbook({"a": {0: ["age"], 1_000_000: [None] * 16000 + [1]}})))
    with pytest.raises(ts.InputError, match="twosex's limit"):
        read("population", file(gzip.compress(b"sex,age,value\n" + b"1" * 20_000_000)))
    rows = "".join(f"R{n},{1000 + n},{n % 150},{n % 149},1\n" for n in range(1500))
    with pytest.raises(ts.InputError, match="cells by region, year"):
        read("marriages", file("region,year,female_age,male_age,value\n" + rows))
    monkeypatch.setattr(limits, "VALUES", 100)
    path = file("region,year,female_age,male_age,value\n" + rows)
    assert read("marriages", path, region="R7")["marriages"].item() == 1
    with pytest.raises(ts.InputError, match="over 100 values"):
        read("marriages", path)


def test_the_command_has_the_same_options(twosex, file):
    assert {field.name for field in fields(ReadOptions)} == set(Entry.model_fields) - {"path"}
    path = file("area,alder,f,m\na,0+,1,2\nb,0+,3,4")
    options = ["--select", "area=b", "--columns", "age=alder", "--region", "Mali", "--no-countries"]
    output = twosex("read", "population", path, *options)[1]
    assert output.split()[1:] == ["Mali,female,0+,3", "Mali,male,0+,4"]


def test_world_marriage_data_has_repeated_rows_and_a_source_for_each_sex(file):
    rows = [["Country or area", "ISO code", "YearStart", "Sex", "DataProcess", "DataValue"]]
    given = [("Women", "Survey", 24), ("Women", "Census", 25), *[("Men", "Survey", 29)] * 2]
    rows += [["Albania", 8, 2011, *row] for row in given]
    path = file(workbook({"MARITAL_STATUS_BY_AGE": [["Title"]], "SMAM": [["Title"], [], *rows]}))
    assert read("marriage_age", path)["marriage_age"].values.ravel().tolist() == [25, 29]
