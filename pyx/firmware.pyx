# cython: boundscheck=False, wraparound=False
"""The binding to the C library. It adds no arithmetic, and releases the GIL around every loop."""

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

import numpy as np

from rcm.model.errors import RcmError


cdef extern from "rcm.h" nogil:
    enum: RCM_E_MEMORY

    ctypedef struct rcm_tables:
        pass
    ctypedef struct rcm_context:
        pass
    ctypedef struct rcm_config:
        uint32_t width, format, bits, flags
    ctypedef struct rcm_needs:
        size_t memory
        uint32_t latency
    ctypedef struct rcm_noise:
        int16_t features[2][48]
        uint8_t present[2]
    ctypedef struct rcm_controls:
        uint32_t source, iso, shot, read
        const rcm_noise *measured
        uint16_t sigma, black, strength, luma, chroma, grain
    ctypedef struct rcm_frame:
        void *planes[3]
        ptrdiff_t strides[3]
        uint32_t height
    ctypedef struct rcm_history:
        const void *before
        void *after
        size_t size
        const rcm_frame *output
        uint32_t height
        uint16_t strength, exposure

    const char *rcm_error_text(int)
    int rcm_tables_ram(const void *, size_t, size_t *)
    int rcm_tables_open(rcm_tables *, const void *, size_t, void *, size_t)
    int rcm_query(const rcm_tables *, const rcm_config *, rcm_needs *)
    int rcm_init(rcm_context **, const rcm_tables *, const rcm_config *, void *, size_t)
    const char *rcm_isa(const rcm_context *)
    int rcm_set_range(rcm_context *, uint32_t, uint32_t)
    int rcm_history_bytes(const rcm_context *, uint32_t, size_t *)
    int rcm_set_history(rcm_context *, const rcm_history *)
    int rcm_start(rcm_context *, const rcm_controls *)
    int rcm_push_planar(rcm_context *, const void *, const void *, const void *)
    int rcm_pull_planar(rcm_context *, void *, void *, void *)
    int rcm_flush(rcm_context *)
    int rcm_get_noise(const rcm_context *, rcm_noise *)
    int rcm_measure_frame(rcm_context *, const rcm_frame *, rcm_noise *)
    int rcm_denoise_band(rcm_context *, const rcm_controls *, const rcm_frame *, const rcm_frame *,
                         uint32_t, uint32_t)


cdef extern from "rcm_stripes.h" nogil:
    ctypedef struct rcm_stripes:
        uint32_t width, row, column
        uint8_t bytes, step, low_bits, mosaic
        uint16_t lowest, highest, gain
        int32_t *scratch
        int32_t *learned
        const int16_t *columns

    size_t RCM_STRIPES_SCRATCH(size_t)
    int rcm_destripe(const rcm_stripes *, void *, uint32_t)


class FirmwareError(RcmError):
    """The C library refused a call. `code` is its rcm_error."""

    def __init__(self, code, detail=""):
        super().__init__(rcm_error_text(code).decode() + detail)
        self.code = code


cdef int checked(int status) except -1:
    if status < 0:
        raise FirmwareError(status)
    return status


cdef void *allocate(size_t size) except NULL:
    cdef void *memory = malloc(size or 1)
    if not memory:
        raise MemoryError
    return memory


cdef class Tables:
    """An opened blob. `ram` is what unpacking it took."""

    cdef rcm_tables opened
    cdef bytes blob
    cdef void *memory
    cdef readonly size_t ram

    def __cinit__(self, bytes blob not None):
        cdef const char *data = blob
        cdef size_t size = len(blob)
        cdef int status
        self.blob = blob
        with nogil:
            status = rcm_tables_ram(data, size, &self.ram)
        checked(status)
        self.memory = allocate(self.ram)
        with nogil:
            status = rcm_tables_open(&self.opened, data, size, self.memory, self.ram)
        checked(status)

    def __dealloc__(self):
        free(self.memory)

    def needs(self, width, form, flags):
        """Bytes of memory and lines of latency for a context."""
        cdef rcm_config config = rcm_config(width, form.packing, form.bits, flags)
        cdef rcm_needs needs
        checked(rcm_query(&self.opened, &config, &needs))
        return needs.memory, needs.latency


cdef rcm_frame frame_of(planes, shapes) except *:
    """Checks the planes against the shapes, since C cannot. The caller keeps them alive."""
    cdef rcm_frame frame
    cdef const uint8_t[:, :] view
    memset(&frame, 0, sizeof(frame))
    for n, (plane, shape) in enumerate(zip(planes, shapes, strict=True)):
        view = plane
        if plane.shape != shape or 0 in shape or (view.strides[1] != 1 and view.shape[1] > 1):
            raise RcmError(f"plane {n} must be {shape[0]} lines of {shape[1]} adjacent bytes")
        frame.planes[n] = <void *>&view[0, 0]
        frame.strides[n] = view.strides[0]
    frame.height = shapes[0][0]
    return frame


cdef rcm_controls controls_of(controls, rcm_noise *noise) except *:
    memset(noise, 0, sizeof(rcm_noise))
    for pipe, features in enumerate(controls.measured[:2]):
        noise.present[pipe] = features is not None
        for n, feature in enumerate(() if features is None else features[:48]):
            noise.features[pipe][n] = feature
    return rcm_controls(
        source=controls.source, iso=controls.iso, shot=controls.shot, read=controls.read,
        measured=noise, sigma=controls.sigma, black=controls.black, grain=controls.grain,
        strength=controls.strength, luma=controls.luma, chroma=controls.chroma)


cdef list features_of(rcm_noise *noise, counts):
    return [
        np.array(list(noise.features[n])[:count]) if noise.present[n] else None
        for n, count in enumerate(counts)
    ]


