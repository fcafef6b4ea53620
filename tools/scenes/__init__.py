"""Clean pictures that need no download: drawn scenes, and scikit-image's photographs."""

from rcm.scenes.photographs import PHOTOGRAPHS, photograph
from rcm.scenes.synthetic import synthetic_scene

__all__ = ["PHOTOGRAPHS", "photograph", "synthetic_scene"]
