/* Plain C: the conditional-means lookups of model/means.py. */
#include "../fixed.h"
#include "../kernels.h"

#if RCM_WITH_TRIPLE
/* `lookup` comes by value: a store to a row could otherwise alias it, and force reloads. */
static inline uint8_t look_up(rcm_lookup lookup, int32_t first, int32_t centre, int32_t second) {
    const uint8_t *bin_of = lookup.compander - centre;
    const int32_t row = (centre >> lookup.centre_shift) * lookup.bins + bin_of[first];
    return rcm_clamp_byte(centre + lookup.corrections[row * lookup.bins + bin_of[second]] - 128);
}

void rcm_triple_across(uint8_t *row, int distance, int count, const rcm_lookup *lookup) {
    const rcm_lookup tables = *lookup;
    /* Samples `distance` apart form a chain, whose last unfiltered link stays in a register. */
    for (int chain = 0; chain < distance; chain++) {
        int32_t first = row[chain - distance], centre = row[chain];
        for (int x = chain; x < count; x += distance) {
            const int32_t second = row[x + distance];
            row[x] = look_up(tables, first, centre, second);
            first = centre;
            centre = second;
        }
    }
}

void rcm_triple_down(uint8_t *row, const uint8_t *first, const uint8_t *second, uint8_t *keep,
                     int count, const rcm_lookup *lookup) {
    const rcm_lookup tables = *lookup;
    for (int x = 0; x < count; x++) {
        const uint8_t centre = row[x];
        row[x] = look_up(tables, first[x], centre, second[x]);
        keep[x] = centre;
    }
}
#endif

#if RCM_WITH_PAPER
static void average(uint8_t *row, const uint8_t *twin, int count) {
    for (int x = 0; x < count; x++) {
        row[x] = (uint8_t)rcm_shift_even(row[x] + twin[x], 1);
    }
}

static void plane_slide(const rcm_window *window, const uint8_t *entering, const uint8_t *leaving,
                        int count) {
    int16_t *restrict sums = window->sums, *restrict moments = window->moments;
    int32_t *restrict squares = window->squares;
    const int32_t radius = window->radius;
    for (int x = 0; x < count; x++) {
        const int32_t in = entering[x], out = leaving[x];
        sums[x] = (int16_t)(sums[x] + in - out);
        moments[x] = (int16_t)(moments[x] + radius * (in + out) + in - sums[x]);
        squares[x] += in * in - out * out;
    }
}

static int32_t slope_energy(const rcm_window *window, int32_t moment) {
    const int32_t slope =
        rcm_multiply_q15(2 * rcm_clamp(moment, -16383, 16383), window->slope_factor);
    return slope * slope;
}

void rcm_plane_filter(uint8_t *row, const rcm_window *window, int count, const rcm_lookup *lookup) {
    const int radius = window->radius, area = (2 * radius + 1) * (2 * radius + 1);
    int32_t sum = 0, across = 0, down = 0, squares = 0;
    /* The window slides in from the left, over columns that count as zero. */
    for (int x = -2 * radius; x < count; x++) {
        const int in = x + radius, out = x - radius - 1;
        int32_t leaving = 0;
        if (x > 0) {
            leaving = window->sums[out];
            down -= window->moments[out];
            squares -= window->squares[out];
        }
        sum += window->sums[in] - leaving;
        across += radius * leaving + (radius + 1) * window->sums[in] - sum;
        down += window->moments[in];
        squares += window->squares[in];
        if (x < 0) {
            continue;
        }
        const int32_t variance =
            area * squares - sum * sum - slope_energy(window, across) - slope_energy(window, down);
        int32_t deviation = 0;
        for (int32_t step = RCM_DEVIATION_BINS / 2; step; step >>= 1) {
            deviation += variance > window->limits[deviation + step - 1] ? step : 0;
        }
        const int32_t centre = row[x], excess = sum - area * centre;
        const int32_t size = rcm_min(rcm_multiply_q15(rcm_abs(excess), window->mean_factor), 255);
        const int32_t line = (centre >> lookup->centre_shift) * RCM_DEVIATION_BINS + deviation;
        const int32_t cell = line * lookup->bins + lookup->compander[excess < 0 ? -size : size];
        row[x] = rcm_clamp_byte(centre + lookup->corrections[cell] - 128);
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
