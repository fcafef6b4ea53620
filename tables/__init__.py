"""Table sets as pictures, the shipped presets and the blob codec."""

PRESETS = ("best", "fast", "paper", "tiny", "micro")
