/* The library readies a context two pixels wide for a frame that never comes. What its stages then
 * hold is copied to the core's queue: tools/rtl/memories.py does the same from the model. */
#include "rcm_driver.h"

#include "../src/bayer.h"
#include "../src/context.h"
#include "../src/prepare.h"
#include "../src/recall.h"
#include "../src/stages/gain.h"
#include "../src/stages/lookup.h"
#include "../src/stages/temporal.h"

enum { CORE_NAME = 0x52434D, MAP_VERSION = 1, OPENS_TABLE = 1 << 16, DISCARD = 0, COMMIT = 1 };

/* A stage's tables in the queue. Where the library skips the stage, they change no pixel. */
typedef struct {
    const rcm_bus *bus;
    int stage;
    bool idle;
} writer;

static void put(const writer *to, int32_t entry) {
    to->bus->write(to->bus->device, RCM_REGISTER_QUEUE, (uint16_t)entry);
}

static void open_table(const writer *to, int number) {
    const int address = to->stage << 10 | number % 4 << 8 | number / 4 << 4;
    to->bus->write(to->bus->device, RCM_REGISTER_QUEUE, (uint32_t)(OPENS_TABLE | address));
}

#if RCM_WITH_GAIN
static void put_bytes(const writer *to, int number, const uint8_t *bytes, int count, int factor) {
    open_table(to, number);
    for (int n = 0; n < count; n++) {
        put(to, to->idle ? 0 : bytes[n] * factor);
    }
}

static void put_words(const writer *to, int number, const int16_t *words, int count) {
    open_table(to, number);
    for (int n = 0; n < count; n++) {
        put(to, to->idle ? 0 : words[n]);
    }
}

static void put_gain(const writer *to, const rcm_pipe *pipe, const rcm_step *step) {
    static const uint8_t group_masks[3] = {1, 6, 8}, group_tables[3] = {0, 4, 5};
    const rcm_gain_state *state = step->state;
    const rcm_plane_gains *group = state->filtered;
    int16_t weights[4] = {0}, limits[2] = {0};
    for (int plane = 0, read = 0; plane < pipe->planes; plane++) {
        if (step->record[RCM_GAIN_READS] >> plane & 1) {
            weights[plane] = state->weights[read++];
        }
    }
    for (int n = 0; n < 3; n++) {
        if (step->record[RCM_GAIN_FILTERS] & group_masks[n]) {
            put_words(to, group_tables[n], group->gains, RCM_GAIN_BINS);
            limits[n > 0] = group++->limit;
        }
    }
    put_bytes(to, 1, state->brightness, RCM_GAIN_BINS, 1);
    if (step->record[RCM_GAIN_CARRY]) {
        put_bytes(to, 2, state->activity.carry_factors, RCM_GAIN_BINS, 1);
    }
    put_words(to, 3, (int16_t[]){weights[0], limits[0], (int16_t)state->smoothing.rate}, 3);
    if (pipe->planes > 1) {
        put_words(to, 6, (int16_t[]){weights[1], weights[2], weights[3], limits[1]}, 4);
    }
}

static void put_bias(const writer *to, const rcm_knots *curve) {
    for (int rises = 0; rises < 2; rises++) {
        open_table(to, rises);
        for (const int8_t *at = curve->at; at < curve->at + RCM_KNOTS; at++) {
            put(to, to->idle ? 0 : rises ? (at[1] - at[0]) & 0x1FF : at[0] & 0xFF);
        }
    }
}

static void put_tone(const writer *to, const rcm_toe *toes) {
    for (int end = 0; end < 2; end++) {
        const rcm_toe *toe = &toes[end];
        put_words(to, end, (int16_t[]){toe->start, toe->reach, toe->shift, toe->push}, 4);
    }
}
#endif

#if RCM_WITH_TRIPLE
static void put_triple(const writer *to, const rcm_step *step) {
    const rcm_lookup *lookup = step->state;
    const int bins = step->record[RCM_FIELD_LAST_BIN] + 1;
    open_table(to, 0);
    for (int difference = -255; difference <= 255; difference++) {
        put(to, to->idle ? 0 : lookup->compander[difference]);
    }
    open_table(to, 1);
    for (int n = 0; n < bins * bins << step->record[RCM_FIELD_CENTRE_BITS]; n++) {
        put(to, to->idle ? 128 : lookup->corrections[n]);
    }
}
#endif

