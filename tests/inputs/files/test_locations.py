"""A figure belongs to the place that its file gives it: a district is not its country, nor a country of its name."""

import json
from types import SimpleNamespace

import pytest

from dashboard.page.plain_tables import PlainTables, UnknownFile
from dashboard.workspace.own_figures import OwnFile
from pregcore import ClosedCohort, InputError, read_inputs
from pregcore.messages import Advice
from support.files import AGES, PER_1000, RATES, advice, gbd, saved, zipped

CARE = {"measure": "antenatal_care", "unit": "percent"}
TIDY = ["location", "measure", "value", "unit"]


def care(content, **options):
    """Antenatal care in percent, by place."""
    dataset = read_inputs(content if isinstance(content, bytes) else saved(content), **options)
    assert not dataset.faults
    return {place: round(100 * each.values.item()) for (place, _), each in dataset.figures.items()}


def listing(heading, names):
    """A plain table of places, whose values run from 50."""
    return [[heading, "Coverage"], *([name, 50 + index] for index, name in enumerate(names))]


def tidy(names):
    return [TIDY, *([name, "antenatal_care", value, "percent"] for name, value in listing("", names)[1:])]


@pytest.mark.parametrize("country", [("ISO3", "ZMB"), ("Country", "Zambia"), ("iso2", "ZM"), ("ADM0_NAME", "ZAMBIA")])
@pytest.mark.parametrize("heading", ["District", "PROVINCE", "Region", "admin1_name", "Location", "Name", "Area"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_place_beside_its_country_is_not_the_country(country, heading, order):
    rows = [[country[0], heading], [country[1], "Kafue"], [country[1], "Mongu"]]
    rows = [[*row[::order], *rest] for row, rest in zip(rows, [["Year", "Value"], [2021, 60], [2018, 80]])]
    assert care(rows, **CARE) == {"Kafue": 60, "Mongu": 80}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Country,Region,Value\nZambia,Barotse,60", {"Barotse": 60}),
        ("Code,Eneo,Value\nTZA,Arusha,60\nTZA,Dodoma,70", {"Arusha": 60, "Dodoma": 70}),
        ("Country,District,Value\nZambia,,50\nZambia,Kafue,60\n,Mongu,70", {"Zambia": 50, "Kafue": 60, "Mongu": 70}),
        ("Country,Region,Value\nZambia,Luapula,60\nZambia,Total,50\n,Total,110", {"Luapula": 60}),
        ("Country,Region,Value\nZambia,Total,50\nNepal,Total,60", {"Zambia": 50, "Nepal": 60}),
        ("ISO3,Area,Value\nZMB,Zambia,50\nZMB,Barotse,60", {"Zambia": 50, "Barotse": 60}),
        ("Province,District,Value\nLusaka,Kafue,60\nLusaka,Chongwe,70", {"Kafue": 60, "Chongwe": 70}),
        ("Province,District,Value\nLusaka,Kafue,60\nWestern,Mongu,70", {"Kafue": 60, "Mongu": 70}),
        ("District,Province,Value\nKafue,Lusaka,60\nMongu,Western,70", {"Kafue": 60, "Mongu": 70}),
        ("ISO3,Region,District,Value\nZMB,Lusaka,,50\nZMB,Lusaka,Kafue,60", {"Lusaka": 50, "Kafue": 60}),
        ("Country,State,Value\nUSA,Georgia,60", {"Georgia (United States)": 60}),
        ("ISO3,Province,Value\nPAN,Panamá,60\nPAN,Coclé,70", {"Panamá (Panama)": 60, "Coclé": 70}),
        ("ISO3,Region,Value\nZMB,Eastern,60\nGHA,Eastern,70", {"Eastern (Zambia)": 60, "Eastern (Ghana)": 70}),
        ("ISO3,Health zone,Value\nCOD,Gombe,60\nCOD,Kalamu,70", {"Gombe": 60, "Kalamu": 70}),
        ("Jimbo,Year,Value\nArusha,2015,60\nDodoma,2020,70", {"Arusha": 60, "Dodoma": 70}),
        ("Characteristic,Value\nState: Georgia,60\nState: Ohio,70", {"Georgia (local)": 60, "Ohio": 70}),
        ("District,Value\n6,60\n7,70", {"6": 60, "7": 70}),  # which are GBD's ids for countries too
        # The world's regions, and other columns that are no parts of a country
        ("Region,Country,Value\nAfrica,Zambia,50\nAsia,Nepal,60", {"Zambia": 50, "Nepal": 60}),
        ("Country,Region,Value\nZambia,AFRO,50", {"Zambia": 50}),
        ("Country,Region,Value\nZambia,South,50\nMalawi,South,60", {"Zambia": 50, "Malawi": 60}),
        ("Country,Area (km2),Value\nZambia,752618,50", {"Zambia": 50}),
        ("ISO3,Location,Value\nZMB,Zambia,50\nNPL,Nepal,60\nDEU,BRD,70", {"Zambia": 50, "Nepal": 60, "Germany": 70}),
        ("ISO3,Value\nZMB,50\nNPL,60", {"Zambia": 50, "Nepal": 60}),
    ],
)
def test_the_columns_of_places(text, expected):
    assert care(text.encode(), **CARE) == expected


