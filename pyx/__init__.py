"""Compiled modules: the firmware binding and the host's hot loops."""
