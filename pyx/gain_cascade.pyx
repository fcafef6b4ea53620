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
    ctypedef struct Finish:
        pass
    ctypedef struct Crop:
        int planes, height, width, stride, is_video
        char *memory
        int16_t *plane[PLANES]
        int16_t *calm
        float *plane_gradient[PLANES]
        float *calm_gradient
    size_t lay_out(Crop *crop, const Stage *stages, int count)
    void forward(Crop *crop, const Stage *stages, const Settings *settings, int count)
    void backward(Crop *crop, const Stage *stages, const Settings *settings, int count,
                  int learns_brightness, Settings *gradients)
    float squared_error(Crop *crop, const float *unmix, const int16_t *target, int margin,
                        const Finish *finish, Finish *finish_gradient)


cdef class Cascade:
    """Keeps its working memory between crops, so one thread at a time may use it."""

    cdef const int32_t[:, ::1] stages
    cdef const float[:, ::1] settings
    cdef unsigned char[::1] memory
    cdef Crop crop

    def __init__(self, const int32_t[:, ::1] stages):
        """Takes the fields of stages that have passed their checks, one stage a row."""
        if not 0 < stages.shape[0] <= MAX_STAGES or 4 * stages.shape[1] != sizeof(Stage):
            raise ValueError("the stages have the wrong shape")
        self.stages = stages
        self.memory = np.empty(0, np.uint8)

    cdef _forward(self, const int16_t[:, :, ::1] planes, const float[:, ::1] settings,
                  const int16_t[:, ::1] calm):
        cdef Crop *crop = &self.crop
        cdef int count = self.stages.shape[0], plane, y
        shape = tuple(planes.shape)[:3]
        if (
            not 0 < shape[0] <= PLANES
            or not min(shape[1:])
            or (settings.shape[0], 4 * settings.shape[1]) != (count, sizeof(Settings))
            or (calm is not None and tuple(calm.shape)[:2] != shape[1:])
        ):
            raise ValueError("the arrays do not fit each other")
        crop.planes, crop.height, crop.width = shape
        crop.is_video = calm is not None
        cdef const Stage *stages = <const Stage *>&self.stages[0, 0]
        crop.memory = NULL
        cdef Py_ssize_t size = lay_out(crop, stages, count) + 64
        if self.memory.shape[0] < size:
            self.memory = np.zeros(size, np.uint8)
        crop.memory = <char *>&self.memory[-<size_t>&self.memory[0] & 63]
        self.settings = settings
        with nogil:
            lay_out(crop, stages, count)
            for y in range(crop.height):
                for plane in range(crop.planes):
                    memcpy(crop.plane[plane] + y * crop.stride, &planes[plane, y, 0],
                           2 * crop.width)
                if crop.is_video:
                    memcpy(crop.calm + y * crop.stride, &calm[y, 0], 2 * crop.width)
            forward(crop, stages, <const Settings *>&settings[0, 0], count)

    cdef _backward(self, bint learns_brightness):
        cdef float[:, ::1] gradients = np.zeros_like(self.settings)
        with nogil:
            backward(&self.crop, <const Stage *>&self.stages[0, 0],
                     <const Settings *>&self.settings[0, 0], self.stages.shape[0],
                     learns_brightness, <Settings *>&gradients[0, 0])
        return np.asarray(gradients)

    cdef _output(self):
        cdef Crop *crop = &self.crop
        cdef int16_t[:, :, ::1] output = np.empty((crop.planes, crop.height, crop.width), np.int16)
        cdef int plane, y
        for plane in range(crop.planes):
            for y in range(crop.height):
                memcpy(&output[plane, y, 0], crop.plane[plane] + y * crop.stride, 2 * crop.width)
        return np.asarray(output)

    def error(self, const int16_t[:, :, ::1] planes, const int16_t[:, :, ::1] target,
              const float[:, ::1] unmix, const float[:, ::1] settings, const float[::1] finish,
              int margin, bint learns_brightness, const int16_t[:, ::1] calm=None):
        """The summed squared error, and its gradients for `settings` and `finish` (or None)."""
        shape = tuple(planes.shape)[:3]
        if (
            not 0 <= 2 * margin < min(shape[1:])
            or tuple(target.shape)[:3] != shape
            or tuple(unmix.shape)[:2] != (shape[0], shape[0])
            or (finish is not None and (4 * finish.shape[0] != sizeof(Finish) or shape[0] > 3))
        ):
            raise ValueError("the arrays do not fit each other")
        self._forward(planes, settings, calm)
        cdef const Finish *ending = NULL
        if finish is not None:
            ending = <const Finish *>&finish[0]
        cdef float[::1] finish_gradient = np.zeros(sizeof(Finish) // 4, np.float32)
        cdef float total
        with nogil:
            total = squared_error(&self.crop, &unmix[0, 0], &target[0, 0, 0], margin, ending,
                                  <Finish *>&finish_gradient[0])
        return total, 2 * self._backward(learns_brightness), 2 * np.asarray(finish_gradient)

    def filter(self, const int16_t[:, :, ::1] planes, const float[:, ::1] settings):
        """The filtered planes, for an error that is taken further on."""
        self._forward(planes, settings, None)
        return self._output()

    def pass_back(self, const float[:, :, ::1] slopes, bint learns_brightness):
        """After `filter`: the gradient for its settings, from that for its result."""
        cdef Crop *crop = &self.crop
        cdef int plane, y
        if crop.memory == NULL or tuple(slopes.shape)[:3] != (crop.planes, crop.height, crop.width):
            raise ValueError("the slopes are not those of the planes last filtered")
        for plane in range(crop.planes):
            for y in range(crop.height):
                memcpy(crop.plane_gradient[plane] + y * crop.stride, &slopes[plane, y, 0],
                       4 * crop.width)
        return self._backward(learns_brightness)

    def at_the_ends(self):
        """After `error`: the filtered planes, and the gradients for its planes and its calm."""
        cdef Crop *crop = &self.crop
        if crop.memory == NULL:
            raise ValueError("no error has been computed yet")
        cdef float[:, :, ::1] slopes = np.empty((crop.planes + 1, crop.height, crop.width), "f4")
        cdef int plane, y
        for y in range(crop.height):
            for plane in range(crop.planes):
                memcpy(&slopes[plane, y, 0], crop.plane_gradient[plane] + y * crop.stride,
                       4 * crop.width)
            memcpy(&slopes[crop.planes, y, 0], crop.calm_gradient + y * crop.stride,
                   4 * crop.width)
        gradients = 2 * np.asarray(slopes)
        return self._output(), gradients[:crop.planes], gradients[crop.planes]
