"""The covariance that the approximate field really has, against the model's, by pushing unit normals through it."""

import numpy as np

from simcat.base import sphere
from simcat.base.measures import Measure
from simcat.motion.correlation import correlation_matrix
from simcat.motion.field import Field
from simcat.motion.spatial import covariance

MEASURES = [Measure("PGA"), Measure("SA", 0.2), Measure("SA", 1.0)]
_rng = np.random.default_rng(0)
LAYOUTS_KM = {
    f"a {spacing} km grid": np.reshape(np.meshgrid(*[np.arange(56) * spacing] * 2), (2, -1)) for spacing in (0.25, 4)
}
_towns = _rng.uniform(0, 100, (2, 16)).repeat(196, axis=1)
LAYOUTS_KM["16 towns"] = _towns + _rng.normal(size=_towns.shape) * _rng.choice([0.3, 2, 10], _towns.shape[1])

for name in ("jayaram-baker-2009", "loth-baker-2013"):
    for layout, places in LAYOUTS_KM.items():
        lon, lat = places / sphere.KM_PER_DEGREE
        model = covariance(name, MEASURES, correlation_matrix("baker-jayaram-2008", MEASURES))
        assert model is not None
        field, xyz = Field(model, lon, lat), sphere.vectors(lon, lat)
        factor = field.correlate(np.eye(field.size, dtype=np.float32)).transpose(2, 0, 1).reshape(field.size, -1)
        error = factor @ factor.T - model.between(sphere.arc_km(xyz[:, :, None], xyz[:, None, :]))
        print(
            f"{name}, {len(lon):,} sites in {layout}, {'exact' if field.exact else 'approximate'}: "
            f"variance within {np.abs(np.diag(error)).max():.4f} ({np.diag(error).std():.4f} rms); "
            f"covariance error {np.sqrt(np.mean(error**2)):.4f} rms, {np.abs(error).max():.3f} at most"
        )
