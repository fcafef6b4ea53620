"""Headerless frames, as sensors, ISPs and ffmpeg deliver them."""
