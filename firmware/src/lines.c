#include "lines.h"

#include <string.h>

#include "deep.h"
#include "kinds.h"

#if RCM_WITH_RGB || RCM_WITH_YUV
/* Where a plane's row waits as bytes: the row itself, unless that is wide. */
static uint8_t *staged(const rcm_pipe *pipe, int plane, int y) {
    return pipe->wide ? pipe->scratch + plane * (pipe->stride / 2) : rcm_row(pipe, plane, y);
}
#endif

/* A byte plane is staged in its own row, so colour formats may have nothing to copy. */
RCM_INLINE void copy_bytes(void *to, const void *from, int count) {
    if (RCM_MAX_PLANES == 1 || to != from) {
        memcpy(to, from, (size_t)count);
    }
}

static void load_bytes(const rcm_pipe *pipe, int plane, int y, const uint8_t *bytes) {
    void *row = rcm_row(pipe, plane, y);
#if RCM_WITH_GAIN
    if (pipe->wide) {
        pipe->kernels->widen(row, bytes, pipe->width);
        return;
    }
#endif
    copy_bytes(row, bytes, pipe->width);
}

static uint8_t *store_bytes(const rcm_pipe *pipe, int plane, int y, uint8_t *bytes) {
    const void *row = rcm_row(pipe, plane, y);
#if RCM_WITH_GAIN
    if (pipe->wide) {
        pipe->kernels->narrow(bytes, row, pipe->width);
        return bytes;
    }
#endif
    copy_bytes(bytes, row, pipe->width);
    return bytes;
}

#if RCM_FUSED && RCM_WITH_RGB
void rcm_fuse_rgb(const rcm_context *context) {
    rcm_pipe *pipe = context->pipes;
    const int count = pipe->program[RCM_PROGRAM_STAGE_COUNT];
    const bool fits = !pipe->bypass && !rcm_echoes(pipe) && context->bits == 8 &&
                      (context->format == RCM_RGB || context->format == RCM_BGR);
    pipe->fused_in = fits && context->kernels.read_rgb;
    pipe->fused_out = fits && context->kernels.write_rgb;
    pipe->finish = (rcm_finish){NULL, NULL};
    for (int n = pipe->opponent_steps; n < count; n++) {
        const rcm_step *step = &pipe->steps[n];
        const rcm_stage_class *kind = step->kind;
        pipe->fused_out &= !step->active || (kind->fuse && kind->fuse(step, &pipe->finish));
    }
    for (int n = pipe->opponent_steps; pipe->fused_out && n < count; n++) {
        pipe->steps[n].active = false;
    }
}

static rcm_rgb_rows rgb_rows(const rcm_context *context, int y) {
    const rcm_pipe *pipe = context->pipes;
    return (rcm_rgb_rows){{rcm_row(pipe, 0, y), rcm_row(pipe, 1, y), rcm_row(pipe, 2, y)},
                          pipe->finish,
                          pipe->wide,
                          context->format == RCM_BGR};
}
#endif

#if RCM_WITH_RGB
/* Where the `n`th bytes of a line's 32-bit pixels wait. */
static uint8_t *staged_byte(const rcm_context *context, int n, int y) {
    const int format = context->format, place = (n - (format >= RCM_XRGB)) & 3;
    const bool swap = format == RCM_BGRX || format == RCM_XBGR;
    if (place == 3) {
        return context->fourth + (ptrdiff_t)(y % context->pipes->depth) * context->width;
    }
    return staged(context->pipes, swap ? 2 - place : place, y);
}

static void split4(const rcm_context *context, const uint8_t *RCM_RESTRICT line, int y) {
    uint8_t *a = staged_byte(context, 0, y), *b = staged_byte(context, 1, y);
    uint8_t *c = staged_byte(context, 2, y), *d = staged_byte(context, 3, y);
    for (int x = 0, width = context->width; x < width; x++, line += 4) {
        a[x] = line[0], b[x] = line[1], c[x] = line[2], d[x] = line[3];
    }
}

static void merge4(const rcm_context *context, uint8_t *RCM_RESTRICT line, int y) {
    const uint8_t *a = staged_byte(context, 0, y), *b = staged_byte(context, 1, y);
    const uint8_t *c = staged_byte(context, 2, y), *d = staged_byte(context, 3, y);
    for (int x = 0, width = context->width; x < width; x++, line += 4) {
        line[0] = a[x], line[1] = b[x], line[2] = c[x], line[3] = d[x];
    }
}

