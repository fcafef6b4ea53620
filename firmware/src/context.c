/* Sizing and building a context. Both walk the same code, so they cannot disagree. */
#include "context.h"

#include <string.h>

#include "plan.h"

enum {
    ALL_FLAGS = 2 * RCM_NO_AVX512 - 1,
    MISSING_FLAGS = (RCM_WITH_MEASURE ? 0 : RCM_MEASURE) | (RCM_WITH_GRAIN ? 0 : RCM_GRAIN) |
        (RCM_WITH_TEMPORAL ? 0 : RCM_TEMPORAL) | (RCM_WITH_MOTION ? 0 : RCM_MOTION),
    /* Room to align the start, and for vector loads that run past the last table or row. */
    SLACK = 2 * RCM_VECTOR + sizeof(void *)
};

static int bits_of(const rcm_config *config) {
    return config->bits ? (int)config->bits : 8;
}

static int check_config(const rcm_config *config) {
    if (config->format > RCM_XBGR) {
        return RCM_E_ARGUMENT;
    }
    const int format = (int)config->format;
    const bool bayer = rcm_is_bayer(format), rgb = rcm_is_rgb(format), yuv = rcm_is_yuv(format);
    if (!(format == RCM_GRAY || rgb || yuv || bayer)) {
        return RCM_E_UNSUPPORTED;
    }
    const uint32_t flags = config->flags;
    const uint32_t most_bits = bayer ? 14 : format <= RCM_BGR || rcm_is_planar(format) ? 16 : 8;
    const uint32_t misfits = (bayer ? RCM_MEASURE : RCM_REPAIR_DEFECTS) |
                             (bayer || rgb ? RCM_LIMITED_RANGE : 0) |
                             (flags & RCM_TEMPORAL ? 0 : RCM_MOTION | RCM_FROM_OUTPUT) |
                             (flags & RCM_FROM_OUTPUT ? RCM_MOTION : 0);
    if (config->width - 1 >= RCM_MAX_WIDTH || config->bits > most_bits || bits_of(config) < 8 ||
        flags & (misfits | ~(uint32_t)ALL_FLAGS) || (bayer && config->width & 1)) {
        return RCM_E_ARGUMENT;
    }
    return flags & MISSING_FLAGS ? RCM_E_UNSUPPORTED : RCM_OK;
}

static const uint8_t *program_in(const rcm_tables *tables, int slot) {
    const bool has_slot = slot < RCM_FIRST_SLOTS || slot < (int)tables->slots;
    return has_slot ? rcm_follow(tables->payload, rcm_program_field(tables->payload, slot)) : NULL;
}

/* Chroma takes the colour program if it has none of its own, and prefers that at full size. */
static const uint8_t *find_program(const rcm_tables *tables, const rcm_pipe *pipe, int format) {
    const int first = RCM_WITH_TEMPORAL && pipe->flags & RCM_TEMPORAL ? RCM_VIDEO_SLOTS : 0;
    const int slot = rcm_planes(pipe) == RCM_GRAY_PLANES ? RCM_SLOT_GRAY : pipe->planes - 2;
    const uint8_t *own = rcm_is_chroma(pipe) ? program_in(tables, first + RCM_SLOT_CHROMA) : NULL;
    const uint8_t *usual = program_in(tables, first + slot);
    return own && !(usual && format == RCM_I444) ? own : usual;
}

static int describe_pipe(rcm_pipe *pipe, const rcm_tables *tables, const rcm_config *config,
                         int index) {
    const int format = (int)config->format;
    memset(pipe, 0, sizeof *pipe);
    pipe->flags = config->flags;
    pipe->rgb = rcm_is_rgb(format);
    pipe->chroma = index > 0;
    pipe->planes = rcm_is_bayer(format) ? RCM_BAYER_PLANES
                   : pipe->rgb || index ? RCM_COLOUR_PLANES
                                        : RCM_GRAY_PLANES;
#if RCM_HALVES
    pipe->shift = (uint8_t)rcm_row_shift(format, index);
#endif
    const int halved = rcm_column_shift(format, index);
    pipe->width = ((int)config->width + halved) >> halved;
#if RCM_WITH_GAIN || RCM_WITH_MEASURE
    const bool limited = config->flags & RCM_LIMITED_RANGE;
    pipe->black = limited ? 16 << RCM_WIDE_SHIFT : 0;
    pipe->white = limited ? 235 << RCM_WIDE_SHIFT : rcm_full_white(bits_of(config));
#endif
    pipe->payload = tables->payload;
    pipe->program = find_program(tables, pipe, format);
    if (!pipe->program) {
        return RCM_E_NO_PROGRAM;
    }
    rcm_plan_pipe(pipe);
#if RCM_WITH_MEASURE || (RCM_WITH_MOTION && RCM_FUSED)
    pipe->fits_bytes = bits_of(config) == 8 && !(pipe->rgb && pipe->wide);
#endif
    if (rcm_is_wide(pipe)) {
        return RCM_OK;
    }
    const bool missing =
        (!RCM_WITH_BLEND && !(config->flags & RCM_NEAREST_LEVEL)) || !RCM_WITH_TRIPLE;
    return bits_of(config) > 8 ? RCM_E_DEPTH : missing ? RCM_E_UNSUPPORTED : RCM_OK;
}

