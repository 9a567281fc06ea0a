"""A surface curve from a rock curve: against the closed form for a power law, and against a full run."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import LINE, heard, tables, toml
from hypothesis import given
from hypothesis import strategies as st

import simcat

LEVELS = np.geomspace(0.005, 5, 16)


def power_law(k=2.5):
    return pd.DataFrame({"level": LEVELS, "rate": 1e-4 * (LEVELS / 0.4) ** -k})


@given(k=st.floats(1, 4), intercept=st.floats(-1, 1), slope=st.floats(-0.6, 0.2), sigma=st.sampled_from([0, 0.05, 0.4]))
def test_the_closed_form_for_a_power_law(k, intercept, slope, sigma):
    """Bazzurro and Cornell (2004): the rock's rate at the motion whose median gives the level, times a factor."""
    levels = np.array([0.1, 0.3, 0.8])
    found = simcat.convolve(power_law(k), {"intercept": intercept, "slope": slope, "sigma": sigma}, levels=levels)
    on_rock = (levels / np.exp(intercept)) ** (1 / (1 + slope))
    expected = 1e-4 * (on_rock / 0.4) ** -k * np.exp(0.5 * (k * sigma / (1 + slope)) ** 2)
    is_within_reach = np.log(on_rock) > np.log(LEVELS[0]) - 2
    np.testing.assert_allclose(found.curves["rate"][is_within_reach], expected[is_within_reach], rtol=1e-3)


BENT = [{"intercept": 0.7, "slope": 0, "sigma": 0.15, "up_to": 0.05}, {"intercept": -0.8, "slope": -0.5, "sigma": 0.35}]


@pytest.mark.parametrize("truncation", [None, 3])
def test_a_full_run_on_the_same_soil(run, truncation):
    soil = {"method": "bazzurro-cornell", "terms": {"PGA": LINE, "SA(1.0)": BENT}}
    common = {"ground_motion": {"truncation": truncation}, "hazard": {"return_periods": [100, 2475]}}
    rock = simcat.integrate(tables(**{**common, "hazard": {"levels": {"min": 1e-4, "max": 20, "count": 30}}}))
    levels = [0.03, 0.1, 0.3, 1.0]
    common["hazard"]["levels"] = levels
    full = run(
        sites=[{"lon": 0, "lat": 0, "soil": "clay"}], soils={"clay": soil}, simulation={"years": 300_000}, **common
    )
    found = simcat.convolve(rock.curves, soil, levels=levels, return_periods=[100, 2475])
    print(f"\nthe convolution is within {np.abs(found.curves['rate'] / full.curves['analytic_rate'] - 1).max():.2%}")
    assert full.verdict
    np.testing.assert_allclose(found.curves["rate"], full.curves["analytic_rate"], rtol=0.005)
    is_spanned = full.spectra["analytic_motion"].notna()
    np.testing.assert_allclose(
        found.spectra["motion"][is_spanned], full.spectra["analytic_motion"][is_spanned], rtol=0.002
    )


def test_what_rests_on_the_ends_of_the_rock_curve_is_said():
    short = power_law()[6:11]
    assert not heard(simcat.convolve, power_law(), LINE)
    assert "beyond the ends of the rock curve" in heard(simcat.convolve, short, LINE)[-1]
    assert "1 motion left empty" in heard(simcat.convolve, short, LINE, return_periods=[2475, 1e7])[0]
    assert simcat.convolve(power_law(), LINE).curves["share_from_beyond"].max() <= 0.05
    exact = {"intercept": 0, "slope": 0, "sigma": 0}
    found = simcat.convolve(short, exact, levels=[short["level"].min() / 2, 0.2, 2]).curves
    beyond = (short["level"].max() / 0.2) ** -2.5
    assert found["share_from_beyond"].tolist() == pytest.approx([1 - 2**-2.5 + 0.002, beyond, 1], abs=0.003)


def test_curves_as_other_programs_write_them(cli, tmp_path):
    rates, levels = power_law()["rate"].to_numpy(), [f"{level:.9g}" for level in LEVELS]
    chances = ",".join(map(str, -np.expm1(-0.5 * rates)))
    files = {
        "Ground Motion (g);Annual Frequency of Exceedance\n"
        + power_law().to_csv(sep=";", header=False, index=False): [],
        pd.DataFrame({"Return period": 1 / rates, "PGA (g)": LEVELS})[::-1].to_csv(index=False): [],
        pd.DataFrame({"iml": LEVELS, "poe": -np.expm1(-0.5 * rates)}).to_csv(index=False): [
            "--investigation-time",
            0.5,
        ],
        f"name,lon,lat,{','.join(levels)}\nOgden,-112,41,{','.join(map(str, rates))}": [],
        "#,,,\"generated_by='x', kind='mean', investigation_time=0.5, imt='SA(0.2)'\"\n"
        f"lon,lat,depth,{','.join(f'poe-{level}' for level in levels)}\n-112,41,0,{chances}": [],
    }
    expected = simcat.convolve(power_law(), LINE).curves[["level", "rate"]]
    for text, more in files.items():
        (tmp_path / "rock.csv").write_text(text)
        status, printed, errors = cli("convolve", "rock.csv", "--amplification=-0.2,-0.3,0.3", "--csv", *more)
        assert status == 0, errors
        pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed))[["level", "rate"]], expected, rtol=1e-6)
    (tmp_path / "soil.toml").write_text(toml({"soils": {"clay": {"terms": {"SA(0.2)": LINE}}}}))
    status, printed, _ = cli("convolve", "rock.csv", "--soil", "soil.toml", "--return-periods", "2% in 50")
    assert status == 0 and "SA(0.2)" in printed and "2,475" in printed


@pytest.mark.parametrize(
    ("curves", "soil", "message"),
    [
        (power_law().assign(rate=lambda table: table["rate"][::-1].to_numpy()), LINE, "the rate rises at the level"),
        (pd.concat([power_law()] * 2), LINE, "is repeated; for several curves"),
        (power_law()[:2], LINE, "needs 3 levels"),
        (power_law().rename(columns={"rate": "poe"}), LINE, "say in how many years"),
        (power_law().rename(columns={"level": "size"}), LINE, "Give the columns level and rate"),
        (pd.concat([power_law().assign(measure=name) for name in ("PGA", "PGV")]), LINE, "choose a measure"),
        (power_law(), {"terms": {"PGA": LINE}}, "give the measure"),
        (power_law().assign(measure="SA(1)"), {"terms": {"SA(1)": LINE}, "predictor": "PGA"}, "what PGA comes with"),
        (power_law(), {"method": "deep-soil"}, "a convolution takes one soil"),
        (power_law(), {**LINE, "slope": -1}, "the rate has no limit"),
    ],
)
def test_bad_input_is_named(curves, soil, message):
    with pytest.raises(simcat.InputError, match=message):
        simcat.convolve(curves, soil)