static void unpack_rgb(const rcm_context *context, const uint8_t *line, int y) {
    const rcm_pipe *pipe = context->pipes;
#if RCM_FUSED
    if (pipe->fused_in) {
        const rcm_rgb_rows rows = rgb_rows(context, y);
        context->kernels.read_rgb(&rows, line, pipe->width);
        return;
    }
#endif
    uint8_t *const rgb[3] = {staged(pipe, 0, y), staged(pipe, 1, y), staged(pipe, 2, y)};
    const int format = context->format, first = format == RCM_BGR ? 2 : 0;
    if (format <= RCM_BGR) {
        context->kernels.split3(line, rgb[first], rgb[1], rgb[2 - first], pipe->width);
    } else if (rcm_is_rgb32(format)) {
        split4(context, line, y);
    } else {
        context->kernels.split565(line, rgb, pipe->width, format == RCM_RGB565);
    }
    for (int plane = 0; plane < RCM_COLOUR_PLANES; plane++) {
        load_bytes(pipe, plane, y, rgb[plane]);
    }
}

static void pack_rgb(const rcm_context *context, uint8_t *line, int y) {
    const rcm_pipe *pipe = context->pipes;
#if RCM_FUSED
    if (pipe->fused_out) {
        const rcm_rgb_rows rows = rgb_rows(context, y);
        context->kernels.write_rgb(line, &rows, pipe->width);
        return;
    }
#endif
    uint8_t *rgb[3];
    for (int plane = 0; plane < RCM_COLOUR_PLANES; plane++) {
        rgb[plane] = store_bytes(pipe, plane, y, staged(pipe, plane, y));
    }
    const int format = context->format, first = format == RCM_BGR ? 2 : 0;
    if (format <= RCM_BGR) {
        context->kernels.merge3(line, rgb[first], rgb[1], rgb[2 - first], pipe->width);
    } else if (rcm_is_rgb32(format)) {
        merge4(context, line, y);
    } else {
        context->kernels.merge565(line, rgb, pipe->width, format == RCM_RGB565);
    }
}
#endif

#if RCM_WITH_YUV
/* Room for a 4:2:2 line's interleaved chroma, clear of the staged luma. */
static uint8_t *staged_pairs(const rcm_pipe *luma) {
    return luma->scratch + (luma->wide ? luma->stride : 0);
}

static void load_guide(const rcm_context *context, int row, const uint8_t *luma) {
    const rcm_pipe *chroma = &context->pipes[1];
    if (context->format != RCM_I444) {
        uint8_t *guide = staged(chroma, 0, row);
        guide[chroma->width - 1] = luma[context->width - 1]; /* stays if the width is odd */
        context->kernels.halve(guide, luma, context->width >> 1);
        luma = guide;
    }
    load_bytes(chroma, 0, row, luma);
}

/* Each takes a packed 4:2:2 line to or from its staged rows. */
static void split_packed(const rcm_context *context, const uint8_t *line, uint8_t *const rows[3]) {
    const rcm_kernels *kernels = &context->kernels;
    const bool swapped = context->format == RCM_UYVY;
#if RCM_FUSED_422
    if (kernels->split422 && context->width % 8 == 0) {
        kernels->split422(line, rows, context->width, swapped);
        return;
    }
#endif
    uint8_t *pairs = staged_pairs(context->pipes);
    const int count = context->pipes[1].width;
    kernels->split2(line, swapped ? pairs : rows[0], swapped ? rows[0] : pairs, 2 * count);
    kernels->split2(pairs, rows[1], rows[2], count);
}

static void merge_packed(const rcm_context *context, uint8_t *line, uint8_t *const rows[3]) {
    const rcm_kernels *kernels = &context->kernels;
    const bool swapped = context->format == RCM_UYVY;
#if RCM_FUSED_422
    if (kernels->merge422 && context->width % 8 == 0) {
        kernels->merge422(line, rows, context->width, swapped);
        return;
    }
#endif
    uint8_t *pairs = staged_pairs(context->pipes);
    const int count = context->pipes[1].width;
    rows[0][context->width] = rows[0][context->width - 1];
    kernels->merge2(pairs, rows[1], rows[2], count);
    kernels->merge2(line, swapped ? pairs : rows[0], swapped ? rows[0] : pairs, 2 * count);
}

