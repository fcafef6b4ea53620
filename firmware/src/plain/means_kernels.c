/* Plain C: the conditional-means lookups of model/means.py. */
#include <string.h>

#include "../fixed.h"
#include "../kernels.h"

#if RCM_WITH_TRIPLE
/* A lookup's members, in registers: a store to a row could otherwise alias them. */
typedef struct {
    const uint8_t *compander, *corrections;
    int32_t bins;
} triple_tables;

/* `lines` is where the centre's table starts. */
RCM_INLINE uint8_t look_up(triple_tables tables, int32_t lines, int32_t first, int32_t centre,
                           int32_t second) {
    const uint8_t *bin_of = tables.compander - centre;
    const uint8_t *line = tables.corrections + (lines + bin_of[first]) * tables.bins;
    return rcm_clamp_byte(line[bin_of[second]] + (centre - 128));
}

/* The usual case, a table with `signed_corrections`, gets loops that take four samples a turn. They
 * are most of tiny's time on a small core. */
enum { TURN = 4 };

/* Samples `distance` apart form a chain. By symmetry, the bin of a link serves both of its ends. */
typedef struct {
    const uint8_t *compander;
    const int8_t *last_line;
    int32_t bins, centre, earlier_bin;
} chain;

RCM_INLINE uint8_t filter_link(chain *at, int32_t next) {
    const int32_t bin = at->compander[next - at->centre];
    const int32_t result = at->centre + at->last_line[bin - at->earlier_bin * at->bins];
    at->earlier_bin = bin;
    at->centre = next;
    return (uint8_t)RCM_CLAMP_UNSIGNED(result, 8);
}

RCM_OUT_OF_LINE void filter_usual_chain(uint8_t *start, const uint8_t *end, ptrdiff_t distance,
                                        const rcm_lookup *lookup) {
    const int32_t bins = lookup->bins;
    chain at = {lookup->compander, lookup->signed_corrections + (bins - 1) * bins, bins, *start,
                lookup->compander[*start - start[-distance]]};
    ptrdiff_t back = 0, twice = 0;
    RCM_ADVANCE(back, -distance);
    RCM_ADVANCE(twice, 2 * distance);
    uint8_t *second = start + distance; /* of the turn */
    ptrdiff_t left = end - start - (TURN - 1) * distance;
    if (left > 0) {
        do {
            second[back] = filter_link(&at, second[0]);
            second[0] = filter_link(&at, second[distance]);
            second[distance] = filter_link(&at, second[twice]);
            second[twice] = filter_link(&at, (second + twice)[distance]);
            second += 2 * twice;
            left -= 2 * twice;
        } while (left > 0);
    }
    for (; second + back < end; second += distance) {
        second[back] = filter_link(&at, *second);
    }
}

void rcm_triple_across(uint8_t *row, int distance, int count, const rcm_lookup *lookup) {
    const triple_tables tables = {lookup->compander, lookup->corrections, lookup->bins};
    const int shift = lookup->centre_shift;
    const uint8_t *end = row + count;
    for (uint8_t *start = row; start < row + distance; start++) {
        if (lookup->signed_corrections) {
            filter_usual_chain(start, end, distance, lookup);
            continue;
        }
        int32_t first = start[-distance], centre = *start;
        for (uint8_t *at = start; at < end; at += distance) {
            const int32_t second = at[distance];
            *at = look_up(tables, (centre >> shift) * tables.bins, first, centre, second);
            first = centre;
            centre = second;
        }
    }
}

void rcm_triple_down(uint8_t *row, const uint8_t *first, const uint8_t *second, uint8_t *keep,
                     int count, const rcm_lookup *lookup) {
    const triple_tables tables = {lookup->compander, lookup->corrections, lookup->bins};
    const int8_t *table = lookup->signed_corrections;
    const uint8_t *end = row + count;
    if (!table) {
        const int shift = lookup->centre_shift;
        do {
            const uint8_t centre = *row;
            *row++ = look_up(tables, (centre >> shift) * tables.bins, *first++, centre, *second++);
            *keep++ = centre;
        } while (row < end);
        return;
    }
    do {
        uint32_t old;
        memcpy(&old, RCM_WORD_ALIGNED(row), TURN);
        RCM_UNROLL
        for (int n = 0; n < TURN; n++) {
            const int32_t centre = *row;
            const uint8_t *bin_of = tables.compander - centre;
            const int8_t *line = table + bin_of[*first] * tables.bins;
            *row = (uint8_t)RCM_CLAMP_UNSIGNED(centre + line[bin_of[*second]], 8);
            RCM_ADVANCE(row, 1);
            RCM_ADVANCE(first, 1);
            RCM_ADVANCE(second, 1);
        }
        memcpy(RCM_WORD_ALIGNED(keep), &old, TURN);
        RCM_ADVANCE(keep, TURN);
    } while (row < end);
}
#endif

