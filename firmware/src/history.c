#include "history.h"

#include <string.h>

#include "bayer.h"

#if RCM_WITH_TEMPORAL

/* The previous output arrives a line at a time, a few rows ahead of the stage. */
RCM_OUT_OF_LINE int window_rows(const rcm_pipe *pipe) {
    if (rcm_echoes(pipe)) {
        return 0;
    }
    return pipe->flags & RCM_MOTION ? RCM_WINDOW_ROWS : pipe->flags & RCM_FROM_OUTPUT ? 16 : 1;
}

size_t rcm_recall_bytes(const rcm_pipe *pipe) {
    const int rows = window_rows(pipe) * (2 * pipe->planes + 1);
    return sizeof(struct rcm_recall) + (size_t)rows * (size_t)rcm_window_stride(pipe) + RCM_VECTOR;
}

void rcm_build_recall(rcm_pipe *pipe, void *memory) {
    struct rcm_recall *recall = pipe->recall = memory;
    uint8_t *window = (uint8_t *)(recall + 1);
    recall->window = window + (0 - (uintptr_t)window) % RCM_VECTOR;
    recall->window_rows = window_rows(pipe);
    recall->window_stride = rcm_window_stride(pipe);
}

int16_t *rcm_window_row(const rcm_pipe *pipe, int plane, int y) {
    const struct rcm_recall *recall = pipe->recall;
    const ptrdiff_t row = y % recall->window_rows * (2 * pipe->planes + 1) + 2 * plane;
    return (int16_t *)(void *)(recall->window + row * recall->window_stride) + RCM_WINDOW_PAD;
}

static size_t row_offset(const rcm_pipe *pipe, int height, int y) {
    const int bytes = rcm_echoes(pipe) ? pipe->planes - rcm_is_chroma(pipe) : 2 * pipe->planes + 1;
    const size_t row_bytes = (size_t)pipe->width * (size_t)bytes;
    return sizeof(rcm_history_head) + (size_t)rcm_cell_count(pipe, height) + (size_t)y * row_bytes;
}

size_t rcm_history_part_bytes(const rcm_pipe *pipe, int height) {
    return row_offset(pipe, height, height);
}

void rcm_read_head(const rcm_pipe *pipe, const uint8_t *before, int height) {
    struct rcm_recall *recall = pipe->recall;
    const uint32_t shape = (uint32_t)pipe->width << 15 ^ (uint32_t)height << 3 ^ pipe->planes;
    memset(&recall->is, 0, sizeof recall->is);
    recall->is.signature = shape | 1u << 30;
    if (before) {
        memcpy(&recall->was, before, sizeof recall->was);
        recall->cells = before + sizeof recall->was;
        recall->cell_count = rcm_cell_count(pipe, height);
    }
    if (!before || recall->was.signature != recall->is.signature) {
        memset(&recall->was, 0, sizeof recall->was);
    }
}

static bool writes(const struct rcm_recall *recall, int y) {
    return recall->after && y >= recall->top && y < recall->bottom;
}

/* The band with the last row writes the head, and marks it whole only when that row is done. */
void rcm_begin_history(const rcm_pipe *pipe) {
    struct rcm_recall *recall = pipe->recall;
#if RCM_WITH_BAYER
    if (pipe->bayer) {
        memcpy(recall->is.values, pipe->bayer->knots, sizeof pipe->bayer->knots);
        memcpy(pipe->bayer->old_knots, (recall->was.has_rows ? &recall->was : &recall->is)->values,
               sizeof pipe->bayer->old_knots);
    }
#endif
    recall->loaded = recall->origin;
    recall->tracked = recall->is.tracked;
    if (writes(recall, recall->height - 1)) {
        memcpy(recall->after, &recall->is, sizeof recall->is);
    }
}

/* `exposed` in model/history.py. */
static void expose(const rcm_pipe *pipe, int y) {
    const int32_t exposure = pipe->recall->exposure;
#if RCM_WITH_BAYER
    if (pipe->bayer) {
        rcm_bayer_expose(pipe, rcm_window_row(pipe, 0, y), pipe->recall->window_stride, exposure);
        return;
    }
#endif
    for (int plane = 0; exposure != RCM_ONE && plane < pipe->planes; plane++) {
        const int32_t zero = !plane ? pipe->black : pipe->rgb && pipe->wide ? 0 : 128 << 6;
        int16_t *row = rcm_window_row(pipe, plane, y);
        for (int x = 0, width = pipe->width; x < width; x++) {
            const int32_t signal = (rcm_clamp(row[x] - zero, -16384, 16384) * exposure + 128) >> 8;
            row[x] = (int16_t)rcm_clamp(zero + signal, -16384, 16383);
        }
    }
}

void rcm_pad_bytes(const rcm_pipe *pipe, uint8_t *row) {
    memset(row - RCM_WINDOW_PAD, row[0], RCM_WINDOW_PAD);
    memset(row + pipe->width, row[pipe->width - 1], 2 * RCM_WINDOW_PAD);
}

static void pad_row(const rcm_pipe *pipe, int y) {
    for (int plane = 0; plane < pipe->planes; plane++) {
        int16_t *row = rcm_window_row(pipe, plane, y), *end = row + pipe->width;
        const int16_t first = row[0], last = end[-1];
        for (int x = 0; x < RCM_WINDOW_PAD; x++) {
            row[x - RCM_WINDOW_PAD] = first;
        }
        for (int x = 0; x < 2 * RCM_WINDOW_PAD; x++) {
            end[x] = last;
        }
    }
    rcm_pad_bytes(pipe, rcm_window_ages(pipe, y));
}

