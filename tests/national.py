"""A national model's motions beside those that are read off OpenQuake's curves."""

import numpy as np
import pandas as pd


def deviations(hazard, expected_csv):
    """As shares, at 475 and 2,475 years. Both programs' curves are read alike, by straight lines in the logarithms."""
    both = pd.read_csv(expected_csv).merge(hazard.curves, on=["site_id", "measure", "level"], suffixes=("_theirs", ""))
    found = []
    for _, curve in both[both["analytic_rate_theirs"] > 0].groupby(["site_id", "measure"]):
        theirs, ours = (
            np.interp(np.log([475, 2475]), -np.log(curve[name]), np.log(curve["level"]))
            for name in ("analytic_rate_theirs", "analytic_rate")
        )
        found += np.expm1(ours - theirs).tolist()
    assert len(found) == 2 * len(hazard.sites) * len(hazard.measures)
    return np.array(found)
