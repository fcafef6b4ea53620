"""What a table set costs on a board: the frame that measures it, and the build that it needs."""

from dataclasses import dataclass

from rcm.model.formats import Format
from rcm.model.frame import Flag, layouts
from rcm.model.means import Triple
from rcm.model.steering import ONE, Controls
from rcm.verify.frames import noisy_frame
from rcm.verify.job import Answer, Case
from rcm.verify.vectors import USUAL_SIGMA, Vectors

TIMED_LINES = 8
WARMING_LINES = 8  # beyond the latency, so that the last stage too has left the frame's top


@dataclass(frozen=True)
class Figures:
    code_bytes: int
    table_bytes: int
    ram_bytes: int
    stack_bytes: int
    instructions_per_pixel: float
    instructions_to_start: int


def timing_case(vectors: Vectors, name: str, form: Format, width: int) -> Case | None:
    """Stored tables of one level, used in place. None if the tables cannot filter the format."""
    flags, controls = Flag.NEAREST_LEVEL, Controls(sigma=USUAL_SIGMA * ONE)
    if not vectors.can_run(form, controls):
        return None
    _, latency = vectors.tables.native.needs(width, form, flags)
    height = latency + latency % 2 + WARMING_LINES + TIMED_LINES
    frame = noisy_frame(form, width, height, USUAL_SIGMA)
    packed = vectors.one_level(layouts(form), compressed=False)
    title = f"{name} {width}x{height}, for the figures"
    return Case(title, packed, form, width, frame, flags, controls, TIMED_LINES)


def switches_for(case: Case, isa: str) -> list[str]:
    """The smallest build that runs the case."""
    stages = [stage for program in case.blob.table_set.programs for stage in program.stages]
    wide = [program.wide for program in case.blob.table_set.programs]
    wanted = {
        "TRIPLE": not all(wide),
        "PAPER": any(not stage.wide and not isinstance(stage, Triple) for stage in stages),
        "GAIN": any(wide),
        "RGB": case.form.is_rgb,
        "YUV": case.form.is_yuv,
        "BAYER": case.form.is_bayer,
        "SIMD": isa != "scalar" and (isa != "dsp" or any(wide)),  # DSP serves gain stages only
    }
    return ["-DRCM_WITH_ALL=0", *(f"-DRCM_WITH_{name}=1" for name, on in wanted.items() if on)]


def figures_of(case: Case, answer: Answer, code_bytes: int) -> Figures:
    return Figures(
        code_bytes,
        len(case.blob.data),
        answer.context_bytes + answer.table_ram_bytes,
        answer.stack_bytes,
        round(answer.line_instructions / (case.timed_lines * case.width), 1),
        int(round(answer.start_instructions, -2)),
    )
