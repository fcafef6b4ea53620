#include "bayer.h"

#include <string.h>

#if RCM_WITH_BAYER

enum { RAW_BITS = 14, SEGMENT_BITS = 9, PIECE_BITS = 6, STABLE_FLOOR = -8192, DEFECT_SIGMAS = 2 };

typedef struct {
    int32_t shot, read; /* logarithms, in 14-bit codes */
} sensor_noise;

static int noise_at_iso(const rcm_pipe *pipe, uint32_t iso, sensor_noise *noise) {
#if RCM_WITH_ISO
    const uint8_t *points = rcm_stage_record(pipe->program, pipe->program[RCM_PROGRAM_STAGE_COUNT]);
    const int count = pipe->program[RCM_PROGRAM_SENSOR_COUNT];
    if (!count) {
        return RCM_E_NO_LADDER;
    }
    noise->shot = rcm_at_iso(points, count, RCM_POINT_BYTES, RCM_POINT_SHOT, iso);
    noise->read = rcm_at_iso(points, count, RCM_POINT_BYTES, RCM_POINT_READ, iso);
    return RCM_OK;
#else
    (void)pipe, (void)iso, (void)noise;
    return RCM_E_UNSUPPORTED;
#endif
}

static int find_noise(const rcm_pipe *pipe, const rcm_controls *controls, int bits,
                      sensor_noise *noise) {
    const int32_t gain = (RAW_BITS - bits) * RCM_OCTAVE;
    switch (controls->source) {
    case RCM_FROM_SENSOR:
        noise->shot = rcm_log2(controls->shot) - 16 * RCM_OCTAVE + gain;
        noise->read = rcm_log2(controls->read) - 8 * RCM_OCTAVE + 2 * gain;
        return RCM_OK;
    case RCM_FROM_SIGMA:
        noise->shot = -32 * RCM_OCTAVE;
        noise->read = 2 * (rcm_log2(controls->sigma) - 2 * RCM_OCTAVE);
        return RCM_OK;
    case RCM_FROM_ISO:
        return noise_at_iso(pipe, controls->iso, noise);
    default:
        return RCM_E_ARGUMENT;
    }
}

/* Returns what a mean taken after stabilising lacks, in codes. */
static int32_t make_curve(struct rcm_bayer *curve, sensor_noise noise) {
    const int32_t at_black = rcm_clamp(rcm_exp2((noise.read >> 1) + 2 * RCM_OCTAVE), 1, 32767);
    const int32_t shot = rcm_min(rcm_exp2((noise.shot >> 1) + 9 * RCM_OCTAVE), 32767);
    const int32_t at_white =
        rcm_max(rcm_exp2(rcm_log2((uint32_t)(at_black * at_black + shot * shot)) >> 1), at_black);
    const int32_t slope = rcm_max((at_black << 13) / (at_black + at_white), 128);
    curve->knots[0] = 0;
    for (int32_t n = 1; n <= RCM_CURVE_SEGMENTS; n++) {
        curve->knots[n] =
            (int16_t)((slope * RCM_CURVE_SEGMENTS * n + (4096 - slope) * n * n + 128) >> 8);
        const int32_t span = curve->knots[n] - curve->knots[n - 1];
        curve->slopes[n - 1] = ((1 << 21) + span / 2) / span;
    }
    curve->sigma = (at_black + at_white + 1) >> 1;
    return ((curve->sigma * curve->sigma >> 13) * (4096 - slope) + (1 << 16)) >> 17;
}

RCM_INLINE int32_t along_segment(const struct rcm_bayer *curve, int32_t segment, int32_t signal) {
    const int32_t rise =
        ((signal - curve->knots[segment]) * curve->slopes[segment] + (1 << 11)) >> 12;
    return rcm_max((segment << SEGMENT_BITS) + rise, STABLE_FLOOR);
}

static inline int32_t stabilise_signal(const struct rcm_bayer *curve, int32_t signal) {
    int32_t segment = 0;
    for (int32_t step = RCM_CURVE_SEGMENTS / 2; step; step >>= 1) {
        segment += -(signal >= curve->knots[segment + step]) & step;
    }
    return along_segment(curve, segment, signal);
}

int rcm_tabled_codes(const rcm_pipe *pipe) {
    const int step = (1 << 14) - pipe->white;
    return step >= 4 ? (1 << 14) / step : 0;
}

