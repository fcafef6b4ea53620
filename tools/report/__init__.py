"""Runs denoisers on one picture, and shows the results on a self-contained page."""