static void unpack_yuv(const rcm_context *context, const uint8_t *const line[3], int y,
                       bool passes) {
    const rcm_pipe *full = &context->pipes[0], *chroma = &context->pipes[1];
    const int format = context->format, shift = rcm_row_shift(format, 1), row = y >> shift;
    const int planes = rcm_planes_due(format, 0), first = 1 + (format == RCM_NV21);
    uint8_t *const rows[3] = {staged(full, 0, y), staged(chroma, 1, row), staged(chroma, 2, row)};
    const uint8_t *luma = planes == 1 ? rows[0] : line[0];
    if (planes == 1) {
        split_packed(context, line[0], rows);
    }
    load_bytes(full, 0, y, luma);
    if (y & shift) {
        return;
    }
    if (chroma->guided || !passes) {
        load_guide(context, row, luma);
    }
    if (planes == 2) {
        context->kernels.split2(line[1], rows[first], rows[3 - first], chroma->width);
    }
    for (int plane = 1; plane < 3; plane++) {
        load_bytes(chroma, plane, row, planes == 3 ? line[plane] : rows[plane]);
    }
}

static void pack_yuv(const rcm_context *context, uint8_t *const line[3], int y) {
    const rcm_pipe *full = &context->pipes[0], *chroma = &context->pipes[1];
    const int format = context->format, shift = rcm_row_shift(format, 1), row = y >> shift;
    const int planes = rcm_planes_due(format, 0), first = 1 + (format == RCM_NV21);
    uint8_t *rows[3];
    rows[0] = store_bytes(full, 0, y, planes == 1 ? staged(full, 0, y) : line[0]);
    if (y & shift) {
        return;
    }
    for (int plane = 1; plane < 3; plane++) {
        uint8_t *to = planes == 3 ? line[plane] : staged(chroma, plane, row);
        rows[plane] = store_bytes(chroma, plane, row, to);
    }
    if (planes == 1) {
        merge_packed(context, line[0], rows);
    } else if (planes == 2) {
        context->kernels.merge2(line[1], rows[first], rows[3 - first], chroma->width);
    }
}
#endif

void rcm_unpack_line(const rcm_context *context, const uint8_t *const line[3], int y, bool passes) {
    (void)passes;
#if RCM_WITH_GAIN
    if (rcm_is_deep(context)) {
        rcm_unpack_deep(context, line, y, passes);
        return;
    }
#endif
#if RCM_WITH_RGB
    if (rcm_is_rgb(context->format)) {
        unpack_rgb(context, line[0], y);
        return;
    }
#endif
#if RCM_WITH_YUV
    if (rcm_is_yuv(context->format)) {
        unpack_yuv(context, line, y, passes);
        return;
    }
#endif
    load_bytes(context->pipes, 0, y, line[0]);
}

void rcm_pack_line(const rcm_context *context, uint8_t *const line[3], int y) {
#if RCM_WITH_GAIN
    if (rcm_is_deep(context)) {
        rcm_pack_deep(context, line, y);
        return;
    }
#endif
#if RCM_WITH_RGB
    if (rcm_is_rgb(context->format)) {
        pack_rgb(context, line[0], y);
        return;
    }
#endif
#if RCM_WITH_YUV
    if (rcm_is_yuv(context->format)) {
        pack_yuv(context, line, y);
        return;
    }
#endif
    store_bytes(context->pipes, 0, y, line[0]);
}

#if RCM_WITH_HELPERS || RCM_WITH_TEMPORAL
bool rcm_frame_fits(const rcm_context *context, const rcm_frame *frame) {
    const int planes = rcm_planes_due(context->format, 0);
    for (int n = 0; frame && n < planes; n++) {
        if (!frame->planes[n]) {
            return false;
        }
    }
    return frame && frame->height <= RCM_MAX_LINES &&
           !(rcm_is_bayer(context->format) && frame->height % 2);
}

void rcm_frame_line(const rcm_context *context, const rcm_frame *frame, int y, uint8_t *line[3]) {
    for (int plane = 0; plane < 3; plane++) {
        const int row = plane ? y >> rcm_row_shift(context->format, 1) : y;
        const bool exists = !plane || (rcm_is_planar(context->format) && frame->planes[plane]);
        line[plane] = exists ? (uint8_t *)frame->planes[plane] + frame->strides[plane] * row : NULL;
    }
}
#endif
