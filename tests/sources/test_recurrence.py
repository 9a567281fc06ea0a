import numpy as np
import pytest
from helpers import FAULT, GR, ZONE, model_of, refusal, tables
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simcat
from simcat.sources import laws

CIRCLE = {"lon": 0, "lat": 0, "radius_km": 300}
PEER_FAULT = {"trace": [[-122, 38.2248], [-122, 38]], "dip": 90, "rake": 0, "top_km": 0, "bottom_km": 12}


def variants(recurrence, **shape):
    source = {"recurrence": recurrence, **(shape or {"circle": CIRCLE, "depth_km": 10})}
    site = {"lon": -122, "lat": 38} if shape else {"lon": 0, "lat": 0}
    return [
        item.law for item in model_of(simcat.Scenario(tables(sources=[source], sites=[site]))).sources[0].variants.items
    ]


def equation_7(magnitude):
    return 10 ** (2.6218 - 0.2274 * magnitude - 0.0659 * magnitude**2)


def test_sharmas_equation_7():
    (law,) = variants({"model": "sharma", "mmin": 4.5, "potential": 9})
    for magnitude in (4.5, 4.8, 6.0, 6.8):
        assert law.rate_above(magnitude) == pytest.approx(equation_7(magnitude) - equation_7(9), rel=4e-4)
    assert law.rate_above(4.8) == pytest.approx(1, rel=0.03)  # "one earthquake of 4.8 or greater per year"
    assert law.rate_above(6.8) == pytest.approx(0.01, rel=0.07)  # "at intervals of about one hundred years"


@pytest.mark.parametrize("potential", [7.0, 8.3, 9.7])
def test_sharmas_a4_shifts_the_law_and_mmax_only_cuts_it(potential):
    (law,) = variants({"model": "sharma", "mmin": 4.5, "mmax": 6.5, "potential": potential})
    m = 9 - potential
    assert law.rate_above(5.0) == pytest.approx(equation_7(5 + m) - equation_7(6.5 + m), rel=4e-4)


def test_the_linear_law_and_a_users_own():
    (linear,) = variants({"model": "sharma", "law": "linear", "mmin": 5, "mmax": 7.5, "potential": 9})
    share = (1 - np.cos(300 / 6371)) / 2
    assert linear.total == pytest.approx(share * 10**8.3621 * (10 ** (-1.051 * 5) - 10 ** (-1.051 * 7.5)))
    own = {"a": 4, "b": 1, "potential": 7, "area_km2": 1e5}
    (law,) = variants({"model": "sharma", "law": own, "area_km2": 2e5, "mmin": 5, "potential": 8})
    assert law.total == pytest.approx(2 * (10 ** (4 - 4) - 10 ** (4 - 7)))


def test_three_bounds_from_an_intensity_or_a_magnitude():
    for key, value in (("max_intensity", 9), ("max_observed", 7.0)):
        source = {**ZONE, "recurrence": {"model": "sharma", "mmin": 4.5, key: value}}
        model = model_of(simcat.Scenario(tables(sources=[source])))
        assert [item.law.high[0] for item in model.sources[0].variants.items] == pytest.approx([7.0, 7.7, 8.4])
        assert np.bincount(model.sources[0].variants.of_realization).tolist() == [250, 500, 250]


def test_a_law_that_rises_is_refused():
    law = {"model": "quadratic", "a": 3, "b": 1, "c": -0.08, "mmin": 4.5, "mmax": 7}
    assert "does not fall" in refusal(sources=[{**ZONE, "recurrence": law}])


def test_slip_rates_give_the_peer_rates():
    """PEER report 2018/03, set 1, cases 1, 2 and 5, as nshmp-haz has them."""
    slip = {"slip_rate_mm_yr": 2}
    for law, rate in (
        ({"model": "discrete", "magnitudes": [6.5], **slip}, 0.0028528077),
        ({"model": "discrete", "magnitudes": [6.0], **slip}, 0.016042517),
        ({"model": "gutenberg-richter", "b": 0.9, "mmin": 5, "mmax": 6.5, **slip}, 0.0406805),
    ):
        assert variants(law, fault=PEER_FAULT)[0].total == pytest.approx(rate, rel=3e-4)


def test_youngs_and_coppersmiths_box_is_as_high_as_the_exponential_one_unit_below_it():
    law = laws.characteristic(0.8, 5.0, 7.0)
    box, below = ((law.rate_above(m - 0.001) - law.rate_above(m + 0.001)) / 0.002 for m in (7.2, 5.75))
    assert (box, below, law.rate_above(6.75), law.rate_above(7.25)) == pytest.approx((2, 2, 1, 0), rel=1e-5)


@pytest.mark.parametrize(
    ("law", "distribution"),
    [
        (GR, stats.truncexpon(2 * np.log(10), 5, 1 / np.log(10))),
        (
            {"model": "truncated-normal", "rate": 1, "mean": 6.2, "sigma": 0.25, "mmin": 5, "mmax": 6.5},
            stats.truncnorm(-4.8, 1.2, 6.2, 0.25),
        ),
    ],
)
def test_sampled_magnitudes_and_times(run, law, distribution):
    events = run(sources=[{"fault": FAULT, "recurrence": law}], simulation={"years": 200_000}).read_events()
    assert stats.kstest(events["magnitude"], distribution.cdf).pvalue > 0.001
    assert events["magnitude"].nunique() > 0.99 * len(events)
    assert stats.kstest(np.diff(events["year"] + events["time"].astype(float)), "expon").pvalue > 0.001
    counts = np.bincount(events["year"], minlength=200_000)
    assert (counts.mean(), counts.var()) == pytest.approx((1, 1), abs=0.015)


@given(st.floats(0.3, 2), st.floats(0, 0.1), st.floats(3, 6), st.floats(0.1, 4), st.floats(0, 1))
def test_the_inverse_distribution_inverts(b, c, mmin, span, share):
    law = laws.quadratic(4.0, b, c, mmin, mmin + span)
    magnitude = law.magnitudes(np.zeros(1, int), np.array([share]))[0]
    above = 10 ** (4 - b * magnitude - c * magnitude**2) - 10 ** (4 - b * (mmin + span) - c * (mmin + span) ** 2)
    assert above / law.total == pytest.approx(share, abs=1e-9)
