"""Measures a sensor's noise from flat fields, bursts or ordinary captures."""
