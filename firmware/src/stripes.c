/* Row and column stripes (model/stripes.py). */
#include "rcm_stripes.h"

#include <stdbool.h>

#include "fixed.h"
#include "switches.h"

#if RCM_WITH_STRIPES

enum { STRIPE_SEGMENT = 16, MOST_CLIPPED = 12, CLIPPED_SUM = -1, NO_VOTE = INT32_MIN };
enum { STRIPE_UNIT = 64, STRIPE_VARIANCE = STRIPE_UNIT * STRIPE_UNIT, LARGEST_STEP = 2047 };
enum { DITHER_ACROSS = 193, DITHER_DOWN = 145, RUN_SAMPLES = 32 };
enum { WEIGHT_SCALE = 1 << 27, EDGE_VARIANCES = 12 };
enum { LESSON_LINES = 16, EDGE_SIZES = 6, FADING_LESSONS = 2048, LARGEST_LEARNED = 1 << 30 };

/* The scratch holds an offset and its doubt for each parity of line, and then these words for each
 * segment. There is a sum for each parity too. */
enum { SEGMENT_SUMS = 0, SEGMENT_STEP = 2, SEGMENT_SPREAD, SEGMENT_WORDS };

static int32_t *first_segment(const rcm_stripes *stripes) {
    return stripes->scratch + RCM_STRIPES_SCRATCH(0);
}

static const int32_t *segments_end(const rcm_stripes *stripes) {
    return stripes->scratch + RCM_STRIPES_SCRATCH(stripes->width);
}

/* What the loops on samples need, copied to where no store of a byte can alias it. */
typedef struct {
    int32_t step, low_bits, first; /* `first` is the lowest sample that is not clipped */
    uint32_t count;                /* of those that are not */
    bool deep;
} sample_layout;

RCM_INLINE sample_layout layout_of(const rcm_stripes *stripes, bool deep) {
    const int32_t first = stripes->lowest + 1;
    return (sample_layout){stripes->step, stripes->low_bits, first,
                           (uint32_t)rcm_max(stripes->highest - first, 0), deep};
}

RCM_INLINE int32_t read_sample(sample_layout layout, const uint8_t *at) {
    return layout.deep ? rcm_read_u16(at) >> layout.low_bits : *at;
}

RCM_INLINE bool is_unclipped(sample_layout layout, int32_t sample) {
    return (uint32_t)(sample - layout.first) < layout.count;
}

RCM_INLINE int32_t sum_at_depth(sample_layout layout, const uint8_t *at) {
    int32_t sum = 0, clipped = 0;
    for (int n = STRIPE_SEGMENT; n; n--, at += layout.step) {
        const int32_t sample = read_sample(layout, at);
        sum += sample;
        clipped += !is_unclipped(layout, sample);
    }
    return clipped <= MOST_CLIPPED ? sum : CLIPPED_SUM;
}

RCM_OUT_OF_LINE int32_t segment_sum(const rcm_stripes *stripes, const uint8_t *at) {
    return stripes->bytes == 1 ? sum_at_depth(layout_of(stripes, false), at)
                               : sum_at_depth(layout_of(stripes, true), at);
}

/* Finds each segment's step from the last line of the same colours. */
static void measure_steps(const rcm_stripes *stripes, const uint8_t *at, uint32_t y) {
    const int32_t *end = segments_end(stripes);
    for (int32_t *segment = first_segment(stripes); segment < end; segment += SEGMENT_WORDS) {
        const int32_t sum = segment_sum(stripes, at);
        at += STRIPE_SEGMENT * stripes->step;
        int32_t *above = segment + SEGMENT_SUMS + (y & stripes->mosaic);
        segment[SEGMENT_STEP] = NO_VOTE;
        if (y <= stripes->mosaic) {
            segment[SEGMENT_SPREAD] = STRIPE_VARIANCE;
        } else if (sum != CLIPPED_SUM && *above != CLIPPED_SUM) {
            const int32_t step = (sum - *above) * (STRIPE_UNIT * RCM_ONE / STRIPE_SEGMENT);
            segment[SEGMENT_STEP] =
                rcm_clamp(step / (int32_t)stripes->row, -LARGEST_STEP, LARGEST_STEP);
        }
        *above = sum;
    }
}