RCM_OUT_OF_LINE void fill_stable(struct rcm_bayer *curve, int codes) {
    for (int32_t raw = 0, segment = 0; raw < codes; raw++) {
        const int32_t signal = (raw - curve->black) * (1 << curve->shift);
        while (segment < RCM_CURVE_SEGMENTS - 1 && signal >= curve->knots[segment + 1]) {
            segment++;
        }
        curve->stable[raw] = (int16_t)along_segment(curve, segment, signal);
    }
}

/* Offsets and bases include what rounding adds: a half, less one. */
static void fill_pieces(struct rcm_bayer *curve, int32_t bias) {
    const int32_t half = ((1 << curve->shift) - 1) >> 1;
    for (int32_t n = -RCM_CURVE_SEGMENTS; n < RCM_CURVE_SEGMENTS; n++) {
        const int32_t segment = rcm_max(n, 0);
        const int32_t base = curve->knots[segment] + (segment ? bias : bias >> 1);
        const int32_t span = n < 0 ? curve->knots[1] : curve->knots[n + 1] + bias - base;
        curve->pieces[RCM_CURVE_SEGMENTS + n] = (rcm_piece){255 - (segment << SEGMENT_BITS) * span,
                                                            (int16_t)span, (int16_t)(base + half)};
    }
}

int rcm_bayer_start(const rcm_pipe *pipe, const rcm_controls *controls, int bits,
                    rcm_steering *steering) {
    sensor_noise noise;
    const int error =
        controls->black >> bits ? RCM_E_ARGUMENT : find_noise(pipe, controls, bits, &noise);
    if (error) {
        return error;
    }
    struct rcm_bayer *curve = pipe->bayer;
    curve->black = controls->black;
    curve->shift = RAW_BITS - bits;
    int32_t bias = make_curve(curve, noise);
    const bool silent = controls->source == RCM_FROM_SIGMA && !controls->sigma;
    const int32_t level = silent ? RCM_SILENT : rcm_log2((uint32_t)curve->sigma) - 8 * RCM_OCTAVE;
    rcm_steer_to_level(pipe, controls, RCM_LADDER_SIGMA, level, steering);
    /* Noise that a low strength leaves in needs no making up for. */
    const int32_t weakness = rcm_min(rcm_max(steering->luma, steering->chroma) - level, 0);
    bias = bias * rcm_exp2(2 * weakness + 8 * RCM_OCTAVE) >> 8;
    fill_pieces(curve, bias);
    fill_stable(curve, rcm_tabled_codes(pipe));
    return RCM_OK;
}

static inline int32_t stabilise(const struct rcm_bayer *curve, int32_t raw) {
    return stabilise_signal(curve, (raw - curve->black) * (1 << curve->shift));
}

RCM_INLINE void store_opponent(int16_t *at, ptrdiff_t step, int32_t red, int32_t first,
                               int32_t second, int32_t blue) {
    at[0] = (int16_t)rcm_shift_even(red + first + second + blue, 2);
    at[step] = (int16_t)rcm_shift_even(red - blue, 1);
    at[2 * step] = (int16_t)rcm_shift_even(red + blue - first - second, 2);
    at[3 * step] = (int16_t)rcm_shift_even(first - second, 1);
}

#if RCM_WITH_TEMPORAL
/* The caller's memory may hold any knots, so they are bounded as the samples are. */
static int32_t exposed(const struct rcm_bayer *curve, int32_t site, int32_t exposure) {
    const int32_t full = 1 << RAW_BITS, stable = rcm_clamp(site, STABLE_FLOOR, full);
    const int32_t segment = rcm_clamp(stable >> SEGMENT_BITS, 0, RCM_CURVE_SEGMENTS - 1);
    const int16_t *knots = curve->old_knots + segment;
    const int32_t rise = (stable - (segment << SEGMENT_BITS)) * (knots[1] - knots[0]);
    const int32_t signal = rcm_clamp(knots[0] + rcm_shift_even(rise, SEGMENT_BITS), -full, full);
    return stabilise_signal(curve, rcm_clamp((signal * exposure + 128) >> 8, -full, full));
}

