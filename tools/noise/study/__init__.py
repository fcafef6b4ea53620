"""Reproduces the figures in docs/sensor-results.md: python -m rcm.noise.study --help."""
