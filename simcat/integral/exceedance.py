"""The probability that one earthquake's motion at a site exceeds a level."""

import numpy as np
from scipy.special import ndtr

from simcat.base.arrays import Array, Values, distinct_rows, slices
from simcat.base.errors import InputError
from simcat.motion.branch import Moments, Setting, Truncation
from simcat.motion.model import Scene
from simcat.motion.soil import Lines, Soil


def survival(
    setting: Setting, soil: Soil, k: int, scene: Scene, vs30: Values, ln_levels: Array, resolution: float
) -> Array:
    """P(measure k > level), with the levels along a new last axis."""
    shape = np.broadcast_shapes(np.shape(scene.magnitude), np.shape(scene.distance_km))
    lines = soil.amplifier(k)
    mu, sigma = surface(setting, soil, k, scene, vs30)
    if lines is not None and (lines.ln_breaks or setting.truncation):
        own, driver = setting.moments(k, scene), setting.moments(lines.predictor, scene)
        rho = 1.0 if lines.predictor == k else setting.correlation(k, lines.predictor, own, driver)
        ln_levels = np.broadcast_to(ln_levels, shape + ln_levels.shape[-1:])
        return _convolved(own, driver, rho, lines, setting.truncation, ln_levels, min(resolution, 2))
    margin = mu[..., None] - ln_levels
    margin /= np.maximum(np.asarray(sigma), 1e-30)[..., None]
    probability: Array = ndtr(margin, out=margin)
    if setting.truncation:
        above, below = ndtr(-setting.truncation.high), ndtr(setting.truncation.low)
        return np.asarray(np.clip((probability - above) / (1 - above - below), 0, 1))
    return probability


def surface(setting: Setting, soil: Soil, k: int, scene: Scene, vs30: Values) -> tuple[Array, Values]:
    """The ln median, in the scene's full shape, and sigma. A user's model that gives nonsense stops here."""
    mu, sigma = soil.surface(setting, k, scene, vs30)
    magnitude, distance, mu = np.broadcast_arrays(scene.magnitude, scene.distance_km, mu)
    bad = ~((mu < 50) & (mu > -np.inf) & np.isfinite(sigma))
    if bad.any():
        raise InputError(
            f"{setting.model.name} gives no usable {setting.measures[k].name} at magnitude {magnitude[bad][0]:.3g} and "
            f"{distance[bad][0]:.3g} km; the ln median and sigma must be finite, with tau no larger than sigma"
        )
    return mu.astype(float, copy=False), sigma


def _convolved(
    own: Moments,
    driver: Moments,
    rho: Values,
    lines: Lines,
    cut: Truncation | None,
    ln_levels: Array,
    resolution: float,
) -> Array:
    """Stewart's equation 5 integrated over the rock epsilons, for soil motions that are not lognormal.

    The distribution about the rock median depends on little more than the predictor's median, so it is tabulated
    once for each distinct case and looked up.
    """
    shape, step = ln_levels.shape[:-1], 0.015 / resolution
    mu, *case = (np.broadcast_to(x, shape).ravel() for x in (own.mu, driver.mu, driver.sigma, own.sigma, rho))
    cases = np.column_stack(case)
    examples, which = distinct_rows(np.round(cases / (step * np.array([1, 0.1, 0.1, 0.1]))))
    paired = bool(np.any(np.abs(cases[:, 3]) < 1 - 1e-9))
    z, w = (_normal_nodes(spacing / resolution) for spacing in (0.1 if paired else 0.04, 0.3))
    if not paired:
        w = np.zeros(1)
    mass = np.exp(-0.5 * np.add.outer(z * z, w * w))
    mass /= mass.sum()
    knots = np.linspace(-12, 12, 4801)
    bounded = knots if cut is None else cut.of_normal(knots)

    driver_mu, driver_sigma, sigma, correlation = cases[examples].T[:, :, None, None]
    centre, slope, _ = lines.at(driver_mu)
    rock = driver_mu + driver_sigma * np.interp(z, knots, bounded)[:, None]
    change, segment = lines.at(rock)[0] - centre, lines.segment(rock)
    half = int((np.abs(change).max() + 11 * sigma.max() + 8 * max(lines.sigma)) / step) + 2
    grid = step * np.arange(-half, half + 1)
    # Sharing a mass between two grid points adds a variance of step^2 / 6, which is taken off the soil's own.
    blurs = [np.sqrt(max(s * s - step * step / 6, 1e-12)) for s in lines.sigma]
    smoothing = np.vstack([ndtr(np.subtract.outer(grid, grid) / blur) for blur in blurs])
    table = np.empty((len(examples), len(grid)))
    for rows in slices(len(examples), 2**19 // max(mass.size, len(smoothing))):
        r = correlation[rows]
        epsilon = np.interp(r * z[:, None] + np.sqrt(np.maximum(1 - r * r, 0)) * w, knots, bounded)
        position = (sigma[rows] * epsilon + change[rows]) / step + half
        cell = position.astype(np.intp)
        upper = mass * (position - cell)
        cell += segment[rows] * len(grid) + np.arange(len(r))[:, None, None] * len(smoothing)
        size = len(r) * len(smoothing)
        masses = np.bincount(cell.ravel(), (mass - upper).ravel(), size) + np.bincount(
            cell.ravel() + 1, upper.ravel(), size
        )
        table[rows] = masses.reshape(len(r), -1) @ smoothing
    shift = centre.ravel()[which] + np.broadcast_to(slope, centre.shape).ravel()[which] * (
        case[0] - case[0][examples][which]
    )
    position = np.clip((ln_levels.reshape(len(mu), -1) - (mu + shift)[:, None]) / step + half, 0, 2 * half - 1e-6)
    cell = position.astype(np.intp)
    share = position - cell
    cell += which[:, None] * len(grid)
    ln_table = np.log(np.maximum(table, 1e-300)).ravel()
    result: Array = np.exp(ln_table[cell] * (1 - share) + ln_table[cell + 1] * share)
    return np.where(result > 1e-200, result, 0).reshape(ln_levels.shape)


def _normal_nodes(spacing: float) -> Array:
    count = int(7.5 / spacing)
    return spacing * np.arange(-count, count + 1)
