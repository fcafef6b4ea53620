"""Single frames: each format, odd sizes, extreme pixels and each control."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

from rcm.engine import FORMATS, Settings
from rcm.engine.arrays import as_frame
from rcm.model.fixed import Array
from rcm.model.frame import Flag
from rcm.model.steering import ONE, Controls, Source
from rcm.verify.script import Blob, Case, one_frame
from rcm.verify.vectors.frames import noisy_frame, random_frame, starry_frame
from rcm.verify.vectors.subject import USUAL_SIGMA, Subject, at_sigma

SIZE = (37, 19)  # more than one vector of any instruction set, and a multiple of none
MOSAIC_SIZE = (70, 26)
MEASURED_SIZE = (75, 33)  # room for enough of the statistics' blocks; twice that for chroma's
ODD_SIZES = ((1, 1), (2, 3), (1, 41), (16, 2), (65, 5))
MOSAICS = ("SRGGB10", "SGRBG8", "SGBRG12", "SBGGR14")
SIGMAS = (25, 4.3, 15, 9.7, 50, 1.2, 70)


def _case(
    subject: Subject,
    name: str,
    detail: str,
    size: tuple[int, int] = SIZE,
    flags: Flag = Flag.NEAREST_LEVEL,
    packed: Blob | None = None,
    frame: list[Array] | None = None,
    noise: float = USUAL_SIGMA,
    **controls: Any,
) -> Iterator[Case]:
    form, chosen = FORMATS[name], at_sigma(noise, **controls)
    if subject.can_run(form, chosen.source):
        frame = frame or noisy_frame(form, *size, noise)
        title = f"{name} {size[0]}x{size[1]}, {detail}"
        yield one_frame(title, packed or subject.stored, form, size[0], frame, flags, chosen)


def _formats(subject: Subject) -> Iterator[Case]:
    names = [name for name, form in FORMATS.items() if not form.is_bayer]
    for name, sigma in zip(names, cycle(SIGMAS)):
        yield from _case(subject, name, f"sigma {sigma}", noise=sigma)
    for name in ("GREY", "RGB24", "NV12"):
        for size in ODD_SIZES:
            yield from _case(subject, name, "odd size", size)
    for name in ("GREY", "RGB24", "Y10"):
        for extreme, detail in enumerate(("random bytes", "black and white")):
            frame = random_frame(FORMATS[name], *SIZE, bool(extreme))
            yield from _case(subject, name, detail, frame=frame, noise=50)


def _controls(subject: Subject) -> Iterator[Case]:
    nearest = Flag.NEAREST_LEVEL
    yield from _case(subject, "GREY", "between levels", flags=Flag(0), noise=11)
    yield from _case(subject, "RGB24", "between levels", flags=Flag(0), noise=33)
    yield from _case(subject, "RGB24", "plain C", flags=nearest | Flag.PLAIN_C)
    yield from _case(subject, "RGB24", "without AVX-512", flags=nearest | Flag.NO_AVX512)
    yield from _case(subject, "YUYV", "strength 0", strength=0)
    yield from _case(subject, "UYVY", "limited range", flags=nearest | Flag.LIMITED_RANGE)
    for name in ("GREY", "NV12", "P010"):
        frame, limited = random_frame(FORMATS[name], *SIZE, False), nearest | Flag.LIMITED_RANGE
        yield from _case(subject, name, "limited range, any bytes", SIZE, limited, frame=frame)
    tuned: dict[str, Any] = {"strength": 300, "luma": 140, "chroma": 500, "grain": 70}
    yield from _case(subject, "BGR24", "strengths and grain", SIZE, nearest | Flag.GRAIN, **tuned)
    for name in ("GREY", "RGB24", "NV12"):
        yield from _case(subject, name, "ISO 1000", source=Source.ISO, iso=1000)


def _measured(subject: Subject) -> Iterator[Case]:
    for name, grainy in (("GREY", 0), ("GREY", 1), ("RGB24", 0), ("RGB24", 1), ("NV12", 1)):
        width, height = (side << FORMATS[name].is_yuv for side in MEASURED_SIZE)
        frame = noisy_frame(FORMATS[name], width, height, 8 if grainy else 20, bool(grainy))
        detail = f"measured {'camera' if grainy else 'white'} noise"
        flags = Flag.NEAREST_LEVEL | Flag.MEASURE
        yield from _case(
            subject, name, detail, (width, height), flags, frame=frame, source=Source.MEASURED
        )


def _mosaics(subject: Subject) -> Iterator[Case]:
    for number, name in enumerate(MOSAICS):
        form, repair = FORMATS[name], Flag.REPAIR_DEFECTS if number % 2 == 0 else Flag(0)
        codes = 1 << form.bits - 8  # to one of 8 bits
        yield from _case(
            subject,
            name,
            "shot and read noise" + ", defects" * bool(repair),
            MOSAIC_SIZE,
            repair,
            frame=noisy_frame(form, *MOSAIC_SIZE, 6, defects=12),
            source=Source.SENSOR,
            shot=codes << 14,
            read=9 * codes * codes * ONE,
            black=4 * codes,
        )
    for name in MOSAICS[:2]:
        sky, repair = starry_frame(FORMATS[name], *MOSAIC_SIZE), Flag.REPAIR_DEFECTS
        yield from _case(subject, name, "stars", MOSAIC_SIZE, repair, frame=sky, noise=2)
    yield from _case(subject, MOSAICS[0], "odd size", (2, 2), Flag.REPAIR_DEFECTS)
    yield from _case(subject, MOSAICS[0], "ISO 1000", MOSAIC_SIZE, source=Source.ISO, iso=1000)


def cases(subject: Subject) -> list[Case]:
    return [case for group in (_formats, _controls, _measured, _mosaics) for case in group(subject)]


def compressed(subject: Subject) -> Iterator[Case]:
    names = (name for name in ("GREY", "RGB24", MOSAICS[0]) if not subject.lack(FORMATS[name]))
    if not (name := next(names, None)):
        return
    whole, small = subject.blob(subject.table_set, True, 3), subject.one_level(FORMATS[name], True)
    yield from _case(subject, name, "compressed blob", (38, 18), packed=whole)
    yield from _case(subject, name, "compressed blob of one level", (38, 18), packed=small)


def of_pictures(
    subject: Subject, pictures: Mapping[str, Array], settings: Settings
) -> Iterator[Case]:
    """Pictures are HxWx1 or HxWx3. Tables that cannot measure noise get the usual sigma."""
    for name, pixels in pictures.items():
        (form, frame), controls = as_frame(pixels), settings.controls()
        if controls.source == Source.MEASURED and subject.lack(form, controls.source):
            controls = Controls(sigma=USUAL_SIGMA * ONE)
        if subject.lack(form, controls.source):
            subject.left_out[name] = None
        else:
            flags = Flag.MEASURE if controls.source == Source.MEASURED else Flag(0)
            yield one_frame(name, subject.stored, form, pixels.shape[1], frame, flags, controls)