/* The line's step: a mean of its segments', weighted against those that have lately strayed, and
 * then against those that stray from that mean too. Returns the sum of the weights. */
static int32_t agree_on_step(const rcm_stripes *stripes, int32_t *step) {
    const int32_t *end = segments_end(stripes);
    int32_t weights = 0;
    for (int pass = 0; pass < 3; pass++) {
        int64_t total = 0;
        int32_t weight = 0;
        for (int32_t *segment = first_segment(stripes); segment < end; segment += SEGMENT_WORDS) {
            const int32_t own = segment[SEGMENT_STEP], spread = segment[SEGMENT_SPREAD];
            if (own == NO_VOTE) {
                continue;
            }
            const int32_t stray = pass ? (own - *step) * (own - *step) : 0;
            if (pass == 2) {
                segment[SEGMENT_SPREAD] += (stray - spread) >> 2;
                continue;
            }
            const int32_t share = WEIGHT_SCALE / (spread + stray + STRIPE_VARIANCE / 8);
            weight += share;
            total += share * own;
        }
        if (!weight) {
            break;
        }
        for (weights = weight; weight >> 19; weight >>= 1) {
            total >>= 1;
        }
        *step = (int32_t)total / weight;
    }
    return weights;
}

static int32_t stripe_of_row(const rcm_stripes *stripes, const uint8_t *line, uint32_t y) {
    int32_t *offset = stripes->scratch + (y & stripes->mosaic), *doubt = offset + 2, step = 0;
    measure_steps(stripes, line, y);
    const int32_t weight = agree_on_step(stripes, &step);
    if (!weight) {
        *doubt = STRIPE_VARIANCE;
        return *offset = 0;
    }
    const int32_t seen = step + *offset;
    int32_t variance = STRIPE_VARIANCE + STRIPE_VARIANCE / 32 + *doubt + 3 * WEIGHT_SCALE / weight;
    variance += 2 * rcm_max(seen * seen - EDGE_VARIANCES * variance, 0);
    *offset = seen * STRIPE_VARIANCE / variance;
    *doubt = STRIPE_VARIANCE - STRIPE_VARIANCE * STRIPE_VARIANCE / variance;
    return *offset * (int32_t)stripes->row / STRIPE_UNIT;
}

/* Samples of a line that are corrected together. Several short loops keep to a small core's
 * registers, where one long one would not. */
typedef struct {
    uint8_t *first;
    uint32_t x, count;
    int32_t left[2]; /* for each parity, the last sample less its offset; or NO_VOTE */
    int32_t offsets[RUN_SAMPLES];
} stripe_run;

RCM_OUT_OF_LINE void gather_offsets(const rcm_stripes *stripes, stripe_run *run, int32_t row) {
    int32_t *offset = run->offsets;
    const int32_t *end = offset + run->count, gain = stripes->gain;
    if (stripes->columns) {
        const int16_t *column = stripes->columns + run->x;
        do {
            *offset++ = row + (*column++ * gain >> 8);
        } while (offset < end);
    }
    while (offset < end) {
        *offset++ = row;
    }
    if (stripes->learned) {
        const int32_t *learned = stripes->learned + run->x;
        offset = run->offsets;
        do {
            *offset++ += *learned++ >> 8;
        } while (offset < end);
    }
}

/* Keeps a running mean of each column's step from its neighbour. */
RCM_OUT_OF_LINE void follow_steps(const rcm_stripes *stripes, stripe_run *run) {
    const sample_layout layout = layout_of(stripes, stripes->bytes == 2);
    const uint32_t parity = stripes->mosaic, count = run->count;
    int32_t *recent = stripes->learned + stripes->width + run->x;
    const uint8_t *at = run->first;
    for (uint32_t n = 0; n < count; n++, at += layout.step) {
        const int32_t sample = read_sample(layout, at), left = run->left[n & parity];
        int32_t corrected = NO_VOTE, mean = recent[n] - (recent[n] >> 3);
        if (is_unclipped(layout, sample)) {
            corrected = sample * RCM_ONE - run->offsets[n];
            mean += left == NO_VOTE ? 0 : 2 * (corrected - left);
        }
        run->left[n & parity] = corrected;
        recent[n] = mean;
    }
}