def test_a_total_of_districts_is_the_countrys_when_it_is_asked_for():
    text = b"Country,District,Value\nZambia,Kafue,60\n,Total,50\nNepal,Jumla,70\n,Total,80"
    assert care(text, where="District=Total", **CARE) == {"Zambia": 50, "Nepal": 80}


def test_the_users_column_of_places_is_the_narrowest():
    text = b"Country,Province,District,Value\nZambia,Lusaka,Kafue,60"
    found = [care(text, location_column=each, **CARE) for each in ("Country", "Province", "District")]
    assert found == [{"Zambia": 60}, {"Lusaka": 60}, {"Kafue": 60}]


WHO = "GHO (CODE),YEAR (DISPLAY),REGION (DISPLAY),COUNTRY (CODE),"
WHO += "DIMENSION (TYPE),DIMENSION (CODE),DIMENSION (NAME),Numeric"
WHO_REPLY = [
    {"IndicatorCode": "WHS4_111", "SpatialDim": "ZMB", "TimeDim": 2020, "Dim1": part, "NumericValue": value}
    for part, value in ((None, 50), ("SUBREGION_Luapula", 60), ("RESIDENCEAREATYPE_URB", 70))
]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("location,province,measure,value,unit\nZMB,,antenatal_care,50,%\nZMB,Luapula,antenatal_care,60,%", {}),
        ("country,location,measure,value,unit\nZMB,Zambia,antenatal_care,50,%\nZMB,Luapula,antenatal_care,60,%", {}),
        (
            "REF_AREA,ADMIN1,INDICATOR,TIME_PERIOD,OBS_VALUE\nZMB,_T,MNCH_ANC1,2015,50\nZMB,Luapula,MNCH_ANC1,2021,60",
            {},
        ),
        (
            "REF_AREA,Geographic area,INDICATOR,TIME_PERIOD,OBS_VALUE\n"
            "ZMB,Zambia,MNCH_ANC1,2015,50\nZMB,Luapula,MNCH_ANC1,2021,60",
            {},
        ),
        (f"{WHO}\nWHS4_111,2020,Africa,ZMB,,,,50\nWHS4_111,2020,Africa,ZMB,DHSMICSGEOREGION,Z4,Luapula,60", {}),
        (json.dumps({"value": WHO_REPLY}), {}),
        ("Country Code,Province,Series Code,2020\nZMB,,SH.STA.ANVC.ZS,50\nZMB,Luapula,SH.STA.ANVC.ZS,60", {}),
        ("covariate_id,location_id,location_name,mean_value\n7,191,Zambia,0.5\n7,70001,Luapula,0.6", {}),
        (
            "ISO3,CharacteristicCategory,CharacteristicLabel,Value\n"
            "ZMB,Total,Total,50\nZMB,Region,..Luapula,60\nZMB,Residence,Urban,70",
            CARE,
        ),
        (
            "Country,Survey,Characteristic,Care\nZambia,2018 DHS,Total,50\n"
            "Zambia,2018 DHS,Region : Luapula,60\nZambia,2018 DHS,Residence : Urban,70",
            CARE,
        ),
    ],
)
def test_a_province_is_kept_apart_in_every_layout(text, options):
    assert care(text.encode(), **options) == {"Zambia": 50, "Luapula": 60}