#if RCM_WITH_TEMPORAL
static void put_temporal(const writer *to, const temporal_state *state, int exposure) {
    static const int16_t factors[4] = {128, 128, -128, 1}; /* shares become Q15 */
    put_bytes(to, 0, state->table, RCM_AGES * RCM_GAIN_BINS, 1);
    put_bytes(to, 1, state->brightness, RCM_GAIN_BINS, 1);
    put_bytes(to, 2, (const uint8_t *)state->calm_shifts, RCM_GAIN_BINS, 1);
    put_words(to, 3, state->weights, 4);
    for (int n = 0; n < 4; n++) {
        put_bytes(to, 4 + n, to->idle ? NULL : state->by_age + n * RCM_AGES, RCM_AGES, factors[n]);
    }
    open_table(to, 8);
    put(to, exposure);
    put(to, !to->idle);
}
#endif

#if RCM_WITH_BAYER
/* Where nothing is filtered, a straight curve from 0 gives every pixel back as it came. */
static void put_curve(const writer *to, const struct rcm_bayer *curve) {
    enum { STRAIGHT_SPAN = 512, UNIT_SLOPE = 4096 };
    const rcm_piece *pieces = curve->pieces + RCM_CURVE_SEGMENTS;
    const int32_t rounding = ((1 << curve->shift) - 1) >> 1; /* the core adds its own */
    open_table(to, 0);
    for (int n = 0; n < RCM_CURVE_SEGMENTS; n++) {
        put(to, to->idle ? n * STRAIGHT_SPAN : curve->knots[n]);
    }
    open_table(to, 1);
    for (int n = 0; n < RCM_CURVE_SEGMENTS; n++) {
        put(to, (to->idle ? UNIT_SLOPE : curve->slopes[n]) - 1);
    }
    open_table(to, 2);
    for (int n = 0; n < RCM_CURVE_SEGMENTS; n++) {
        put(to, to->idle ? n * STRAIGHT_SPAN : pieces[n].base - rounding);
    }
    open_table(to, 3);
    for (int n = 0; n < RCM_CURVE_SEGMENTS; n++) {
        put(to, to->idle ? STRAIGHT_SPAN : pieces[n].span);
    }
    put(to, to->idle ? STRAIGHT_SPAN : pieces[-1].span);
    open_table(to, 4);
    put(to, to->idle ? 0 : curve->black);
    put(to, to->idle ? UNIT_SLOPE : curve->knots[RCM_CURVE_SEGMENTS / 2] - UNIT_SLOPE);
}
#endif

/* Chroma's final stages, and triple stages on its guide, are not in the core. */
static void put_stage(writer *to, const rcm_pipe *pipe, const rcm_step *step, int exposure) {
    const int kind = step->record[0];
    (void)exposure;
    /* Frames this narrow leave some gain stages nothing to do, but they are settled even so. */
    to->idle = kind == RCM_STAGE_GAIN || kind == RCM_STAGE_TONE ? pipe->bypass : !step->active;
#if RCM_WITH_TRIPLE
    if (kind == RCM_STAGE_TRIPLE && !(pipe->chroma && step->record[RCM_FIELD_PLANES] == 1)) {
        put_triple(to, step);
    }
#endif
#if RCM_WITH_GAIN
    if (kind == RCM_STAGE_GAIN) {
        put_gain(to, pipe, step);
    } else if (kind == RCM_STAGE_BIAS && !pipe->chroma) {
        put_bias(to, step->state);
    } else if (kind == RCM_STAGE_TONE && !pipe->chroma) {
        put_tone(to, step->state);
    }
#endif
#if RCM_WITH_TEMPORAL
    if (kind == RCM_STAGE_TEMPORAL) {
        put_temporal(to, step->state, exposure);
    }
#endif
}

static void put_tables(const rcm_driver *driver, int exposure) {
    const rcm_pipe *pipes = driver->context->pipes;
    writer to = {&driver->bus, 0, false};
    for (const rcm_pipe *pipe = pipes; pipe < pipes + rcm_pipe_count(driver->context); pipe++) {
        for (int n = 0; n < pipe->program[RCM_PROGRAM_STAGE_COUNT]; n++, to.stage++) {
            put_stage(&to, pipe, &pipe->steps[n], exposure);
        }
    }
#if RCM_WITH_BAYER
    if (pipes->bayer) {
        to.idle = pipes->bypass;
        put_curve(&to, pipes->bayer);
    }
#endif
}

static uint32_t read_register(const rcm_bus *bus, uint32_t offset) {
    return bus->read(bus->device, offset);
}

