"""Tunes a preset to one sensor, inside the camera that `rcm simulate` runs."""