/* Rows in which a line's components wait as bytes. */
static int staging_rows(const rcm_pipe *pipe, int format) {
    if (rcm_is_wide(pipe)) {
        return format == RCM_GRAY || rcm_is_bayer(format) ? 0 : 2;
    }
    return rcm_is_yuv(format) && !rcm_is_planar(format);
}

static int plan(const rcm_tables *tables, const rcm_config *config, rcm_arena *arena,
                rcm_context **built, rcm_needs *needs) {
    int error = tables && tables->payload && config ? check_config(config) : RCM_E_ARGUMENT;
    if (error) {
        return error;
    }
    const int format = (int)config->format, count = 1 + rcm_is_yuv(format);
    rcm_pipe pipe;
    int latency = 0;
    for (int n = 0; n < count; n++) {
        if ((error = describe_pipe(&pipe, tables, config, n)) != RCM_OK) {
            return error;
        }
        latency = rcm_max(latency, pipe.lag << rcm_shift_of(&pipe));
    }
    /* A row comes out with the second half of a tick. */
    latency = (latency | rcm_shift_of(&pipe)) + (rcm_is_bayer(format) ? RCM_MOSAIC_DELAY : 0);
    rcm_context *context = *built = rcm_take(arena, sizeof(rcm_context));
    rcm_pipe *pipes = rcm_take(arena, (size_t)count * sizeof pipe);
    for (int n = 0; n < count; n++) {
        if (count > 1) {
            describe_pipe(&pipe, tables, config, n);
        }
        pipe.depth =
            (latency >> rcm_shift_of(&pipe)) + (rcm_batches(&pipe, format) ? RCM_BATCH : 1);
        rcm_allocate_pipe(&pipe, arena, staging_rows(&pipe, format));
        if (context) {
            pipe.kernels = &context->kernels;
            pipes[n] = pipe;
            context->pipes = pipes;
        }
    }
#if RCM_WITH_RGB
    uint8_t *fourth =
        rcm_take(arena, rcm_is_rgb32(format) ? config->width * (size_t)pipe.depth : 0);
    if (context) {
        context->fourth = fourth;
    }
#endif
    needs->memory = arena->used + SLACK;
    needs->latency = (uint32_t)latency;
    return RCM_OK;
}

int rcm_query(const rcm_tables *tables, const rcm_config *config, rcm_needs *needs) {
    rcm_arena counter = {NULL, 0};
    rcm_context *none;
    return needs ? plan(tables, config, &counter, &none, needs) : RCM_E_ARGUMENT;
}

int rcm_init(rcm_context **context, const rcm_tables *tables, const rcm_config *config,
             void *memory, size_t memory_size) {
    rcm_needs needs;
    const int error = context ? rcm_query(tables, config, &needs) : RCM_E_ARGUMENT;
    if (error || !memory || memory_size < needs.memory) {
        return error ? error : RCM_E_MEMORY;
    }
    /* Vector kernels read the padding of rows, which must not be indeterminate. */
    memset(memory, 0, needs.memory);
    rcm_arena arena = {memory, 0};
    plan(tables, config, &arena, context, &needs);
    rcm_context *made = *context;
    made->built = RCM_BUILT;
    made->width = (int)config->width;
    made->format = (uint8_t)config->format;
    made->has_chroma_pipe = rcm_is_yuv(made->format);
    made->bits = (uint8_t)bits_of(config);
    made->latency = (int)needs.latency;
    rcm_choose_kernels(&made->kernels, config->flags);
    return RCM_OK;
}

uint32_t rcm_version(void) {
    return RCM_VERSION;
}

const char *rcm_isa(const rcm_context *context) {
    return rcm_is_ready(context) ? context->kernels.isa : "";
}
