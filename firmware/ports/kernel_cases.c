/* For each kernel: valid arguments, made at random, and its call. */
#include "kernel_cases.h"

#define CALL(kernel, ...)                                                                          \
    static void call_##kernel(const rcm_kernels *kernels, const bench *at) {                       \
        kernels->kernel(__VA_ARGS__);                                                              \
    }
#if RCM_WITH_RGB
CALL(split3, ROW(0), ROW(1), ROW(2), ROW(3), at->count)
CALL(merge3, ROW(0), ROW(1), ROW(2), ROW(3), at->count)
CALL(split565, ROW(0), (uint8_t *[]){ROW(1), ROW(2), ROW(3)}, at->count, !(at->trial & 1))
CALL(merge565, ROW(0), (uint8_t *[]){ROW(1), ROW(2), ROW(3)}, at->count, !(at->trial & 1))
#endif
#if RCM_WITH_YUV
CALL(halve, ROW(0), ROW(1), at->count)
CALL(split2, ROW(0), ROW(1), ROW(2), at->count)
CALL(merge2, ROW(0), ROW(1), ROW(2), at->count)
#endif

#if RCM_FUSED_422
static void prepare_422(bench *at, int variant) {
    (void)variant;
    at->count += -at->count & 7;
}

/* Where byte `n` of the packed line lies in the three rows after it. */
static uint8_t *planar_byte(const bench *at, int n) {
    return (n ^ at->trial) & 1 ? (uint8_t *)ROW(2 + n / 2 % 2) + n / 4 : (uint8_t *)ROW(1) + n / 2;
}

static void call_split422(const rcm_kernels *kernels, const bench *at) {
    if (kernels->split422) {
        kernels->split422(ROW(0), (uint8_t *[]){ROW(1), ROW(2), ROW(3)}, at->count, at->trial & 1);
    }
    for (int n = 0; !kernels->split422 && n < 2 * at->count; n++) {
        *planar_byte(at, n) = ((uint8_t *)ROW(0))[n];
    }
}

static void call_merge422(const rcm_kernels *kernels, const bench *at) {
    if (kernels->merge422) {
        kernels->merge422(ROW(0), (uint8_t *[]){ROW(1), ROW(2), ROW(3)}, at->count, at->trial & 1);
    }
    for (int n = 0; !kernels->merge422 && n < 2 * at->count; n++) {
        ((uint8_t *)ROW(0))[n] = *planar_byte(at, n);
    }
}
#endif

#if RCM_WITH_TRIPLE
/* Now and then the compander is irregular, which leaves a tuned kernel to fall back on C. */
static void make_lookup(bench *at, int middle, int centre_bits, int lines) {
    const rcm_lookup_shape shape = {(uint8_t)(2 * middle), (uint8_t)centre_bits, (uint16_t)lines};
    uint8_t *compander = at->tables + 255, *corrections = at->tables + RCM_COMPANDER_BYTES;
    const int gap = pick(at, 4, 1, 60), cells = (int)rcm_correction_count(shape);
    for (int size = 0, steps = 0; size <= 255; size++) {
        steps += size && steps < middle && bench_random(at, 1, gap) == 1;
        compander[size] = (uint8_t)(middle + steps);
        compander[-size] = (uint8_t)(middle - steps);
    }
    compander[1] = pick(at, 1, 0, 7) ? compander[1] : 0;
    for (int n = 0; n <= cells / 2; n++) {
        corrections[n] = (uint8_t)(2 * n + 1 == cells ? 128 : bench_random(at, 1, 255));
        corrections[cells - 1 - n] = (uint8_t)(256 - corrections[n]);
    }
    /* A lone square table is also made symmetric, as training makes it. */
    for (int outer = 1; !centre_bits && lines == 2 * middle + 1 && outer <= middle; outer++) {
        uint8_t *centre = corrections + cells / 2;
        centre[outer * lines - outer] = 128;
        for (int inner = -outer; inner <= outer; inner++) {
            centre[inner * lines + outer] = centre[outer * lines + inner];
            centre[-inner * lines - outer] = (uint8_t)(256 - centre[outer * lines + inner]);
            centre[-outer * lines - inner] = centre[-inner * lines - outer];
        }
    }
    rcm_bind_lookup(&at->lookup, shape, at->tables, corrections);
}

static void prepare_triple(bench *at, int large) {
    const int middle = large ? pick(at, 15, 1, 15) : pick(at, 4, 2, 7);
    make_lookup(at, middle, large ? pick(at, 2, 0, 2) : 0, 2 * middle + 1);
    at->setting = pick(at, 1, 1, RCM_MAX_OFFSET);
}

CALL(triple_across, ROW(0), at->setting, at->count, &at->lookup)
CALL(triple_down, ROW(0), ROW(1), ROW(2), ROW(at->setting % 2 ? 1 : 3), at->count, &at->lookup)
#endif

