/* The plane stage: a sample, its window's mean, and the window's deviation from a plane. */
#include <string.h>

#include "lookup.h"

#if RCM_WITH_PAPER

enum {
    PLANE_RADIUS = 4,
    MAX_RADIUS = 5,
    THRESHOLDS = RCM_DEVIATION_BINS - 1,
    PLANE_HEADER_BYTES = RCM_COMPANDER_BYTES + THRESHOLDS,
    SUM_ROWS = 8 /* two columns of int16_t and one of int32_t */
};

typedef struct {
    rcm_lookup lookup;
    rcm_window window;
} plane_state;

static rcm_lookup_shape plane_shape(const uint8_t *record) {
    return (rcm_lookup_shape){record[RCM_FIELD_LAST_BIN], record[RCM_FIELD_CENTRE_BITS],
                              RCM_DEVIATION_BINS};
}

static int rows_a_plane(int radius) {
    return SUM_ROWS + radius + 1;
}

static bool describe_plane(const uint8_t *record, int planes, rcm_traits *traits) {
    const uint8_t radius = record[PLANE_RADIUS];
    traits->fields = PLANE_RADIUS;
    traits->planes = record[RCM_FIELD_PLANES];
    traits->table_bytes = PLANE_HEADER_BYTES + rcm_correction_count(plane_shape(record));
    traits->state_bytes = sizeof(plane_state);
    traits->reach = traits->margin = radius;
    const int count = rcm_count_planes(traits->planes);
    traits->rows = (uint16_t)(rows_a_plane(radius) * count);
    traits->efforts[0] = (uint8_t)(2 * count), traits->efforts[1] = (uint8_t)(10 * count);
    return rcm_luma_or_chroma(traits->planes, planes) && record[RCM_FIELD_CENTRE_BITS] <= 8 &&
           radius >= 1 && radius <= MAX_RADIUS && !(traits->forked & traits->planes);
}

static bool plane_accepts(const uint8_t *record, const uint8_t *tables) {
    for (int n = RCM_COMPANDER_BYTES + 1; n < PLANE_HEADER_BYTES; n++) {
        if (tables[n] < tables[n - 1]) {
            return false;
        }
    }
    return rcm_valid_compander(tables, record[RCM_FIELD_LAST_BIN]);
}

static bool prepare_plane(const rcm_pipe *pipe, const rcm_step *step,
                          const rcm_stage_setup *setup) {
    /* sqrt(3 / (r (r + 1))) in Q14 */
    static const int16_t slope_factors[MAX_RADIUS] = {20066, 11585, 8192, 6345, 5181};
    plane_state *state = step->state;
    const int32_t level = rcm_level_of(setup->steering, step->record[RCM_FIELD_PLANES]);
    const uint8_t *tables =
        rcm_tables_at(pipe, setup, level, PLANE_HEADER_BYTES, (uint8_t *)(state + 1));
    if (!tables) {
        return false;
    }
    const int radius = step->record[PLANE_RADIUS], area = (2 * radius + 1) * (2 * radius + 1);
    rcm_bind_lookup(&state->lookup, plane_shape(step->record), tables, tables + PLANE_HEADER_BYTES);
    state->window.radius = (int16_t)radius;
    state->window.slope_factor = slope_factors[radius - 1];
    state->window.mean_factor = (int16_t)((32768 + area / 2) / (area - 1));
    for (int n = 0; n < THRESHOLDS; n++) {
        const int32_t scaled = tables[RCM_COMPANDER_BYTES + n] * area;
        state->window.limits[n] = scaled * scaled >> 4;
    }
    return true;
}

/* Moves the window to row y. It opens above the frame, where every row is a copy of the first. */
static void slide_window(const rcm_pipe *pipe, const rcm_window *window, uint8_t *saved, int plane,
                         int y) {
    const int radius = window->radius, side = 2 * radius + 1;
    const uint8_t *first = rcm_row(pipe, plane, 0);
    if (y > -radius) {
        const uint8_t *entering = rcm_row(pipe, plane, rcm_min(y + radius, pipe->rows - 1));
        const uint8_t *leaving =
            y > 0 ? rcm_ring_row(pipe, saved, 0, radius + 1, rcm_max(y - radius - 1, 0)) : first;
        pipe->kernels->plane_slide(window, entering, leaving, pipe->width);
    }
    for (int x = 0; y == -radius && x < pipe->width; x++) {
        window->sums[x] = (int16_t)(side * first[x]);
        window->moments[x] = 0;
        window->squares[x] = side * first[x] * first[x];
    }
}

static void repeat_edge_columns(const rcm_window *window, int last) {
    for (int n = 1; n <= window->radius; n++) {
        window->sums[-n] = window->sums[0];
        window->moments[-n] = window->moments[0];
        window->squares[-n] = window->squares[0];
        window->sums[last + n] = window->sums[last];
        window->moments[last + n] = window->moments[last];
        window->squares[last + n] = window->squares[last];
    }
}

static void each_plane(const rcm_pipe *pipe, const rcm_step *step, int y, bool filters) {
    plane_state *state = step->state;
    rcm_window *window = &state->window;
    uint8_t *rows = step->rows;
    for (int plane = 0; plane < pipe->planes; plane++) {
        if (!(step->record[RCM_FIELD_PLANES] >> plane & 1)) {
            continue;
        }
        /* Wider samples take several rows, and need wider margins. */
        window->sums = (int16_t *)(void *)(rows + pipe->margin);
        window->moments = (int16_t *)rcm_nth_row(pipe, rows + pipe->margin, 2);
        window->squares = (int32_t *)rcm_nth_row(pipe, rows + 3 * pipe->margin, 4);
        uint8_t *saved = rcm_nth_row(pipe, rows, SUM_ROWS);
        if (filters) {
            uint8_t *row = rcm_row(pipe, plane, y);
            memcpy(rcm_ring_row(pipe, saved, 0, window->radius + 1, y), row, (size_t)pipe->width);
            repeat_edge_columns(window, pipe->width - 1);
            pipe->kernels->plane_filter(row, window, pipe->width, &state->lookup);
        } else {
            slide_window(pipe, window, saved, plane, y);
        }
        rows = rcm_nth_row(pipe, saved, window->radius + 1);
    }
}

static void slide_windows(const rcm_pipe *pipe, const rcm_step *step, int y) {
    each_plane(pipe, step, y, false);
}

static void run_plane(const rcm_pipe *pipe, const rcm_step *step, int y) {
    each_plane(pipe, step, y, true);
}

const rcm_stage_class rcm_plane_class = {
    .describe = describe_plane,
    .accepts = plane_accepts,
    .prepare = prepare_plane,
    .look_ahead = slide_windows,
    .run = run_plane,
};

#endif
