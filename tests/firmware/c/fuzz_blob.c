/* libFuzzer: loads a blob whose sizes and checksum are made right, then streams frames with it.
 *
 * The input is CHOICE_BYTES that choose formats and controls, then a blob without its checksum.
 * Every buffer has exactly its size. The plain and the vector kernels must agree. */
#include <stdlib.h>
#include <string.h>

#include "rcm.h"

enum { FORMATS = RCM_XBGR + 1, MODES = 4 };
enum { CHOICE_BYTES = 64, HEADER_BYTES = 20, MAX_RAM = 1 << 18, MAX_MEMORY = 1 << 21 };

typedef struct {
    rcm_config config;
    rcm_controls controls;
    rcm_noise noise;
    uint32_t height, seed, contrast;
} frame_plan;

static void require(int condition) {
    if (!condition) {
        abort();
    }
}

static uint32_t take(const uint8_t **choices, int bytes) {
    uint32_t value = 0;
    while (bytes--) {
        value = value << 8 | *(*choices)++;
    }
    return value;
}

static void put_word(uint8_t *to, size_t value) {
    for (int n = 0; n < 4; n++) {
        to[n] = (uint8_t)(value >> 8 * n);
    }
}

__attribute__((no_sanitize("address", "undefined", "coverage"))) static uint32_t
crc32(const uint8_t *data, size_t size) {
    uint32_t crc = UINT32_MAX;
    for (size_t bit = 0; bit < 8 * size; bit++) {
        crc ^= bit % 8 ? 0 : data[bit / 8];
        crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
    }
    return ~crc;
}

static uint8_t *seal(const uint8_t *data, size_t size) {
    uint8_t *blob = malloc(size + 4);
    require(blob != NULL);
    memcpy(blob, data, size);
    put_word(blob + 8, size + 4);
    if (!blob[6]) {
        put_word(blob + 12, size - HEADER_BYTES);
    }
    put_word(blob + size, crc32(blob, size));
    return blob;
}

static uint16_t take_strength(const uint8_t **choices) {
    const uint32_t value = take(choices, 2);
    return (uint16_t)(value & 1 ? RCM_ONE : value);
}

static int is_bayer(uint32_t format) {
    return format >= RCM_BAYER_RGGB && format <= RCM_BAYER_BGGR;
}

static int is_planar(uint32_t format) {
    return (format >= RCM_NV12 && format <= RCM_I420) || format == RCM_I422 || format == RCM_I444;
}

static rcm_config config_for(uint32_t format, uint32_t depth, uint32_t flags, uint32_t width) {
    const uint32_t bayer = is_bayer(format);
    const uint32_t most_bits = bayer ? 14 : format <= RCM_BGR || is_planar(format) ? 16 : 8;
    flags &= bayer ? ~(uint32_t)RCM_MEASURE : ~(uint32_t)RCM_REPAIR_DEFECTS;
    const int rgb = (format && format < RCM_YUYV) || format >= RCM_RGBX;
    flags &= bayer || rgb ? ~(uint32_t)RCM_LIMITED_RANGE : flags;
    return (rcm_config){width + (width & bayer), format, 8 + depth % (most_bits - 7), flags};
}

/* Choices that the tables refuse give way to the next that they take, so that frames do run.
 * Returns 0 if they take none, as when they have only a chroma program. */
static int choose(frame_plan *plan, const rcm_tables *tables, const uint8_t **choices) {
    static const uint32_t modes[MODES] = {0, RCM_TEMPORAL, RCM_TEMPORAL | RCM_MOTION,
                                          RCM_TEMPORAL | RCM_FROM_OUTPUT};
    const uint32_t format = take(choices, 1), depth = take(choices, 1);
    const uint32_t switches = take(choices, 1), flags = switches % RCM_PLAIN_C;
    const uint32_t width = 1 + take(choices, 1) % (flags & RCM_MEASURE ? 128 : 48);
    int taken = 0;
    for (uint32_t tried = 0; !taken && tried < 2 * FORMATS * MODES; tried++) {
        const uint32_t extra_bits = tried % 2 || depth % 2 ? 0 : depth / 2;
        const uint32_t mode = modes[(switches / RCM_PLAIN_C + tried / (2 * FORMATS)) % MODES];
        rcm_needs needs;
        plan->config = config_for((format + tried / 2) % FORMATS, extra_bits, flags | mode, width);
        taken = rcm_query(tables, &plan->config, &needs) == RCM_OK;
    }
    plan->height = take(choices, 1) % (flags & RCM_MEASURE ? 36 : 16);
    plan->height += plan->config.flags & RCM_TEMPORAL ? 1 : 0;
    plan->height += plan->height & is_bayer(plan->config.format);
    plan->seed = take(choices, 1);
    plan->contrast = take(choices, 1);
    rcm_controls *controls = &plan->controls;
    controls->source = take(choices, 1) % 5;
    controls->iso = take(choices, 2);
    controls->shot = take(choices, 4);
    controls->read = take(choices, 4);
    controls->sigma = (uint16_t)take(choices, 2);
    controls->black = (uint16_t)(take(choices, 2) >> (16 - plan->config.bits));
    controls->strength = take_strength(choices);
    controls->luma = take_strength(choices);
    controls->chroma = take_strength(choices);
    controls->grain = flags & RCM_GRAIN ? (uint16_t)(take(choices, 2) % (RCM_ONE + 1)) : 0;
    controls->measured = &plan->noise;
    for (uint32_t n = 0, random = plan->seed; n < 96; n++) {
        random = random * 1664525u + 1013904223u;
        plan->noise.features[n / 48][n % 48] = (int16_t)((int32_t)random >> (16 + plan->seed % 8));
    }
    plan->noise.present[0] = plan->noise.present[1] = plan->seed != 0;
    return taken;
}

