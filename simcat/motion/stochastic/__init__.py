"""The stochastic point-source model: ground motions from a Fourier spectrum and a duration, by random vibration."""
