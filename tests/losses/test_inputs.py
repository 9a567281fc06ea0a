"""Exposure and vulnerability as people have them, and what is refused or warned of before any work."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import doubts, heard, refusal
from portfolios import EXPOSURE, SITES, VULNERABILITY, nrml_exposure, nrml_vulnerability, town

import simcat
from simcat.api.scenario import inputs_of
from simcat.pipeline import stored_losses

CORRELATED = {"sites": SITES, "ground_motion": {"spatial_correlation": "loth-baker-2013"}}
OED = """\
PortNumber,AccNumber,LocNumber,Latitude,Longitude,ConstructionCode,OccupancyCode,BuildingTIV,ContentsTIV,LocDed1Building,LocPerilsCovered,LocCurrency
1,B,1,0,0.05,5100,1050,100,7,0,QEQ,USD
1,A,1,0,0,5150,1050,200,,5,QQ1,USD
1,A,1,0,0,5150,1050,200,,9,QQ1,USD
1,A,10,0,0.4,5100,1050,400,9,0,WTC;AA1,USD
"""
BY_CODE = VULNERABILITY.replace({"brick": "5100", "frame": "5150"})


@pytest.fixture
def portfolio(tmp_path):
    """Write some files, and read the portfolio that a [losses] table makes of them: its holdings, and the warnings."""

    def read(files=None, sites=SITES, **losses):
        for name, text in (files or {}).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        scenario = town(sites=sites, losses={"exposure": EXPOSURE, "vulnerability": VULNERABILITY, **losses})
        inputs = inputs_of(simcat.Scenario(scenario, base=tmp_path))
        site, curve, value, _ = inputs.portfolio.holdings
        classes = [inputs.portfolio.curves[number].name for number in curve]
        read.curves = {each.name: each for each in inputs.portfolio.curves}
        return list(zip(site.tolist(), classes, value.tolist(), strict=True)), "\n".join(inputs.warnings)

    return read


def test_a_plain_table_goes_by_the_sites_names_and_never_their_ids(portfolio):
    text = "Site;Class;TIV\n007;brick;1.000,5\n1;frame;20\n007;brick;2\n"
    assert portfolio({"e.csv": text}, exposure="e.csv") == ([(1, "brick", 1002.5), (3, "frame", 20)], "")
    assert "line 2: no site is named '7'; " in refusal(
        **CORRELATED, losses={"exposure": {"text": "site,class,value\n7,brick,1"}, "vulnerability": VULNERABILITY}
    )


def test_an_oed_file_gives_the_sites_and_the_assets(portfolio):
    holdings, said = portfolio({"oed.csv": OED}, exposure="oed.csv", vulnerability=BY_CODE)
    assert holdings == [(0, "5150", 200), (1, "5100", 100), (3, "5100", 400)]
    for words in ("without ContentsTIV", "terms in LocDed1Building are not applied", "line 4 on: as in Oasis"):
        assert words in said
    assert "cover for shaking" not in said

    once_each = {"oed.csv": OED.replace("1,A,1,0,0,5150,1050,200,,9,QQ1,USD\n", "").replace(";AA1", "")}
    exposure = {"file": "oed.csv", "columns": {"value": "ContentsTIV"}}
    holdings, said = portfolio(once_each, [{"file": "oed.csv"}], exposure=exposure, vulnerability=BY_CODE)
    assert holdings == [(0, "5100", 7), (1, "5150", 0), (2, "5100", 9)]
    assert "line 4 on, without cover for shaking" in said and "columns not used" not in said
    with pytest.raises(simcat.InputError, match="values are in EUR, USD"):
        portfolio({"oed.csv": OED.replace("USD", "EUR", 1)}, exposure="oed.csv", vulnerability=BY_CODE)


@pytest.mark.parametrize(
    ("cost", "area", "value"),
    [
        ("aggregated", "per_asset", 7),
        ("per_asset", "per_asset", 21),
        ("per_area", "aggregated", 70),
        ("per_area", "per_asset", 210),
    ],
)
def test_openquakes_exposure_in_either_form(portfolio, cost, area, value):
    inline = """<asset id="1" number="3" area="10" taxonomy="brick"><location lon="0.06" lat="0"/>
        <costs><cost type="structural" value="7"/></costs><tags zone="a"/></asset>"""
    fields = '<exposureFields><field oq="structural" input="COST"/><field oq="number" input="N"/></exposureFields>'
    files = {
        "inline.xml": nrml_exposure(inline, cost, area),
        "listed.xml": nrml_exposure("assets.csv", cost, area, fields),
        "assets.csv": "id,lon,lat,taxonomy,N,area,COST,zone\n1,0.06,0,brick,3,10,7,a",
        "v.xml": nrml_vulnerability(VULNERABILITY),
    }
    for name in ("inline.xml", "listed.xml"):
        holdings, said = portfolio(files, exposure=name, vulnerability="v.xml", by="zone")
        assert holdings == [(1, "brick", value)]
        assert said.endswith("1 asset off the sites, by up to 1.1 km; each takes the motion of the nearest site")
    with pytest.raises(simcat.InputError, match="the nearest site, '007', is 1.1 km away"):
        portfolio(exposure="inline.xml", max_site_distance_km=1)


def test_nrml_gives_mean_ratios_and_says_that_their_scatter_is_unused(portfolio):
    assert "scatter" not in portfolio({"v.xml": nrml_vulnerability(VULNERABILITY)}, vulnerability="v.xml")[1]
    assert portfolio.curves["frame"].ratio_at(np.array([0.005, 0.03, 9])).tolist() == pytest.approx([0, 0.01, 0.6])
    assert "scatter" in portfolio({"v.xml": nrml_vulnerability(VULNERABILITY, scatter=0.3)}, vulnerability="v.xml")[1]
    assert "scatter" in portfolio(vulnerability=VULNERABILITY.assign(cov=0.3))[1]
    older = """<nrml><vulnerabilityModel><discreteVulnerabilitySet lossCategory="economic_loss">
        <IML IMT="PGA">0.1 0.2</IML>
        <discreteVulnerability vulnerabilityFunctionID="brick"><lossRatio>0.1 0.4</lossRatio>
        <coefficientsVariation>0 0</coefficientsVariation></discreteVulnerability></discreteVulnerabilitySet>
        <vulnerabilityFunction id="frame" dist="PM"><imls imt="SA(1)">0.1 0.2</imls>
        <probabilities lr="0">0.5 0</probabilities><probabilities lr="0.4">0.5 0.25</probabilities>
        <probabilities lr="1">0 0.75</probabilities></vulnerabilityFunction>
        <vulnerabilityFunction id="unused"><imls imt="MMI">6</imls><meanLRs>1</meanLRs></vulnerabilityFunction>
        </vulnerabilityModel></nrml>"""
    assert "scatter" in portfolio({"v.xml": older}, vulnerability="v.xml")[1]
    assert [portfolio.curves[name].ratios.tolist() for name in ("brick", "frame")] == [[0.1, 0.4], [0.2, 0.85]]


def test_a_model_for_contents_takes_the_value_of_the_contents(portfolio):
    files = {
        "v.xml": nrml_vulnerability(VULNERABILITY, "contents"),
        "e.csv": "site,taxonomy,structural,contents\n1,brick,5,2",
    }
    assert portfolio(files, exposure="e.csv", vulnerability="v.xml")[0] == [(3, "brick", 2)]
    with pytest.raises(simcat.InputError, match="no column headed value"):
        portfolio({"e.csv": "site,taxonomy,structural\n1,brick,5"}, exposure="e.csv", vulnerability="v.xml")


def test_a_taxonomy_mapping_shares_an_asset_among_classes(portfolio):
    files = {"m.csv": "taxonomy,conversion,weight\nmixed,brick,0.25\nmixed,frame,0.75"}
    exposure = EXPOSURE[3:].assign(**{"class": ["mixed", "brick"]})
    holdings, _ = portfolio(files, exposure=exposure, taxonomy_mapping="m.csv")
    assert holdings == [(0, "brick", 500), (0, "frame", 1500), (3, "brick", 700)]


def changed(table, row, **cells):
    table = table.astype(object)
    for column, cell in cells.items():
        table.loc[row, column.rstrip("_")] = cell
    return table


@pytest.mark.parametrize(
    ("losses", "message"),
    [
        ({"exposure": changed(EXPOSURE, 3, site="mil")}, "row 4: no site is named 'mil'; did you mean 'mill'?"),
        ({"exposure": changed(EXPOSURE, 1, class_="brik")}, "row 2: class = 'brik': losses.vulnerability has no such"),
        ({"exposure": changed(EXPOSURE, 0, value=-1)}, "row 1: value = -1: should be zero or a positive amount"),
        ({"exposure": changed(EXPOSURE, 0, value=None)}, "row 1: column 'value': '' is empty"),
        ({"exposure": EXPOSURE.assign(value=0)}, "nothing to lose"),
        ({"exposure": EXPOSURE.drop(columns="site")}, "no column says where the assets are"),
        ({"exposure": EXPOSURE.assign(lon=3, lat=0)}, "the site of its name, '007', is 328.0 km away"),
        ({"exposure": "absent.csv"}, "absent.csv: cannot read the file"),
        ({"vulnerability": changed(VULNERABILITY, 3, ratio=80)}, "row 4: ratio = 80: should be from 0 to 1"),
        ({"vulnerability": changed(VULNERABILITY, 1, level=0.05)}, "the level 0.05 is repeated"),
        ({"vulnerability": changed(VULNERABILITY, 0, level=0)}, "0.002 with no shaking"),
        ({"vulnerability": changed(VULNERABILITY, 1, measure="PGV")}, "give each class one measure"),
        (
            {"vulnerability": VULNERABILITY.replace("PGA", "SA(0.3)")},
            "its measure is SA(0.3), and the run has only PGA",
        ),
        ({"vulnerability": {"text": "<nrml><fragilityModel/></nrml>"}}, "this is a fragility model"),
        ({"vulnerability": None}, "losses.vulnerability is missing"),
        ({"by": "distrct"}, "did you mean 'district'?"),
        ({"return_periods": [1]}, "should be greater than 1"),
        ({"resample_years": 1000}, "resample_years is for weighted sets"),
    ],
)
def test_bad_input_is_named(losses, message):
    assert message in refusal(**CORRELATED, losses={"exposure": EXPOSURE, "vulnerability": VULNERABILITY, **losses})


def test_likely_slips_of_the_pen_are_named(portfolio):
    assert "'brik', with one row" in portfolio(vulnerability=changed(VULNERABILITY, 1, class_="brik"))[1]
    assert "'north' and 'North'" in portfolio(exposure=changed(EXPOSURE, 2, district="North"), by="district")[1]
    assert "120.000 is read as 120;" in portfolio({"e.csv": "site;class;value\n1;brick;120.000"}, exposure="e.csv")[1]


def test_what_would_make_the_losses_too_low_is_said_before_any_work(run, monkeypatch, tmp_path):
    losses = {"exposure": EXPOSURE, "vulnerability": VULNERABILITY}
    assert doubts(**CORRELATED, losses=losses, simulation={"min_motion": 0.01}) == ""
    assert "'frame' has losses from SA(1.0) = 0.01 g" in doubts(
        **CORRELATED, losses=losses, simulation={"min_motion": 0.02}
    )
    assert "3 sites have no spatial correlation" in doubts(sites=SITES, losses=losses)
    assert doubts(sites=SITES, losses={**losses, "exposure": EXPOSURE[:3]}) == ""

    stored = run(sites=SITES, simulation={"years": 100, "min_motion": 0.02})
    monkeypatch.setattr(stored_losses, "analytic_losses", lambda *_: 1 / 0)
    with pytest.raises(simcat.InputError, match="min_motion = 0.02 are not stored, so the losses would be too low"):
        stored.losses(**losses, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    with pytest.warns(simcat.SimcatWarning, match="no spatial correlation"), pytest.raises(ZeroDivisionError):
        stored.losses(EXPOSURE[EXPOSURE["class"] == "brick"], VULNERABILITY)


def test_the_command(cli, write, tmp_path):
    EXPOSURE.rename(columns={"value": "Cost"}).replace("north", "=x\x1b").to_csv("e.csv", index=False)
    VULNERABILITY.to_csv("v.csv", index=False)
    assert cli("run", write(**CORRELATED, simulation={"years": 2000}), "-o", "set")[0] == 0
    given = ["losses", "set", "--exposure", "e.csv", "--vulnerability", "v.csv", "-o", "out"]
    assert cli(*given[:4])[::2] == (2, "error: give both an exposure and a vulnerability\n")
    status, _, errors = cli(*given)
    assert status == 2 and "--columns value=Cost" in errors
    status, printed, _ = cli(*given, "--columns", "value=Cost", "--by", "district", "--return-periods", "250,10% in 50")
    assert status == 0 and "Check passed" in printed and "=x\\x1b" in printed
    columns = {
        "event_losses": ["event_id", "loss"],
        "year_losses": ["year", "realization", "loss", "largest_loss"],
        "exceedance": ["kind", "return_period", "loss", "loss_low", "loss_high"],
    }
    assert {name: list(pd.read_parquet(f"out/{name}.parquet")) for name in columns} == columns
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["years"], summary["passed"]) == (2000, True)
    assert summary["low"] < summary["analytic_average_annual_loss"] < summary["high"]
    assert cli(*given[:-1], "e.csv", "--columns", "value=Cost", "--overwrite")[0] == 2


def test_a_set_whose_model_is_not_at_hand_has_losses_but_no_check(run, tmp_path):
    class Flat(simcat.GroundMotionModel):
        def predict(self, measure, context):
            return simcat.Prediction(np.log(0.1) + 0 * context.distance_km * context.magnitude, 0.5)

    checked = run(sites=SITES, ground_motion={"model": Flat()}, simulation={"years": 500}).losses(
        EXPOSURE, VULNERABILITY
    )
    stored = simcat.open(tmp_path / "run0")
    assert "neither checked" in heard(stored.losses, EXPOSURE, VULNERABILITY)[-1]
    losses = stored.losses(EXPOSURE, VULNERABILITY)
    assert (checked.passed, losses.passed, losses.average_annual_loss) == (True, None, checked.average_annual_loss)
    assert "was not checked" in str(losses)
