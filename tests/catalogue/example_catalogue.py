"""Draws the invented catalogue of the site study: python example_catalogue.py > scenarios/site-study-catalogue.csv"""

import numpy as np
import pandas as pd

B_VALUE, RATE_ABOVE_3 = 1.0, 12.0  # of the main shocks, a year
LON, LAT, RADIUS_KM = -2.5, 37.0, 150
FIRST_YEAR, LAST_YEAR, MMAX = 1900, 2024, 7.0
COMPLETE_FROM = {1985: 3.0, 1960: 4.0, 1900: 5.0}


def magnitudes(rng, count, least, largest):
    return least - np.log10(1 - rng.random(count) * (1 - 10 ** (-B_VALUE * (largest - least)))) / B_VALUE


def catalogue(rng):
    years = LAST_YEAR + 1 - FIRST_YEAR
    count = rng.poisson(RATE_ABOVE_3 * 10 ** (0.45 * B_VALUE) * years)
    distance_km, angle = RADIUS_KM * rng.random(count) ** 0.5, 2 * np.pi * rng.random(count)
    main = pd.DataFrame({"year": FIRST_YEAR + years * rng.random(count), "mag": magnitudes(rng, count, 2.55, MMAX)})
    main["east_km"], main["north_km"] = distance_km * np.sin(angle), distance_km * np.cos(angle)
    after = main.loc[main.index.repeat(rng.poisson(0.1 * 10 ** (main["mag"] - 3.55)))].copy()
    after["mag"] = magnitudes(rng, len(after), 2.55, after["mag"] - 0.05)
    after["year"] += 0.001 * rng.pareto(0.6, len(after)).clip(max=100)
    after[["east_km", "north_km"]] += rng.normal(0, 4, (len(after), 2))
    events = pd.concat([main, after]).round({"mag": 1}).sort_values("year").query(f"year < {LAST_YEAR + 1}")
    complete = np.select([events["year"] >= year for year in COMPLETE_FROM], list(COMPLETE_FROM.values()))
    chance_of_record = 10 ** (-3 * (complete - events["mag"] - 1e-9).clip(lower=0))
    events = events[rng.random(len(events)) < chance_of_record]
    days = np.floor(events["year"] % 1 * 365 * 1440) / 1440
    time = pd.to_datetime(events["year"].astype(int).astype(str)) + pd.to_timedelta(days, "D")
    lat = LAT + events["north_km"] / 111.195
    lon = LON + events["east_km"] / (111.195 * np.cos(np.radians(lat)))
    table = {"time": time.dt.strftime("%Y-%m-%dT%H:%M"), "latitude": lat.round(2), "longitude": lon.round(2)}
    return pd.DataFrame(table | {"depth": rng.integers(4, 17, len(events)), "mag": events["mag"]})


if __name__ == "__main__":
    print("# Illustrative: these earthquakes were drawn at random, and never happened.")
    print(catalogue(np.random.default_rng(1)).to_csv(index=False), end="")