@pytest.mark.parametrize("table", [lambda names: (listing("Place", names), CARE), lambda names: (tidy(names), {})])
@pytest.mark.parametrize(
    ("names", "renamed"),
    [
        (["Texas", "Georgia", "Ohio"], {"Georgia": "Georgia (United States)"}),
        (["Nigeria", "Niger", "Oyo State", "Sokoto State"], {"Niger": "Niger (Nigeria)"}),
        (["Namur", "Liège", "Luxembourg", "Belgium"], {"Luxembourg": "Luxembourg (Belgium)"}),
        (["TX", "CA", "NY", "GA"], {"CA": "CA (United States)", "GA": "GA (United States)"}),
        (["Niger", "Agadez", "Zinder", "Tahoua"], {}),
        (["Mali", "Kayes", "Mopti", "Ségou"], {}),
        (["Niger", "Chad", "Mali", "Sokoto"], {}),
        (["Georgia", "Armenia", "Caucasus", "Europe", "Central Asia"], {}),
        (["Texas", "Puerto Rico", "Ohio"], {}),
    ],
)
def test_a_name_is_judged_by_its_company(table, names, renamed):
    rows, options = table(names)
    assert care(rows, **options) == {renamed.get(name, name): 50 + index for index, name in enumerate(names)}


def test_states_in_an_export_without_ids():
    rows = gbd(location="Georgia") + gbd(location="Texas")[1:] + gbd(location="Ohio")[1:]
    assert {place for place, _ in read_inputs(saved(rows)).figures} == {"Georgia (United States)", "Texas", "Ohio"}


def test_a_heading_is_evidence_too():
    names = ["Lancaster", "Lebanon", "Dauphin"]
    assert care(listing("County", names), **CARE)["Lebanon (county)"] == 51
    assert care(listing("Country", names), **CARE)["Lebanon"] == 51
    assert list(care(listing("State", ["Georgia", "Armenia"]), **CARE)) == ["Georgia", "Armenia"]
    assert care(tidy(["Uganda", "Acholi", "Ankole"]))["Uganda"] == 50


@pytest.mark.parametrize(
    ("heading", "names", "country", "local"),
    [
        ("Region", ["Acholi", "Ankole", "Uganda"], "Uganda", "Uganda (local)"),
        ("County", ["Lebanon", "Lycoming", "Dauphin"], "Lebanon", "Lebanon (county)"),
        ("Place", ["Georgia", "Texas"], "Georgia", "Georgia (United States)"),
        ("Area", ["Guatemala", "Petén", "Izabal"], "Guatemala", "Guatemala (local)"),
    ],
)
def test_where_the_company_does_not_tell_the_user_is_asked(heading, names, country, local):
    rows = listing(heading, names)
    dataset = read_inputs(saved(rows), **CARE)
    assert len(dataset.figures) == len(names) - 1 and "is_country" in advice(dataset.faults[country, "antenatal_care"])
    assert country in care(rows, is_country="yes", **CARE) and local in care(rows, is_country="no", **CARE)
    with pytest.raises(InputError, match="is_country must be yes or no"):
        care(rows, is_country="perhaps", **CARE)


def test_the_page_can_answer():
    content = saved(listing("Region", ["Acholi", "Ankole", "Uganda"]))
    with pytest.raises(InputError) as unknown:
        read_inputs(content)
    jobs = SimpleNamespace(cancel=lambda: None, start=lambda _, work, done, *rest, long: done(work(lambda share: None)))
    form = PlainTables(jobs, lambda: {"location": "Nepal"}, print)
    form.add([UnknownFile(OwnFile.of("a.csv", content), unknown.value.previews)])
    for option, value in CARE.items():
        form.on_table(value, option)
    assert form.draft.faults and "yes" in {option: choices for option, _, choices in form.columns()}["is_country"]
    form.on_table("yes", "is_country")
    assert form.draft.figures["Uganda", "antenatal_care"].values == [0.52]