#if RCM_WITH_PAPER
/* The first two rows in a random order, or the sharpest of edges, which gives the largest moments.
 */
static int window_sample(bench *at, int x, int dy) {
    if (at->trial % 4 == 3) {
        return (at->trial % 8 == 3 ? dy > 0 : x / 6 % 2) ? 255 : 0;
    }
    return ((const uint8_t *)ROW(bench_random(at, 0, 1)))[x];
}

static void prepare_window(bench *at, int variant) {
    static const int16_t slope_factors[] = {20066, 11585, 8192, 6345, 5181};
    const int radius = pick(at, 4, 1, 5), area = (2 * radius + 1) * (2 * radius + 1);
    rcm_window *window = &at->window;
    *window = (rcm_window){ROW(2),
                           ROW(3),
                           ROW(4),
                           {0},
                           (int16_t)radius,
                           slope_factors[radius - 1],
                           (int16_t)((32768 + area / 2) / (area - 1))};
    for (int x = -radius; x < at->count + radius; x++) {
        int sum = 0, moment = 0, squares = 0;
        for (int dy = -radius; dy <= radius; dy++) {
            const int sample = window_sample(at, x, dy);
            sum += sample, moment += dy * sample, squares += sample * sample;
        }
        window->sums[x] = (int16_t)sum;
        window->moments[x] = (int16_t)moment;
        window->squares[x] = squares;
    }
    for (int n = 0, threshold = 0, gap = pick(at, 8, 1, 40); n < RCM_DEVIATION_BINS - 1; n++) {
        threshold = rcm_min(threshold + bench_random(at, 0, gap), 255);
        window->limits[n] = threshold * area * threshold * area >> 4;
    }
    make_lookup(at, pick(at, 15, 1, 15), pick(at, variant, 0, 3), RCM_DEVIATION_BINS);
}

CALL(average, ROW(0), ROW(1), at->count)
CALL(plane_slide, &at->window, ROW(0), ROW(1), at->count)
CALL(plane_filter, ROW(0), &at->window, at->count, &at->lookup)
#endif

#if RCM_WITH_GAIN
void prepare_activity(bench *at, int rich) {
    rcm_activity *from = &at->activity;
    const int left = pick(at, 0, 0, 3);
    for (int plane = 0; plane < 4; plane++) {
        from->first[plane] = (int16_t *)ROW(1 + plane) + left;
        at->weights[plane] = pick_scale(at, 2000);
    }
    for (int n = 0; n < 2 * RCM_GAIN_BINS; n++) {
        at->tables[n] = (uint8_t)(bench_random(at, 0, 255) >> at->trial % 3);
    }
    from->steps[0] = pick(at, 1, -16, 16);
    from->steps[1] = 2 * from->steps[0];
    from->weights = at->weights;
    from->luma = (int16_t *)ROW(5) + left;
    from->brightness = pick(at, rich, 0, 1) ? at->tables : NULL;
    from->carry = pick(at, rich, 0, 1) ? (uint8_t *)ROW(6) + left : NULL;
    from->carry_factors = at->tables + RCM_GAIN_BINS;
#if RCM_BINNED_CALM
    uint8_t *calm = ROW(SPARE_ROW - 1);
    for (int x = 0; x < at->count + (int)RCM_VECTOR; x++) {
        calm[x] = (uint8_t)bench_random(at, 0, RCM_GAIN_BINS - 1);
    }
    from->calm = pick(at, 0, 0, 1) ? calm : NULL;
#endif
    from->planes = pick(at, rich ? 3 : 1, 1, 4);
    from->order = pick(at, 1 + rich, 1, 2);
}

void prepare_smoothing(bench *at, int context) {
    const int spread = pick(at, 1 + 2 * context, context, RCM_MAX_SPREAD);
    at->smoothing = (rcm_smoothing){
        ROW(1), context ? ROW(2) : NULL, spread, pick(at, 20, 0, RCM_FULL_RATE), {0}};
    for (int n = 0; n < 2 * spread; n++) {
        at->smoothing.rows[n] = ROW(3 + n);
    }
}

void bench_gains(bench *at, rcm_plane_gains *gains) {
    gains->limit = pick_scale(at, 500);
    for (int bin = 0; bin < RCM_GAIN_BINS; bin++) {
        gains->gains[bin] = (int16_t)bench_random(at, -INT16_MAX, INT16_MAX);
    }
}

static void prepare_exchange(bench *at, int across) {
    int16_t *row = ROW(0), *flux = ROW(1), *below = ROW(2), *older = ROW(3);
    uint8_t *bins = ROW(4);
    const int order = pick(at, 1, 1, 2), dx = pick(at, across, across ? 1 : -16, 16);
    for (int x = 0; x < at->count + (int)RCM_VECTOR; x++) {
        bins[x] = (uint8_t)bench_random(at, 0, RCM_NO_BIN);
    }
    bench_gains(at, at->gains);
    below = across ? row : below;
    older = across ? flux : older;
    at->exchange = (rcm_exchange){row,
                                  {below + dx, below + order * dx},
                                  bins,
                                  flux,
                                  {older - dx, older - order * dx},
                                  at->gains,
                                  order,
                                  across};
    if (!across && (!dx || at->trial % 2)) {
        at->exchange.older[order - 1] = at->exchange.older[1] = flux;
    }
}