#if RCM_WITH_PAPER
static void average(uint8_t *row, const uint8_t *turned, int count) {
    for (int x = 0; x < count; x++) {
        row[x] = (uint8_t)rcm_shift_even(row[x] + turned[x], 1);
    }
}

static void plane_slide(const rcm_window *window, const uint8_t *entering, const uint8_t *leaving,
                        int count) {
    int16_t *RCM_RESTRICT sums = window->sums, *RCM_RESTRICT moments = window->moments;
    int32_t *RCM_RESTRICT squares = window->squares;
    const int32_t radius = window->radius;
    for (int x = 0; x < count; x++) {
        const int32_t in = entering[x], out = leaving[x];
        sums[x] = (int16_t)(sums[x] + in - out);
        moments[x] = (int16_t)(moments[x] + radius * (in + out) + in - sums[x]);
        squares[x] += in * in - out * out;
    }
}

RCM_INLINE int32_t slope_energy(int32_t moment, int32_t factor) {
    const int32_t slope = rcm_multiply_q15(2 * rcm_clamp(moment, -16383, 16383), factor);
    return slope * slope;
}

RCM_INLINE int32_t deviation_bin(const int32_t *limits, int32_t variance) {
    int32_t bin = variance > limits[7] ? 8 : 0;
    bin += variance > limits[bin + 3] ? 4 : 0;
    bin += variance > limits[bin + 1] ? 2 : 0;
    return bin + (variance > limits[bin]);
}

void rcm_plane_filter(uint8_t *row, const rcm_window *window, int count, const rcm_lookup *lookup) {
    const int radius = window->radius, side = 2 * radius + 1, area = side * side;
    const int16_t *sums = window->sums - radius, *moments = window->moments - radius;
    const int32_t *column_squares = window->squares - radius;
    /* Between samples, the totals lack the window's last column. */
    int32_t sum = 0, across = 0, down = 0, squares = 0;
    for (int x = 0; x < 2 * radius; x++) {
        sum += sums[x];
        across += (x - radius) * sums[x];
        down += moments[x];
        squares += column_squares[x];
    }
    for (const uint8_t *end = row + count; row < end; row++) {
        sum += sums[2 * radius];
        across += radius * sums[2 * radius];
        down += moments[2 * radius];
        squares += column_squares[2 * radius];
        const int32_t variance = area * squares - sum * sum -
                                 slope_energy(across, window->slope_factor) -
                                 slope_energy(down, window->slope_factor);
        const int32_t centre = *row, excess = sum - area * centre;
        const int32_t size = rcm_min(rcm_multiply_q15(rcm_abs(excess), window->mean_factor), 255);
        const int32_t line = (centre >> lookup->centre_shift) * RCM_DEVIATION_BINS +
                             deviation_bin(window->limits, variance);
        const int32_t cell = line * lookup->bins + lookup->compander[excess < 0 ? -size : size];
        *row = rcm_clamp_byte(centre + lookup->corrections[cell] - 128);
        sum -= *sums;
        across += radius * *sums++ - sum;
        down -= *moments++;
        squares -= *column_squares++;
    }
}
#endif

void rcm_means_kernels(rcm_kernels *kernels) {
    (void)kernels;
#if RCM_WITH_TRIPLE
    kernels->triple_across = rcm_triple_across;
    kernels->triple_down = rcm_triple_down;
#endif
#if RCM_WITH_PAPER
    kernels->average = average;
    kernels->plane_slide = plane_slide;
    kernels->plane_filter = rcm_plane_filter;
#endif
}