def test_a_state_and_its_namesake_in_one_zip_are_never_mixed():
    countries, states = saved(tidy(["Chad", "Niger"])), saved(tidy(["Niger", "Oyo", "Sokoto"]))
    assert care(zipped(a=states, b=countries)).items() >= {("Niger", 51), ("Niger (Nigeria)", 50)}
    assert ("Niger", "antenatal_care") in read_inputs(zipped(a=countries, b=states)).faults


def fertility(location, *tables):
    inputs = [read_inputs(saved(rows), measure="asfr", unit="per 1,000") for rows in tables]
    return ClosedCohort(location=location, inputs=inputs, like="India").resolve_inputs()


def by_age(headings, *places, scale=1):
    return [[*headings, *(f"{age}-{age + 4}" for age in AGES)], *([*each, *(scale * RATES * 1000)] for each in places)]


def test_a_state_runs_by_an_obvious_name_and_the_country_is_unchanged():
    rows = by_age(["State"], ["Texas"], ["Georgia"], ["Ohio"])
    for name in ("Georgia State", "state of georgia", "Georgia (United States)", "Georgia, United States", "Ohio"):
        assert fertility(name, rows).values()["asfr"] * 1000 == pytest.approx(PER_1000)
    country = fertility("Georgia", rows)
    assert (country.values()["asfr"] == fertility("Georgia").values()["asfr"]).all()
    assert any("Georgia (United States), which is not the same place" in note for note in country.notes)


def test_files_agree_on_a_district_with_or_without_its_country():
    zambia, ghana = (
        by_age(["ISO3", "Region"], ["ZMB", "Eastern"]),
        by_age(["ISO3", "Region"], ["GHA", "Eastern"], scale=2),
    )
    bare = by_age(["Region"], ["EASTERN"], scale=0.5)
    for name, tables, scale in (
        ("Eastern (Zambia)", [zambia, bare], 0.5),
        ("Eastern (Zambia)", [zambia, ghana], 1),
        ("Eastern, Ghana", [zambia, ghana], 2),
    ):
        assert fertility(name, *tables).values()["asfr"] == pytest.approx(scale * RATES)
    with pytest.raises(InputError, match=r"any of Eastern \(Zambia\) and Eastern \(Ghana\)"):
        fertility("Eastern", zambia, ghana)


def test_places_under_an_unknown_heading_are_not_taken_for_their_countrys_years():
    text, how = "ISO3,{},Year,Value\nSLE,Kakua,2021,70\nSLE,Tikonko,2016,80", {"measure": "low_bmi", "unit": "percent"}
    with pytest.raises(InputError, match="column 'Chiefdom'") as error:
        read_inputs(text.format("Chiefdom").encode(), **how)
    assert Advice("location_column", "Chiefdom") in error.value.message.parts
    for heading, column, places in (
        ("Chiefdom", "Chiefdom", ["Kakua", "Tikonko"]),
        ("Chiefdom", "ISO3", ["Sierra Leone"]),
        ("Data source", "", ["Sierra Leone"]),
    ):
        dataset = read_inputs(text.format(heading).encode(), location_column=column, **how)
        assert [place for place, _ in dataset.figures] == places


@pytest.mark.parametrize(
    "heading", ["Study area", "Survey location", "Reporting unit", "Project area", "Residence type", "Cities"]
)
def test_a_heading_that_speaks_of_both_a_source_and_a_place_is_asked_about(heading):
    text = f"ISO3,{heading},Year,Value\nSLE,Kakua,2021,70\nSLE,Tikonko,2016,80"
    with pytest.raises(InputError, match=f"column '{heading}'") as error:
        read_inputs(text.encode(), measure="low_bmi", unit="percent")
    assert Advice("location_column", heading) in error.value.message.parts