RCM_INLINE void subtract_at_depth(sample_layout layout, const stripe_run *run, uint32_t y) {
    const int32_t *offset = run->offsets, *end = offset + run->count;
    uint32_t dither = DITHER_ACROSS * run->x + DITHER_DOWN * y;
    uint8_t *at = run->first;
    do {
        const int32_t sample = read_sample(layout, at);
        if (is_unclipped(layout, sample)) {
            int32_t moved = sample - ((*offset + (uint8_t)dither) >> 8);
            if (!is_unclipped(layout, moved)) {
                moved = layout.first + (moved < layout.first ? -1 : (int32_t)layout.count);
            }
            if (layout.deep) {
                rcm_write_u16(at, moved << layout.low_bits);
            } else {
                *at = (uint8_t)moved;
            }
        }
        at += layout.step;
        dither += DITHER_ACROSS;
    } while (++offset < end);
}

RCM_OUT_OF_LINE void subtract_offsets(const rcm_stripes *stripes, const stripe_run *run,
                                      uint32_t y) {
    if (stripes->bytes == 1) {
        subtract_at_depth(layout_of(stripes, false), run, y);
    } else {
        subtract_at_depth(layout_of(stripes, true), run, y);
    }
}

static void correct_line(const rcm_stripes *stripes, uint8_t *line, uint32_t y, int32_t row) {
    stripe_run run;
    run.left[0] = run.left[1] = NO_VOTE;
    for (run.x = 0; run.x < stripes->width; run.x += RUN_SAMPLES) {
        run.first = line + run.x * stripes->step;
        run.count = (uint32_t)rcm_min((int32_t)(stripes->width - run.x), RUN_SAMPLES);
        gather_offsets(stripes, &run, row);
        if (stripes->column) {
            follow_steps(stripes, &run);
        }
        subtract_offsets(stripes, &run, y);
    }
}

RCM_OUT_OF_LINE void move_offset(int32_t *offset, int32_t by) {
    *offset = rcm_clamp(*offset + by, -LARGEST_LEARNED, LARGEST_LEARNED);
}

static void learn_columns(const rcm_stripes *stripes, uint32_t y) {
    const uint32_t period = 1u + stripes->mosaic;
    const int32_t edge = 16 * EDGE_SIZES * (int32_t)stripes->column;
    for (uint32_t x = period + y % LESSON_LINES; x < stripes->width; x += LESSON_LINES) {
        int32_t *offset = &stripes->learned[x];
        const int32_t step = offset[stripes->width], size = rcm_abs(step);
        const int32_t force = rcm_clamp(edge - size, 0, size) >> 3;
        const int32_t pull = step < 0 ? -force : force;
        move_offset(offset - period, -pull);
        move_offset(offset, pull - *offset / FADING_LESSONS);
    }
}

static bool stripes_fit(const rcm_stripes *stripes) {
    const int bytes = stripes->bytes, low_bits = stripes->low_bits;
    return stripes->width - 1 < RCM_MAX_WIDTH && (bytes == 1 || bytes == 2) &&
           stripes->step >= bytes && low_bits <= 8 * (bytes - 1) && stripes->mosaic <= 1 &&
           stripes->lowest <= stripes->highest && !(stripes->highest >> (8 * bytes - low_bits)) &&
           stripes->row <= (stripes->scratch ? RCM_MAX_STRIPE : 0) &&
           stripes->column <= (stripes->learned ? RCM_MAX_STRIPE : 0);
}

int rcm_destripe(const rcm_stripes *stripes, void *line, uint32_t y) {
    if (!stripes || !line || !stripes_fit(stripes)) {
        return RCM_E_ARGUMENT;
    }
    correct_line(stripes, line, y, stripes->row ? stripe_of_row(stripes, line, y) : 0);
    if (stripes->column) {
        learn_columns(stripes, y);
    }
    return RCM_OK;
}

#endif