void rcm_bayer_expose(const rcm_pipe *pipe, int16_t *row, ptrdiff_t step, int32_t exposure) {
    const struct rcm_bayer *curve = pipe->bayer;
    bool same = exposure == RCM_ONE;
    for (int n = 0; n <= RCM_CURVE_SEGMENTS; n++) {
        same &= curve->knots[n] == curve->old_knots[n];
    }
    for (int16_t *at = row; !same && at < row + pipe->width; at++) {
        const int32_t luma = at[0], u = at[step], v = at[2 * step], w = at[3 * step];
        int32_t sites[RCM_BAYER_PLANES] = {luma + v + u, luma - v + w, luma - v - w, luma + v - u};
        for (int n = 0; n < RCM_BAYER_PLANES; n++) {
            sites[n] = exposed(curve, sites[n], exposure);
        }
        store_opponent(at, step, sites[0], sites[1], sites[2], sites[3]);
    }
}
#endif

/* A curve's members, in registers: a store to a row could otherwise alias them. */
typedef struct {
    const rcm_piece *pieces; /* at the one that starts from zero */
    int32_t shift, rounds;   /* 1 unless the shift is 0 */
    int32_t black;           /* in 14 bits */
} way_back;

/* Both shifts round ties to even. */
RCM_INLINE int16_t restore(way_back way, int32_t stable) {
    const rcm_piece *piece = way.pieces + RCM_CLAMP_SIGNED(stable >> SEGMENT_BITS, PIECE_BITS);
    const int32_t rise = stable * piece->span + piece->offset;
    const int32_t signal = piece->base + ((rise + (rise >> SEGMENT_BITS & 1)) >> SEGMENT_BITS);
    const int32_t raw = signal + (signal >> way.shift & way.rounds) + way.black;
    return (int16_t)(RCM_CLAMP_UNSIGNED(raw, RAW_BITS) >> way.shift);
}

RCM_INLINE int16_t *half_start(const rcm_pipe *pipe, int16_t *row, int half) {
    return row + (pipe->width * half >> 1);
}

void rcm_bayer_stabilise(const rcm_pipe *pipe, int16_t *row, ptrdiff_t step, int half) {
    const int16_t *stable = rcm_tabled_codes(pipe) ? pipe->bayer->stable : NULL;
    int16_t *at = half_start(pipe, row, half);
    const int16_t *end = half_start(pipe, row, half + 1);
    if (at == end) {
        return;
    }
    for (int site = 0; !stable && site < RCM_BAYER_PLANES; site++) {
        for (int16_t *sample = at + site * step; sample < end + site * step; sample++) {
            *sample = (int16_t)stabilise(pipe->bayer, *sample);
        }
    }
    do {
        int32_t red = at[0], first = at[step], second = at[2 * step], blue = at[3 * step];
        if (stable) {
            red = stable[red], first = stable[first], second = stable[second], blue = stable[blue];
        }
        store_opponent(at, step, red, first, second, blue);
    } while (++at < end);
}

void rcm_bayer_restore(const rcm_pipe *pipe, int16_t *row, ptrdiff_t step, int half) {
    const struct rcm_bayer *curve = pipe->bayer;
    const way_back way = {curve->pieces + RCM_CURVE_SEGMENTS, curve->shift, curve->shift > 0,
                          curve->black << curve->shift};
    int16_t *at = half_start(pipe, row, half);
    const int16_t *end = half_start(pipe, row, half + 1);
    if (at == end) {
        return;
    }
    do {
        const int32_t outer = at[0] + at[2 * step], u = at[step];
        const int32_t greens = at[0] - at[2 * step];
        at[0] = restore(way, outer + u);
        const int32_t w = at[3 * step];
        at[3 * step] = restore(way, outer - u);
        at[step] = restore(way, greens + w);
        at[2 * step] = restore(way, greens - w);
    } while (++at < end);
}

static void mirror_ends(int16_t *row, int width) {
    row[-1] = row[width > 1];
    row[width] = row[width - 1 - (width > 1)];
}

typedef struct {
    int32_t low, high;
} sample_range;

static inline sample_range range_around(const int16_t *above, const int16_t *at,
                                        const int16_t *below) {
    sample_range range = {rcm_min(at[-1], at[1]), rcm_max(at[-1], at[1])};
    for (int x = -1; x <= 1; x++) {
        range.low = rcm_min(range.low, rcm_min(above[x], below[x]));
        range.high = rcm_max(range.high, rcm_max(above[x], below[x]));
    }
    return range;
}

