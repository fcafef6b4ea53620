"""Chooses the frames, formats and controls that a table set is checked on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import cycle
from typing import Any

from rcm.engine import FORMATS, LoadedTables, Settings
from rcm.engine.arrays import as_frame
from rcm.flash.selection import at_sigmas, keep_ladders
from rcm.model.errors import RcmError
from rcm.model.fixed import Array
from rcm.model.formats import Format
from rcm.model.frame import Flag, Model
from rcm.model.program import Layout, Noise, TableSet
from rcm.model.steering import ONE, Controls, Source
from rcm.tables import blob
from rcm.verify.frames import noisy_frame, random_frame
from rcm.verify.job import Blob, Case

SIZE = (37, 19)  # more than one vector of any instruction set, and a multiple of none
MOSAIC_SIZE = (70, 26)
MEASURED_SIZE = (75, 33)  # room for enough of the statistics' blocks; twice that for chroma's
ODD_SIZES = ((1, 1), (2, 3), (1, 41), (16, 2), (65, 5))
MOSAICS = ("SRGGB10", "SGRBG8", "SGBRG12", "SBGGR14")
SIGMAS = (25, 4.3, 15, 9.7, 50, 1.2, 70)
USUAL_SIGMA = 25


class Vectors:
    """The cases for one table set. Those that it has no program or ladder for are left out."""

    def __init__(self, tables: LoadedTables) -> None:
        self.tables, self.table_set = tables, tables.table_set

    def _blob(self, table_set: TableSet, compressed: bool, misalignment: int) -> Blob:
        """A user's blob is checked as it is, in whichever of the two ways it is packed."""
        given = self.tables.given_blob
        if (
            given
            and table_set is self.table_set
            and blob.read_header(given).compressed == compressed
        ):
            return Blob(given, table_set, misalignment)
        return Blob(blob.encode(table_set, compressed), table_set, misalignment)

    @cached_property
    def stored(self) -> Blob:
        return self._blob(self.table_set, False, 1)

    def one_level(self, layouts: list[Layout], compressed: bool) -> Blob:
        """As `rcm pack --sigma 25 --layout ...` makes it."""
        programs = [each for each in self.table_set.programs if each.layout in layouts]
        part = replace(self.table_set, programs=programs)
        if all(program.ladder(Noise.SIGMA) for program in programs):
            part = at_sigmas(keep_ladders(part, [Noise.SIGMA]), [USUAL_SIGMA])
        return self._blob(part, compressed, 2)

    def can_run(self, form: Format, controls: Controls) -> bool:
        try:
            Model(self.table_set, form, 2).check(controls)
        except RcmError:
            return False
        return True

    def _case(
        self,
        name: str,
        detail: str,
        size: tuple[int, int] = SIZE,
        flags: Flag = Flag.NEAREST_LEVEL,
        packed: Blob | None = None,
        frame: list[Array] | None = None,
        noise: float = USUAL_SIGMA,
        **controls: Any,
    ) -> Iterator[Case]:
        form, chosen = FORMATS[name], Controls(**{"sigma": round(noise * ONE), **controls})
        if self.can_run(form, chosen):
            frame = frame or noisy_frame(form, *size, noise)
            title = f"{name} {size[0]}x{size[1]}, {detail}"
            yield Case(title, packed or self.stored, form, size[0], frame, flags, chosen)

    def _formats(self) -> Iterator[Case]:
        names = [name for name, form in FORMATS.items() if not form.is_bayer]
        for name, sigma in zip(names, cycle(SIGMAS)):
            yield from self._case(name, f"sigma {sigma}", noise=sigma)
        for name in ("GREY", "RGB24", "NV12"):
            for size in ODD_SIZES:
                yield from self._case(name, "odd size", size)
        for name in ("GREY", "RGB24", "Y10"):
            for extreme, detail in enumerate(("random bytes", "black and white")):
                frame = random_frame(FORMATS[name], *SIZE, bool(extreme))
                yield from self._case(name, detail, frame=frame, noise=50)

    def _controls(self) -> Iterator[Case]:
        nearest = Flag.NEAREST_LEVEL
        yield from self._case("GREY", "between levels", flags=Flag(0), noise=11)
        yield from self._case("RGB24", "between levels", flags=Flag(0), noise=33)
        yield from self._case("RGB24", "plain C", flags=nearest | Flag.PLAIN_C)
        yield from self._case("YUYV", "strength 0", strength=0)
        yield from self._case("UYVY", "limited range", flags=nearest | Flag.LIMITED_RANGE)
        tuned: dict[str, Any] = {"strength": 300, "luma": 140, "chroma": 500, "grain": 70}
        yield from self._case("BGR24", "strengths and grain", SIZE, nearest | Flag.GRAIN, **tuned)
        for name in ("GREY", "RGB24", "NV12"):
            yield from self._case(name, "ISO 1000", source=Source.ISO, iso=1000)

    def _measured(self) -> Iterator[Case]:
        for name, grainy in (("GREY", 0), ("GREY", 1), ("RGB24", 0), ("RGB24", 1), ("NV12", 1)):
            width, height = (side << FORMATS[name].is_yuv for side in MEASURED_SIZE)
            frame = noisy_frame(FORMATS[name], width, height, 8 if grainy else 20, bool(grainy))
            detail = f"measured {'camera' if grainy else 'white'} noise"
            flags = Flag.NEAREST_LEVEL | Flag.MEASURE
            yield from self._case(
                name, detail, (width, height), flags, frame=frame, source=Source.MEASURED
            )

    def _mosaics(self) -> Iterator[Case]:
        for number, name in enumerate(MOSAICS):
            form, repair = FORMATS[name], Flag.REPAIR_DEFECTS if number % 2 == 0 else Flag(0)
            codes = 1 << form.bits - 8  # a level
            yield from self._case(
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
        yield from self._case(MOSAICS[0], "odd size", (2, 2), Flag.REPAIR_DEFECTS)
        yield from self._case(MOSAICS[0], "ISO 1000", MOSAIC_SIZE, source=Source.ISO, iso=1000)

    def _compressed(self) -> Iterator[Case]:
        first = min(program.layout for program in self.table_set.programs)
        name = {Layout.GRAY: "GREY", Layout.COLOUR: "RGB24", Layout.BAYER: MOSAICS[0]}[first]
        whole, small = self._blob(self.table_set, True, 3), self.one_level([first], True)
        yield from self._case(name, "compressed blob", (38, 18), packed=whole)
        yield from self._case(name, "compressed blob of one level", (38, 18), packed=small)

    def built_in(self) -> list[Case]:
        groups = (self._formats, self._controls, self._measured, self._mosaics, self._compressed)
        return [case for group in groups for case in group()]

    def of_pictures(self, pictures: Mapping[str, Array], settings: Settings) -> Iterator[Case]:
        """Pictures are HxWx1 or HxWx3. Tables that cannot measure noise get the usual sigma."""
        for name, pixels in pictures.items():
            (form, frame), controls = as_frame(pixels), settings.controls()
            if controls.source == Source.MEASURED and not self.can_run(form, controls):
                controls = Controls(sigma=USUAL_SIGMA * ONE)
            if self.can_run(form, controls):
                flags = Flag.MEASURE if controls.source == Source.MEASURED else Flag(0)
                yield Case(name, self.stored, form, pixels.shape[1], frame, flags, controls)
