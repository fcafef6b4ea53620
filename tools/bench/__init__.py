"""Quality and speed of the presets, beside other denoisers and on data sets."""