void prepare_tone(bench *at, int variant) {
    for (int end = 0; end < 2; end++) {
        const int reach = rcm_max(pick_scale(at, 12000) / 4, 1);
        int16_t shift = 0;
        while (reach << shift < 1 << 14) {
            shift++;
        }
        const int start = end ? 16320 - reach : reach;
        at->toes[end] = (rcm_toe){(int16_t)start, (int16_t)reach, shift, pick_scale(at, variant)};
    }
}

void prepare_bias(bench *at, int colours) {
    for (int n = 1; n <= colours * (RCM_KNOTS + 1); n++) {
        at->tables[n - 1] = (uint8_t)(n % (RCM_KNOTS + 1) ? bench_random(at, -127, 127) : 0);
    }
}

CALL(widen, ROW(0), ROW(1), at->count)
CALL(narrow, ROW(0), ROW(1), at->count)
CALL(gain_activity, ROW(0), &at->activity, at->count)
CALL(gain_smooth, ROW(0), &at->smoothing, at->count)
CALL(gain_exchange, &at->exchange, at->count)
CALL(bias, ROW(0), (const rcm_knots *)at->tables, at->count)
CALL(tone, ROW(0), at->toes, at->count)
#endif

#if RCM_WITH_RGB && RCM_WITH_TRIPLE
CALL(to_opponent8, ROW(0), ROW(1), ROW(2), at->count)
CALL(from_opponent8, ROW(0), ROW(1), ROW(2), at->count)
#endif

#if RCM_WITH_RGB && RCM_WITH_GAIN
static void keep_bits(bench *at, int bits) {
    for (int row = 0; row < 3; row++) {
        int16_t *samples = ROW(row);
        for (int x = 0; x < at->count; x++) {
            samples[x] = (int16_t)(samples[x] & ((1 << bits) - 1));
        }
    }
}

CALL(to_opponent16, ROW(0), ROW(1), ROW(2), at->count)
CALL(from_opponent16, ROW(0), ROW(1), ROW(2), at->count)
#endif

const kernel_case kernel_cases[] = {
#if RCM_WITH_RGB
    CASE(split3, "", "caaa", NULL, 0),
    CASE(merge3, "", "caaa", NULL, 0),
    CASE(split565, "", "baaa", NULL, 0),
    CASE(merge565, "", "baaa", NULL, 0),
#endif
#if RCM_WITH_YUV
    CASE(halve, "", "ab", NULL, 0),
    CASE(split2, "", "baa", NULL, 0),
    CASE(merge2, "", "baa", NULL, 0),
#endif
#if RCM_FUSED_422
    CASE(split422, "", "baaa", prepare_422, 0),
    CASE(merge422, "", "baaa", prepare_422, 0),
#endif
#if RCM_WITH_TRIPLE
    CASE(triple_across, ", small table", "1", prepare_triple, 0),
    CASE(triple_across, ", large table", "1", prepare_triple, 1),
    CASE(triple_down, ", small table", "1111", prepare_triple, 0),
    CASE(triple_down, ", large table", "1111", prepare_triple, 1),
#endif
#if RCM_WITH_PAPER
    CASE(average, "", "11", NULL, 0),
    CASE(plane_slide, "", "11224", prepare_window, 0),
    CASE(plane_filter, "", "11224", prepare_window, 3),
#endif
#if RCM_WITH_GAIN
    CASE(widen, "", "ba", NULL, 0),
    CASE(narrow, "", "ab", NULL, 0),
    CASE(gain_activity, ", gray", "1222221", prepare_activity, 0),
    CASE(gain_activity, ", colour, context", "1222221", prepare_activity, 1),
    CASE(gain_smooth, "", "111111111", prepare_smoothing, 0),
    CASE(gain_smooth, ", wide, context", "111111111", prepare_smoothing, 1),
    CASE(gain_exchange, ", down", "22221", prepare_exchange, 0),
    CASE(gain_exchange, ", across", "22221", prepare_exchange, 1),
    CASE(bias, "", "2", prepare_bias, 1),
    CASE(tone, "", "2", prepare_tone, 3000),
#endif
#if RCM_WITH_RGB && RCM_WITH_TRIPLE
    CASE(to_opponent8, "", "111", NULL, 0),
    CASE(from_opponent8, "", "111", NULL, 0),
#endif
#if RCM_WITH_RGB && RCM_WITH_GAIN
    CASE(to_opponent16, "", "222", keep_bits, 14),
    CASE(from_opponent16, "", "222", NULL, 0),
#endif
    {NULL, 0, NULL, NULL, NULL, 0}};
