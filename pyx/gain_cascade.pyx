# cython: boundscheck=False, wraparound=False
"""The error of a cascade of gain stages on one crop, and its gradient."""

import numpy as np

from libc.stdint cimport int16_t, int32_t
from libc.string cimport memcpy

cdef extern from "gain_cascade.h" nogil:
    enum: PLANES, MAX_STAGES
    ctypedef struct Stage:
        pass
    ctypedef struct Settings:
        pass
    ctypedef struct Crop:
        int planes, height, width, stride
        char *memory
        int16_t *plane[PLANES]
    size_t lay_out(Crop *crop, const Stage *stages, int count)
    void forward(Crop *crop, const Stage *stages, const Settings *settings, int count)
    void backward(Crop *crop, const Stage *stages, const Settings *settings, int count,
                  int learns_brightness, Settings *gradients)
    float squared_error(Crop *crop, const float *unmix, const int16_t *target, int margin,
                        const float *toes, float *toe_gradients)


cdef class Cascade:
    """Keeps its working memory between crops, so one thread at a time may use it."""

    cdef const int32_t[:, ::1] stages
    cdef unsigned char[::1] memory

    def __init__(self, const int32_t[:, ::1] stages):
        """Takes the fields of stages that have passed their checks, one stage a row."""
        if not 0 < stages.shape[0] <= MAX_STAGES or 4 * stages.shape[1] != sizeof(Stage):
            raise ValueError("the stages have the wrong shape")
        self.stages = stages
        self.memory = np.empty(0, np.uint8)

    def error(self, const int16_t[:, :, ::1] planes, const int16_t[:, :, ::1] target,
              const float[:, ::1] unmix, const float[:, ::1] settings, const float[::1] toes,
              int margin, bint learns_brightness):
        """The summed squared error, and its gradients for `settings` and `toes` (or None)."""
        cdef Crop crop
        cdef int count = self.stages.shape[0], plane, y
        crop.planes, crop.height, crop.width = planes.shape[0], planes.shape[1], planes.shape[2]
        if (
            not 0 < crop.planes <= PLANES
            or not 0 <= 2 * margin < min(crop.height, crop.width)
            or tuple(target.shape)[:3] != tuple(planes.shape)[:3]
            or tuple(unmix.shape)[:2] != (crop.planes, crop.planes)
            or (settings.shape[0], 4 * settings.shape[1]) != (count, sizeof(Settings))
            or (toes is not None and toes.shape[0] != 4)
        ):
            raise ValueError("the arrays do not fit each other")
        cdef const Stage *stages = <const Stage *>&self.stages[0, 0]
        cdef const Settings *values = <const Settings *>&settings[0, 0]
        cdef const float *tone = NULL
        if toes is not None:
            tone = &toes[0]
        crop.memory = NULL
        cdef Py_ssize_t size = lay_out(&crop, stages, count) + 64
        if self.memory.shape[0] < size:
            self.memory = np.zeros(size, np.uint8)
        crop.memory = <char *>&self.memory[-<size_t>&self.memory[0] & 63]
        cdef float[:, ::1] gradients = np.zeros_like(settings)
        cdef float[::1] toe_gradients = np.zeros(4, np.float32)
        cdef float total
        with nogil:
            lay_out(&crop, stages, count)
            for plane in range(crop.planes):
                for y in range(crop.height):
                    memcpy(crop.plane[plane] + y * crop.stride, &planes[plane, y, 0],
                           2 * crop.width)
            forward(&crop, stages, values, count)
            total = squared_error(&crop, &unmix[0, 0], &target[0, 0, 0], margin, tone,
                                  &toe_gradients[0])
            backward(&crop, stages, values, count, learns_brightness,
                     <Settings *>&gradients[0, 0])
        return total, 2 * np.asarray(gradients), 2 * np.asarray(toe_gradients)