static size_t plane_bytes(const frame_plan *plan, int plane, size_t *line) {
    const uint32_t format = plan->config.format, width = plan->config.width;
    const size_t half = (width + 1) / 2, sample = plan->config.bits > 8 ? 2 : 1;
    if (plane) {
        const int pairs = format == RCM_NV12 || format == RCM_NV21;
        const size_t samples = pairs ? (plane == 1) * 2 * half : format == RCM_I444 ? width : half;
        *line = is_planar(format) ? sample * samples : 0;
        return *line * (format <= RCM_I420 ? (plan->height + 1) / 2 : plan->height);
    }
    *line = format == RCM_RGB || format == RCM_BGR          ? 3 * sample * width
            : format == RCM_RGB565 || format == RCM_RGB565X ? 2 * width
            : format >= RCM_RGBX                            ? 4 * width
            : format == RCM_YUYV || format == RCM_UYVY      ? 4 * half
                                                            : sample * width;
    return *line * plan->height;
}

/* Gives a video one frame of history, by filtering the frame in place. Returns what to free. */
static void *begin_video(rcm_context *context, const frame_plan *plan, const rcm_frame *frame) {
    rcm_history history = RCM_HISTORY_INIT;
    history.height = plan->height;
    require(rcm_history_bytes(context, history.height, &history.size) == RCM_OK);
    history.after = history.size ? malloc(history.size) : NULL;
    require(rcm_set_history(context, &history) == RCM_OK);
    rcm_controls controls = RCM_CONTROLS_INIT;
    controls.sigma = plan->controls.sigma;
    require(rcm_denoise_frame(context, &controls, frame, frame) == RCM_OK);
    history.before = history.after;
    history.output = plan->config.flags & RCM_FROM_OUTPUT ? frame : NULL;
    history.strength = plan->controls.luma;
    history.exposure = plan->controls.chroma ? plan->controls.chroma : RCM_ONE;
    require(rcm_set_history(context, &history) == RCM_OK);
    return history.after;
}

/* Returns a hash of all that came out. */
static uint32_t run_frame(const rcm_tables *tables, const frame_plan *plan, uint32_t isa) {
    rcm_config config = plan->config;
    rcm_needs needs;
    config.flags |= isa;
    require(rcm_query(tables, &config, &needs) == RCM_OK);
    if (needs.memory > MAX_MEMORY) {
        return 0;
    }
    rcm_context *context;
    uint8_t *memory = malloc(needs.memory);
    require(rcm_init(&context, tables, &config, memory, needs.memory) == RCM_OK);
    rcm_frame frame = {.height = plan->height};
    size_t sizes[3], line;
    for (uint32_t plane = 0, random = plan->seed; plane < 3; plane++) {
        sizes[plane] = plane_bytes(plan, (int)plane, &line);
        uint8_t *bytes = frame.planes[plane] = line ? malloc(sizes[plane] + !plan->height) : NULL;
        frame.strides[plane] = (ptrdiff_t)line;
        for (size_t n = 0; bytes && n < sizes[plane]; n++) {
            random = random * 1664525u + 1013904223u;
            bytes[n] = (uint8_t)(plan->seed + (random >> 24 & plan->contrast));
        }
    }
    void *history = config.flags & RCM_TEMPORAL ? begin_video(context, plan, &frame) : NULL;
    rcm_controls controls = plan->controls;
    if (rcm_start(context, &controls) != RCM_OK) {
        controls.source = RCM_FROM_SIGMA;
    }
    require(rcm_denoise_frame(context, &controls, &frame, &frame) == RCM_OK);
    uint32_t hash = 0;
    rcm_noise noise;
    if (rcm_get_noise(context, &noise) == RCM_OK) {
        hash ^= crc32((const uint8_t *)&noise, sizeof noise);
    }
    for (int plane = 0; plane < 3; plane++) {
        hash = 31 * hash + crc32(frame.planes[plane], sizes[plane]);
        free(frame.planes[plane]);
    }
    free(history);
    free(memory);
    return hash;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    size_t ram_size;
    rcm_tables_ram(data, size, &ram_size); /* the envelope, just as it came */
    if (size < CHOICE_BYTES + HEADER_BYTES) {
        return 0;
    }
    const size_t blob_size = size - CHOICE_BYTES + 4;
    uint8_t *blob = seal(data + CHOICE_BYTES, blob_size - 4);
    if (rcm_tables_ram(blob, blob_size, &ram_size) == RCM_OK && ram_size <= MAX_RAM) {
        uint8_t *ram = ram_size ? malloc(ram_size) : NULL;
        rcm_tables tables;
        const int frames = rcm_tables_open(&tables, blob, blob_size, ram, ram_size) ? 0 : 2;
        for (int n = 0; n < frames; n++) {
            const uint8_t *choices = data + n * CHOICE_BYTES / 2;
            frame_plan plan;
            if (choose(&plan, &tables, &choices)) {
                require(run_frame(&tables, &plan, n ? RCM_NO_AVX512 : 0) ==
                        run_frame(&tables, &plan, RCM_PLAIN_C));
            }
        }
        free(ram);
    }
    free(blob);
    return 0;
}
