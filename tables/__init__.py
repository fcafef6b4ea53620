"""Table sets as pictures, the shipped presets and the blob codec."""