void rcm_load_history(const rcm_pipe *pipe, int y) {
    struct rcm_recall *recall = pipe->recall;
    const size_t width = (size_t)pipe->width;
    for (; recall->before && recall->loaded <= y; recall->loaded++) {
        const uint8_t *from = recall->before + row_offset(pipe, recall->height, recall->loaded);
        for (int plane = 0; plane < pipe->planes; plane++, from += 2 * width) {
            memcpy(rcm_window_row(pipe, plane, recall->loaded), from, 2 * width);
        }
        memcpy(rcm_window_ages(pipe, recall->loaded), from, width);
        expose(pipe, recall->loaded);
        if (RCM_WITH_MOTION && recall->motion) {
            pad_row(pipe, recall->loaded);
        }
    }
}

static void load_planes(const rcm_pipe *pipe, int first, int end, int y) {
    for (int plane = first; plane < end; plane++) {
        const void *from = rcm_row(pipe, plane, y - pipe->recall->origin);
        if (pipe->wide) {
            memcpy(rcm_window_row(pipe, plane, y), from, (size_t)pipe->width * sizeof(int16_t));
        } else {
            pipe->kernels->widen(rcm_window_row(pipe, plane, y), from, pipe->width);
        }
    }
}

void rcm_load_output(const rcm_pipe *pipe, int y) {
    load_planes(pipe, 0, pipe->planes, y);
    expose(pipe, y);
}

#if RCM_WITH_BAYER
void rcm_load_sites(const rcm_pipe *pipe, int first, int y) {
    load_planes(pipe, first, first + 2, y);
}

void rcm_stabilise_output(const rcm_pipe *pipe, int half_row) {
    const int y = half_row >> 1;
    rcm_bayer_stabilise(pipe, rcm_window_row(pipe, 0, y), pipe->recall->window_stride,
                        half_row & 1);
    if (half_row & 1) {
        expose(pipe, y);
    }
}
#endif

static uint8_t *stored_row(const rcm_pipe *pipe, int plane, int y) {
    const struct rcm_recall *recall = pipe->recall;
    return recall->after + row_offset(pipe, recall->height, y) + 2 * plane * pipe->width;
}

#if RCM_FUSED
const uint8_t *rcm_plane_before(const rcm_pipe *pipe, int plane, int y) {
    const struct rcm_recall *recall = pipe->recall;
    if (!recall->before || y >= recall->height) {
        return NULL;
    }
    return recall->before + row_offset(pipe, recall->height, y) + 2 * plane * pipe->width;
}

uint8_t *rcm_plane_after(const rcm_pipe *pipe, int plane, int y) {
    return writes(pipe->recall, y) ? stored_row(pipe, plane, y) : NULL;
}
#endif

void rcm_store_plane(const rcm_pipe *pipe, int plane, int y, const int16_t *samples) {
    if (writes(pipe->recall, y)) {
        memcpy(stored_row(pipe, plane, y), samples, (size_t)pipe->width * sizeof *samples);
    }
}

/* `flicker` in model/tracking.py. */
void rcm_store_flicker(const rcm_pipe *pipe, int y, const int16_t *difference, const uint8_t *old) {
    static const uint8_t own_shares[RCM_AGES] = {181, 185, 190, 196, 202, 209, 216, 222,
                                                 228, 233, 238, 241, 244, 247, 249, 251};
    const struct rcm_recall *recall = pipe->recall;
    if (!recall->tracked || y % RCM_CELL_PERIOD != RCM_CELL_ROW || !writes(recall, y)) {
        return;
    }
    uint8_t *cell = recall->after + sizeof(rcm_history_head) + rcm_cell_count(pipe, y);
    for (int left = pipe->width / RCM_CELL_WIDTH; left; left--) {
        int32_t sum = 0;
        for (int x = 0; x < RCM_CELL_WIDTH; x++) {
            sum += rcm_abs(*difference++) * own_shares[*old++ & 15];
        }
        *cell++ = rcm_clamp_byte((rcm_log2((uint32_t)sum) >> 4) - 192);
    }
}

void rcm_store_ages(const rcm_pipe *pipe, int y, const uint8_t *ages) {
    const struct rcm_recall *recall = pipe->recall;
    if (!writes(recall, y)) {
        return;
    }
    memcpy(stored_row(pipe, pipe->planes, y), ages, (size_t)pipe->width);
    if (y == recall->height - 1) {
        recall->after[offsetof(rcm_history_head, has_rows)] = true;
        recall->after[offsetof(rcm_history_head, has_cells)] = recall->known;
    }
}

#if RCM_WITH_ECHO
static size_t bytes_offset(const rcm_pipe *pipe, int plane, int y) {
    return row_offset(pipe, pipe->recall->height, y) +
           (size_t)((plane - rcm_is_chroma(pipe)) * pipe->width);
}

void rcm_load_bytes(const rcm_pipe *pipe, int plane, int y, uint8_t *bytes) {
    if (pipe->recall->before) {
        memcpy(bytes, pipe->recall->before + bytes_offset(pipe, plane, y), (size_t)pipe->width);
    }
}

void rcm_store_bytes(const rcm_pipe *pipe, int plane, int y, const uint8_t *bytes) {
    const struct rcm_recall *recall = pipe->recall;
    if (!writes(recall, y)) {
        return;
    }
    memcpy(recall->after + bytes_offset(pipe, plane, y), bytes, (size_t)pipe->width);
    if (y == recall->height - 1) {
        recall->after[offsetof(rcm_history_head, has_rows)] = true;
    }
}
#endif

#endif