cdef class Context:
    """One stream of frames. Frames and lines are lists of uint8 arrays, one a plane in memory."""

    cdef rcm_context *context
    cdef void *arena
    cdef Tables tables
    cdef object form, range, history
    cdef int width
    cdef readonly size_t memory
    cdef readonly int latency

    def __cinit__(self, Tables tables not None, width, form, flags, memory=None):
        cdef rcm_config config = rcm_config(width, form.packing, form.bits, flags)
        self.tables, self.form, self.width = tables, form, width
        self.memory, self.latency = tables.needs(width, form, flags)
        cdef size_t size = self.memory if memory is None else min(memory, self.memory)
        self.arena = allocate(size)
        cdef int status
        with nogil:
            status = rcm_init(&self.context, &tables.opened, &config, self.arena, size)
        if status == RCM_E_MEMORY:
            raise FirmwareError(status, f": {size} bytes, where {self.memory} are needed")
        checked(status)

    def __dealloc__(self):
        free(self.arena)

    @property
    def isa(self):
        return rcm_isa(self.context).decode()

    cdef rcm_frame _frame(self, planes) except *:
        return frame_of(planes, self.form.plane_shapes(self.width, len(planes[0])))

    cdef rcm_frame _line(self, planes) except *:
        shapes = self.form.plane_shapes(self.width, 1)
        return frame_of([plane.reshape(1, -1) for plane in planes], shapes[: len(planes)])

    cdef _set_range(self, within):
        if within != self.range:
            black, white = within or (0, 0)
            checked(rcm_set_range(self.context, black, white))
            self.range = within

    def history_bytes(self, uint32_t height):
        cdef size_t size
        checked(rcm_history_bytes(self.context, height, &size))
        return size

    def set_history(self, controls, uint32_t height, const uint8_t[::1] before, uint8_t[::1] after,
                    output=None):
        """Either the memory `before` and `after`, or the `output` frame; any may be None."""
        cdef rcm_history history
        cdef rcm_frame frame
        memset(&history, 0, sizeof(history))
        history.height, history.strength, history.exposure = (
            height, controls.temporal, controls.exposure)
        if after is not None:
            history.after, history.size = &after[0], after.shape[0]
        if before is not None:
            history.before, history.size = &before[0], min(history.size, <size_t>before.shape[0])
        if output is not None:
            frame = self._frame(output)
            history.output = &frame
        checked(rcm_set_history(self.context, &history))
        self.history = before, after, output  # kept alive for the library

    def start(self, controls):
        self._set_range(controls.range)
        cdef rcm_noise noise
        cdef rcm_controls values = controls_of(controls, &noise)
        cdef int status
        with nogil:
            status = rcm_start(self.context, &values)
        checked(status)

    def push(self, planes):
        cdef rcm_frame line = self._line(planes)
        cdef int status
        with nogil:
            status = rcm_push_planar(self.context, line.planes[0], line.planes[1], line.planes[2])
        checked(status)

    def pull(self, planes):
        """Whether a line was written into the planes."""
        cdef rcm_frame line = self._line(planes)
        cdef int status
        with nogil:
            status = rcm_pull_planar(self.context, line.planes[0], line.planes[1], line.planes[2])
        return bool(checked(status))

    def flush(self):
        checked(rcm_flush(self.context))

    def noise(self, counts):
        """Each pipe's features in the frame just flushed, given how many each has."""
        cdef rcm_noise noise
        checked(rcm_get_noise(self.context, &noise))
        return features_of(&noise, counts)

    def measure(self, planes, counts, within=None):
        self._set_range(within)
        cdef rcm_frame frame = self._frame(planes)
        cdef rcm_noise noise
        cdef int status
        with nogil:
            status = rcm_measure_frame(self.context, &frame, &noise)
        checked(status)
        return features_of(&noise, counts)

    def filter_band(self, controls, frame, result, uint32_t top, uint32_t lines):
        """Writes that many lines of the filtered `frame` to `result`, from `top` on."""
        self._set_range(controls.range)
        cdef rcm_frame source = self._frame(frame), target = self._frame(result)
        cdef rcm_noise noise
        cdef rcm_controls values = controls_of(controls, &noise)
        cdef int status
        with nogil:
            status = rcm_denoise_band(self.context, &values, &source, &target, top, lines)
        checked(status)


def destripe(samples, low_bits, controls, int32_t[:, ::1] learned):
    """One component of a frame, in place: a view of uint8 or uint16. `learned` may be None."""
    cdef uint8_t[:, :, :] view = samples[..., None].view(np.uint8)
    cdef const int16_t[::1] columns = controls.columns
    cdef int32_t[::1] scratch = np.empty(RCM_STRIPES_SCRATCH(view.shape[1]), np.int32)
    cdef rcm_stripes stripes = rcm_stripes(
        width=view.shape[1], bytes=view.shape[2], step=view.shape[2],
        low_bits=low_bits, mosaic=controls.mosaic, lowest=controls.lowest, highest=controls.highest,
        row=controls.row, column=controls.column, gain=controls.gain,
        scratch=&scratch[0], learned=NULL, columns=NULL)
    if stripes.width > 1:
        stripes.step = samples.strides[1]
    if learned is not None:
        if (learned.shape[0], learned.shape[1]) != (2, stripes.width):
            raise RcmError(f"what is learned must be 2 rows of {stripes.width}")
        stripes.learned = &learned[0, 0]
    if columns is not None:
        if columns.shape[0] != stripes.width:
            raise RcmError(f"there must be {stripes.width} columns' offsets")
        stripes.columns = &columns[0]
    cdef int status = 0
    cdef Py_ssize_t y
    with nogil:
        for y in range(view.shape[0]):
            status = status or rcm_destripe(&stripes, &view[y, 0, 0], y)
    checked(status)