static int read_config(const rcm_bus *bus, rcm_config *config) {
    const uint32_t id = bus && bus->read && bus->write ? read_register(bus, RCM_REGISTER_ID) : 0;
    if (id != (CORE_NAME << 8 | MAP_VERSION)) {
        return id >> 8 == CORE_NAME ? RCM_E_VERSION : RCM_E_ARGUMENT;
    }
    const uint32_t build = read_register(bus, RCM_REGISTER_BUILD), format = build & 255;
    /* Planar 4:2:2 is filtered as the packed kind is, and may be deep. */
    *config = (rcm_config){2, format == RCM_YUYV ? RCM_I422 : format, build >> 8 & 255,
                           build >> 16 | (RCM_WITH_BLEND ? 0 : RCM_NEAREST_LEVEL)};
    return RCM_OK;
}

/* FNV-1a of the stages' records. */
static uint32_t signature_of(const rcm_context *context) {
    uint32_t hash = 2166136261u;
    for (int pipe = 0; pipe < rcm_pipe_count(context); pipe++) {
        const uint8_t *program = context->pipes[pipe].program;
        const uint8_t *end = rcm_stage_record(program, program[RCM_PROGRAM_STAGE_COUNT]);
        for (const uint8_t *at = rcm_stage_record(program, 0); at < end; at++) {
            hash = (hash ^ *at) * 16777619u;
        }
    }
    return hash;
}

int rcm_driver_query(const rcm_bus *bus, const rcm_tables *tables, size_t *memory_size) {
    rcm_config config;
    rcm_needs needs;
    int error = memory_size ? read_config(bus, &config) : RCM_E_ARGUMENT;
    if (!error && !(error = rcm_query(tables, &config, &needs))) {
        *memory_size = needs.memory;
    }
    return error;
}

int rcm_driver_init(rcm_driver *driver, const rcm_bus *bus, const rcm_tables *tables, void *memory,
                    size_t memory_size) {
    rcm_config config;
    rcm_context *context;
    int error = driver ? read_config(bus, &config) : RCM_E_ARGUMENT;
    if (error || (error = rcm_init(&context, tables, &config, memory, memory_size))) {
        return error;
    }
    if (signature_of(context) != read_register(bus, RCM_REGISTER_SIGNATURE)) {
        return RCM_E_NO_PROGRAM;
    }
    *driver = (rcm_driver){*bus, context};
    return RCM_OK;
}

static bool size_fits(const rcm_driver *driver, uint32_t width, uint32_t height) {
    const int format = driver->context->format;
    return width - 1 < read_register(&driver->bus, RCM_REGISTER_MAX_WIDTH) && height - 1 < 65535 &&
           (format == RCM_GRAY || (width % 2 == 0 && width > 2)) &&
           !(rcm_is_bayer(format) && height % 2);
}

/* As rcm_start does, but for a history that only the core has. */
static int settle(rcm_pipe *pipe, int bits, const rcm_controls *controls, int temporal) {
    rcm_steering steering;
    (void)bits, (void)temporal;
#if RCM_WITH_TEMPORAL
    if (pipe->recall) {
        pipe->recall->known = true;
        pipe->recall->strength = temporal;
    }
#endif
#if RCM_WITH_BAYER
    const int error = pipe->bayer ? rcm_bayer_start(pipe, controls, bits, &steering)
                                  : rcm_steer(pipe, controls, &steering);
#else
    const int error = rcm_steer(pipe, controls, &steering);
#endif
    if (!error) {
        rcm_prepare_pipe(pipe, &steering);
    }
    return error;
}

int rcm_driver_commit(rcm_driver *driver, const rcm_driver_settings *settings,
                      const rcm_controls *controls) {
    if (!driver || !rcm_is_ready(driver->context) || !settings || !controls || controls->grain ||
        !settings->exposure || !size_fits(driver, settings->width, settings->height)) {
        return RCM_E_ARGUMENT;
    }
    const rcm_bus *bus = &driver->bus;
    const rcm_context *context = driver->context;
    if (read_register(bus, RCM_REGISTER_COMMIT)) {
        return RCM_E_ORDER;
    }
    for (int n = 0; n < rcm_pipe_count(context); n++) {
        const int error = settle(&context->pipes[n], context->bits, controls, settings->temporal);
        if (error) {
            return error;
        }
    }
    bus->write(bus->device, RCM_REGISTER_COMMIT, DISCARD);
    bus->write(bus->device, RCM_REGISTER_SIZE, settings->height << 16 | settings->width);
    bus->write(bus->device, RCM_REGISTER_BYPASS, settings->bypass != 0);
    put_tables(driver, settings->exposure);
    bus->write(bus->device, RCM_REGISTER_COMMIT, COMMIT);
    return RCM_OK;
}
