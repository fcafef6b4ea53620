"""The stages of the presets that are trained by counting."""

from collections.abc import Sequence

from rcm.model.means import Average, Fork, Plane, Rgb, Triple
from rcm.model.program import Layout
from rcm.model.stage import Stage

LUMA, CHROMA = 1, 6
PUBLISHED = ((0, 1), (1, 0), (0, 1), (1, 0))


def _triples(
    planes: int, offsets: Sequence[tuple[int, int]], bins: int = 15, centre_bits: int = 0
) -> list[Stage]:
    """With no centre bins and at most 15 others, a table fits in vector registers."""
    return [Triple(planes, bins - 1, centre_bits, dy, dx) for dy, dx in offsets]


def _published(last: Plane) -> list[Stage]:
    """A camera's noise depends on brightness, so luma has centre bins. Chroma needs none."""
    triples = _triples(last.planes, PUBLISHED, centre_bits=3 if last.planes == LUMA else 0)
    return [Fork(last.planes), *triples, Average(last.planes), last]


DESIGNS: dict[str, dict[Layout, list[Stage]]] = {
    "paper": {
        Layout.GRAY: _published(Plane(LUMA, last_bin=30, centre_bits=5, radius=4)),
        Layout.COLOUR: [
            *_published(Plane(LUMA, last_bin=30, centre_bits=3, radius=4)),
            *_published(Plane(CHROMA, last_bin=30, centre_bits=0, radius=5)),
            Rgb(last_bin=4, centre_bits=7),
        ],
    },
    "tiny": {
        Layout.GRAY: _triples(LUMA, ((0, 1), (1, 0), (0, 2), (1, 0)), bins=9),
        Layout.COLOUR: [
            *_triples(LUMA, ((0, 1), (1, 0), (0, 2), (2, 0)), bins=9),
            *_triples(CHROMA, ((0, 1), (1, 0), (0, 3), (3, 0)), bins=9),
        ],
    },
}
