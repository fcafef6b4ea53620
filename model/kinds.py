"""Every kind of stage, by its name in a manifest."""

from rcm.model.bias import Bias
from rcm.model.gain import Gain
from rcm.model.grouped import Diffuse, Echo
from rcm.model.means import Average, Fork, Plane, Rgb, Triple
from rcm.model.stage import Stage
from rcm.model.temporal import Retain, Temporal
from rcm.model.tone import Tone

KINDS: dict[str, type[Stage]] = {
    kind.__name__.lower(): kind
    for kind in (
        *(Triple, Plane, Fork, Average, Rgb),
        *(Gain, Tone, Bias),
        *(Temporal, Retain),
        *(Diffuse, Echo),
    )
}


def kind_name(stage: Stage) -> str:
    return type(stage).__name__.lower()
