#include "video.h"

#include "history.h"
#include "lines.h"
#include "stage.h"
#include "walk.h"

#if RCM_WITH_TEMPORAL

enum { MOST_LINES = 1 << 16, MOST_PIXELS = 1 << 28 }; /* a history then fits 31 bits */

static bool from_output(const rcm_context *context) {
    return context->pipes->flags & RCM_FROM_OUTPUT;
}

static int rows_of(const rcm_context *context, int pipe, int lines) {
    const int shift = rcm_shift_of(&context->pipes[pipe]);
    return (lines + shift) >> shift;
}

/* Of the first `pipes` parts. */
static size_t parts_bytes(const rcm_context *context, int pipes, int height) {
    size_t bytes = 0;
    for (int n = 0; n < pipes && !from_output(context); n++) {
        bytes += rcm_history_part_bytes(&context->pipes[n], rows_of(context, n, height));
    }
    return bytes;
}

int rcm_history_bytes(const rcm_context *context, uint32_t height, size_t *bytes) {
    if (!rcm_is_ready(context) || !rcm_is_video(context) || !bytes || height - 1 >= MOST_LINES ||
        height > MOST_PIXELS / (uint32_t)context->width ||
        (rcm_is_bayer(context->format) && height % 2)) {
        return RCM_E_ARGUMENT;
    }
    *bytes = parts_bytes(context, rcm_pipe_count(context), (int)height);
    return RCM_OK;
}

int rcm_set_history(rcm_context *context, const rcm_history *history) {
    size_t bytes;
    if (!history || rcm_history_bytes(context, history->height, &bytes) || !history->exposure) {
        return RCM_E_ARGUMENT;
    }
    const rcm_frame *output = history->output;
    if (from_output(context)
            ? output && (!rcm_frame_fits(context, output) || output->height != history->height)
            : output != NULL) {
        return RCM_E_ARGUMENT;
    }
    if (bytes && (!history->after || history->size < bytes)) {
        return RCM_E_MEMORY;
    }
    if (rcm_is_midway(context)) {
        context->phase = RCM_IDLE;
    }
    context->history = *history;
    if (output) {
        context->output = *output;
    }
    return RCM_OK;
}

static const uint8_t *part_before(const rcm_context *context, int pipe) {
    const uint8_t *before = from_output(context) ? NULL : context->history.before;
    return before ? before + parts_bytes(context, pipe, (int)context->history.height) : NULL;
}

void rcm_read_heads(const rcm_context *context) {
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        const rcm_pipe *pipe = &context->pipes[n];
        rcm_read_head(pipe, part_before(context, n),
                      rows_of(context, n, (int)context->history.height));
        pipe->recall->was.tracked &= context->history.exposure == RCM_ONE;
    }
}

void rcm_begin_video(rcm_context *context) {
    const rcm_history *history = &context->history;
    const int height = (int)history->height;
    const rcm_band lines = context->band;
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        struct rcm_recall *recall = context->pipes[n].recall;
        recall->before = part_before(context, n);
        recall->after = NULL;
        if (!from_output(context)) {
            recall->after = (uint8_t *)history->after + parts_bytes(context, n, height);
        }
        recall->known = from_output(context) ? history->output != NULL : recall->was.has_rows;
        recall->height = rows_of(context, n, height);
        recall->origin = rows_of(context, n, lines.origin);
        recall->top = rows_of(context, n, lines.top);
        recall->bottom = rows_of(context, n, lines.bottom);
        recall->strength = history->strength;
        recall->exposure = history->exposure;
        rcm_begin_history(&context->pipes[n]);
    }
}

static void unpack_output(const rcm_context *context, int y) {
    uint8_t *line[3];
    rcm_frame_line(context, &context->output, context->band.origin + y, line);
    rcm_unpack_line(context, (const uint8_t *const *)line, y,
                    rcm_echoes(context->pipes)); /* an echo needs no guide */
}

#if RCM_WITH_ECHO
static const rcm_step *last_step(const rcm_pipe *pipe) {
    return &pipe->steps[pipe->program[RCM_PROGRAM_STAGE_COUNT] - 1];
}

/* For this one line, each pipe's rings are its echo stage's rows. */
static void unpack_for_echo(rcm_context *context, int y) {
    uint8_t *rings[RCM_MAX_PIPES];
    int depths[RCM_MAX_PIPES];
    const int count = rcm_pipe_count(context);
    for (int n = 0; n < count; n++) {
        rcm_pipe *pipe = &context->pipes[n];
        rings[n] = pipe->rings, depths[n] = pipe->depth;
        pipe->rings = last_step(pipe)->rows, pipe->depth = 1;
    }
#if RCM_WITH_RGB
    uint8_t *fourth = context->fourth;
    context->fourth = context->pipes->scratch;
    unpack_output(context, y);
    context->fourth = fourth;
#else
    unpack_output(context, y);
#endif
    for (int n = 0; n < count; n++) {
        context->pipes[n].rings = rings[n], context->pipes[n].depth = depths[n];
    }
}

void rcm_echo_line(rcm_context *context, int y) {
    if (context->history.output) {
        unpack_for_echo(context, y);
    }
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        const rcm_pipe *pipe = &context->pipes[n];
        const int shift = rcm_shift_of(pipe);
        if (!(y & shift) && !pipe->bypass) {
            rcm_echo_class.run(pipe, last_step(pipe), y >> shift);
        }
    }
}
#endif

/* It passes through the rows that line y is about to fill. */
void rcm_recall_output(const rcm_context *context, int y) {
    if (!context->history.output || rcm_echoes(context->pipes)) {
        return;
    }
    unpack_output(context, y);
#if RCM_WITH_BAYER
    if (rcm_is_bayer(context->format)) {
        const int first = (2 * y ^ (context->format - RCM_BAYER_RGGB)) & 2;
        rcm_load_sites(context->pipes, first, (context->band.origin + y) >> 1);
        return;
    }
#endif
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        const rcm_pipe *pipe = &context->pipes[n];
        const int shift = rcm_shift_of(pipe);
        if (!(y & shift)) {
            rcm_pipe_to_opponent(pipe, y >> shift);
            rcm_load_output(pipe, pipe->recall->origin + (y >> shift));
        }
    }
}

#endif
