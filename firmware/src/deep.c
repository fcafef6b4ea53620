#include "deep.h"

#if RCM_WITH_GAIN

/* Samples that lie `step` bytes apart in one of a line's planes, and the row that they fill. */
typedef struct {
    const rcm_pipe *pipe;
    int16_t *row;
    int source, offset, step;
} sample_run;

static int run_count(const rcm_context *context, int y) {
    if (rcm_is_yuv(context->format)) {
        return y & rcm_row_shift(context->format, 1) ? 1 : 3;
    }
    return rcm_is_bayer(context->format) ? 2 : context->pipes->planes;
}

static sample_run find_run(const rcm_context *context, int n, int y) {
    const int format = context->format, size = context->bits > 8 ? 2 : 1;
    const int pipe = n && rcm_is_yuv(format);
    int plane = format == RCM_BGR ? 2 - n : n, source = 0, place = n, count = run_count(context, y);
    if (rcm_is_bayer(format)) {
        plane = (y % 2 * 2 + n) ^ (format - RCM_BAYER_RGGB);
    } else if (pipe && rcm_is_semiplanar(format)) {
        source = 1, place = (n == 2) != (format == RCM_NV21), count = 2;
    } else if (rcm_is_yuv(format)) {
        source = n, place = 0, count = 1;
    }
    const rcm_pipe *own = &context->pipes[pipe];
    return (sample_run){own, rcm_row(own, plane, y >> rcm_shift_of(own)), source, place * size,
                        count * size};
}

/* Scaling shifts up to 16 bits and rounds two off; raw samples get a net 0. */
static int shift_to_16(const rcm_context *context, bool raw) {
    return raw ? 2 : 16 - context->bits;
}

/* The unused bits under a sample. */
RCM_OUT_OF_LINE int low_bits(const rcm_context *context) {
    return RCM_WITH_YUV && rcm_is_semiplanar(context->format) ? 16 - context->bits : 0;
}

/* `stretch` and `unstretch` in model/ranges.py. */
static void unpack_range(const rcm_context *context, sample_run run, const uint8_t *sample) {
    const int32_t black = context->black, span = context->span;
    const int32_t factor = ((RCM_WIDE_WHITE << 16) + span / 2) / span;
    for (int x = 0, width = context->width; x < width; x++) {
        const int32_t signal = rcm_read_u16(sample + x * run.step) - black;
        run.row[x] = (int16_t)((rcm_clamp(signal, 0, span) * factor + (1 << 15)) >> 16);
    }
}

static void pack_range(const rcm_context *context, sample_run run, uint8_t *sample) {
    const int32_t black = context->black;
    const int32_t factor = ((context->span << 14) + RCM_WIDE_WHITE / 2) / RCM_WIDE_WHITE;
    for (int x = 0, width = context->width; x < width; x++) {
        const int32_t signal = rcm_clamp(run.row[x], 0, RCM_WIDE_WHITE);
        rcm_write_u16(sample + x * run.step, black + ((signal * factor + (1 << 13)) >> 14));
    }
}

/* A mosaic's samples keep their scale, and leave the stages within range. */
static void unpack_sites(const rcm_context *context, sample_run run, const uint8_t *sample) {
    const int32_t white = (1 << context->bits) - 1;
    const int16_t *end = run.row + run.pipe->width;
    if (context->bits == 8) {
        for (; run.row < end; sample += 2) {
            *run.row++ = *sample;
        }
        return;
    }
    do {
        *run.row++ = (int16_t)rcm_min(rcm_read_u16(sample), white);
        sample += 4;
    } while (run.row < end);
}

static void pack_sites(const rcm_context *context, sample_run run, uint8_t *sample) {
    const int16_t *end = run.row + run.pipe->width;
    if (context->bits == 8) {
        for (; run.row < end; sample += 2) {
            *sample = (uint8_t)*run.row++;
        }
        return;
    }
    do {
        rcm_write_u16(sample, *run.row++);
        sample += 4;
    } while (run.row < end);
}

static void unpack_run(const rcm_context *context, sample_run run, const uint8_t *first, bool raw) {
    const int32_t white = (1 << context->bits) - 1, shift = shift_to_16(context, raw);
    const int width = run.pipe->width, low = low_bits(context);
    for (int x = 0; x < width; x++) {
        const uint8_t *sample = first + x * run.step;
        const int32_t value = rcm_min(rcm_read_u16(sample) >> low, white);
        run.row[x] = (int16_t)rcm_shift_even(value << shift, 2);
    }
}

static void pack_run(const rcm_context *context, sample_run run, uint8_t *first, bool raw) {
    const int32_t white = (1 << context->bits) - 1, shift = shift_to_16(context, raw);
    const int width = run.pipe->width, low = low_bits(context);
    const int32_t mask = raw ? 0xFFFF : -1; /* raw samples are unsigned */
    for (int x = 0; x < width; x++) {
        uint8_t *sample = first + x * run.step;
        const int32_t value =
            rcm_clamp(rcm_shift_even((run.row[x] & mask) * 8, shift + 1), 0, white);
        rcm_write_u16(sample, value << low);
    }
}

/* Chroma's guide: the mean of the luma samples that lie over each of its own in this line. */
static void unpack_guide(const rcm_context *context, const uint8_t *luma, int y) {
    const rcm_pipe *pipe = &context->pipes[1];
    int16_t *row = rcm_row(pipe, 0, y >> rcm_shift_of(pipe));
    const int32_t white = (1 << context->bits) - 1, shift = shift_to_16(context, false);
    const int halved = rcm_column_shift(context->format, 1), low = low_bits(context);
    for (int x = 0, width = pipe->width, last = context->width - 1; x < width; x++) {
        const int left = x << halved, right = rcm_min(left + halved, last);
        const int32_t sum = rcm_min(rcm_read_u16(luma + 2 * left) >> low, white) +
                            rcm_min(rcm_read_u16(luma + 2 * right) >> low, white);
        row[x] = (int16_t)rcm_shift_even((sum + 1) >> 1 << shift, 2);
    }
}

void rcm_unpack_deep(const rcm_context *context, const uint8_t *const line[3], int y, bool passes) {
    const int count = run_count(context, y);
    for (int n = 0; n < count; n++) {
        const sample_run run = find_run(context, n, y);
        const bool raw = passes && run.pipe->bypass;
        if (rcm_is_bayer(context->format)) {
            unpack_sites(context, run, line[0] + run.offset);
        } else if (context->span && !raw) {
            unpack_range(context, run, line[run.source] + run.offset);
        } else {
            unpack_run(context, run, line[run.source] + run.offset, raw);
        }
    }
    if (rcm_is_yuv(context->format) && count > 1) {
        unpack_guide(context, line[0], y);
    }
}

void rcm_pack_deep(const rcm_context *context, uint8_t *const line[3], int y) {
    for (int n = 0; n < run_count(context, y); n++) {
        const sample_run run = find_run(context, n, y);
        if (rcm_is_bayer(context->format)) {
            pack_sites(context, run, line[0] + run.offset);
        } else if (context->span && !run.pipe->bypass) {
            pack_range(context, run, line[run.source] + run.offset);
        } else {
            pack_run(context, run, line[run.source] + run.offset, run.pipe->bypass);
        }
    }
}

#endif