/* The neighbours' range itself raises the bar, so that fine detail is not taken for defects. */
static bool is_defect(const struct rcm_bayer *curve, bool tabled, int32_t raw,
                      sample_range around) {
    const int16_t *table = curve->stable;
    const int32_t sample = tabled ? table[raw] : stabilise(curve, raw);
    const int32_t low = tabled ? table[around.low] : stabilise(curve, around.low);
    const int32_t high = tabled ? table[around.high] : stabilise(curve, around.high);
    return 4 * (rcm_max(sample - high, low - sample) - (high - low)) > DEFECT_SIGMAS * curve->sigma;
}

/* The line in repair and two on either side, as they came, by the parity of their columns. */
enum { TWO_ABOVE, ABOVE_LINE, THE_LINE, BELOW_LINE, TWO_BELOW, WINDOW_LINES };
typedef struct {
    const int16_t *rows[2][WINDOW_LINES];
} raw_window;

/* A lens spreads a point of light over the samples beside it, and a defect leaves them alone. */
static bool is_star(const raw_window *window, int side, int x, int width, int32_t excess) {
    const int16_t *const *beside = window->rows[1 - side];
    const int16_t *above = window->rows[side][ABOVE_LINE], *below = window->rows[side][BELOW_LINE];
    const int next = (unsigned)(x - 1 + 2 * side) < (unsigned)width ? x - 1 + 2 * side : x;
    const int32_t across = 2 * (beside[THE_LINE][x] + beside[THE_LINE][next]) -
                           beside[TWO_ABOVE][x] - beside[TWO_ABOVE][next] - beside[TWO_BELOW][x] -
                           beside[TWO_BELOW][next];
    const int32_t down =
        2 * (above[x] + below[x]) - above[x - 1] - above[x + 1] - below[x - 1] - below[x + 1];
    return excess > 0 ? 4 * rcm_min(across, down) > excess : 4 * rcm_max(across, down) < excess;
}

static void repair_plane(const rcm_pipe *pipe, const raw_window *window, int side, int16_t *row) {
    const struct rcm_bayer *curve = pipe->bayer;
    const int width = pipe->width;
    const int16_t *above = window->rows[side][TWO_ABOVE], *old = window->rows[side][THE_LINE];
    const int16_t *below = window->rows[side][TWO_BELOW];
    const bool tabled = rcm_tabled_codes(pipe);
#if RCM_CACHED
    /* Compilers vectorise this pass, which leaves few samples for the next to look at. */
    for (int x = 0; x < width; x++) {
        const sample_range around = range_around(above + x, old + x, below + x);
        row[x] = (int16_t)rcm_clamp(old[x], around.low, around.high);
    }
    /* No gap narrower than this counts, even where the curve is steepest. */
    const int32_t least = DEFECT_SIGMAS * curve->sigma * 512 / curve->slopes[0] >> curve->shift;
#endif
    /* A device tests every sample, so that a line's time hardly depends on the picture. */
    for (int x = 0; x < width; x++) {
#if RCM_CACHED
        const int32_t gap = rcm_abs(old[x] - row[x]);
        row[x] = old[x];
        if (gap < least) {
            continue;
        }
#endif
        const sample_range around = range_around(above + x, old + x, below + x);
        if (is_defect(curve, tabled, old[x], around)) {
            const int32_t repaired = rcm_clamp(old[x], around.low, around.high);
            if (!is_star(window, side, x, width, old[x] - repaired)) {
                row[x] = (int16_t)repaired;
            }
        }
    }
}

void rcm_bayer_repair(const rcm_pipe *pipe, int order, int line, int lines) {
    raw_window window;
    for (int n = 0; n < 2 * WINDOW_LINES; n++) {
        const int side = n & 1, step = (n >> 1) - THE_LINE;
        /* Beyond the frame, lines are mirrored. */
        int at = (unsigned)(line + step) < (unsigned)lines ? line + step : line - step;
        at = (unsigned)at < (unsigned)lines ? at : line;
        const int plane = (2 * (at & 1) + side) ^ order;
        int16_t *row = rcm_row(pipe, plane, at >> 1);
        if (at <= line) { /* its repair has begun */
            int16_t *saved = rcm_ring_row(pipe, pipe->bayer->saved, plane, 2, at >> 1);
            row = at == line ? memcpy(saved, row, (size_t)pipe->width * sizeof *row) : saved;
        }
        mirror_ends(row, pipe->width);
        window.rows[side][n >> 1] = row;
    }
    for (int side = 0; side < 2; side++) {
        repair_plane(pipe, &window, side,
                     rcm_row(pipe, (2 * (line & 1) + side) ^ order, line >> 1));
    }
}

#endif
