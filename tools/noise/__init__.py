"""Sensor noise: its model, its measurement and its synthesis."""
