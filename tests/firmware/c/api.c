/* Every error code of rcm.h, calls out of order, frames in place at any stride, and bands.
 * The arguments are the blobs that test_c_api.py describes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rcm.h"

#define EXPECT(call, wanted) expect((long)(call), (long)(wanted), #call, __LINE__)

enum { WIDTH = 74, HEIGHT = 52 };
enum { GRAY_8_BIT = 1, COMPRESSED, EVERYTHING, NEWER, NONSENSE, UNKNOWN_STAGE, ARGUMENTS };

typedef struct {
    uint8_t *bytes;
    size_t size;
    rcm_tables tables;
} blob;

static int failures;
static uint8_t memory[1 << 22], line[6 * WIDTH];

static void expect(long got, long wanted, const char *call, int at) {
    if (got != wanted) {
        printf("line %d: %s gave %ld, not %ld\n", at, call, got, wanted);
        failures++;
    }
}

static blob read_blob(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        abort();
    }
    blob read = {NULL, fread(memory, 1, sizeof memory, file), {NULL, 0}};
    fclose(file);
    read.bytes = memcpy(malloc(read.size), memory, read.size);
    return read;
}

static int open_stored(blob *stored) {
    return rcm_tables_open(&stored->tables, stored->bytes, stored->size, NULL, 0);
}

static int query(const blob *from, uint32_t width, uint32_t format, uint32_t bits, uint32_t flags) {
    const rcm_config config = {width, format, bits, flags};
    rcm_needs needs;
    return rcm_query(&from->tables, &config, &needs);
}

static rcm_context *build(const blob *from, uint32_t format, uint32_t flags) {
    const rcm_config config = {WIDTH, format, 8, flags};
    rcm_context *context = NULL;
    EXPECT(rcm_init(&context, &from->tables, &config, memory + 1, sizeof memory - 1), RCM_OK);
    return context;
}

static rcm_controls at_sigma(uint16_t sigma) {
    rcm_controls controls = rcm_default_controls();
    controls.sigma = (uint16_t)(sigma * RCM_ONE);
    return controls;
}

static void test_blobs(blob *blobs) {
    blob *packed = &blobs[COMPRESSED], *good = &blobs[GRAY_8_BIT];
    rcm_tables *tables = &packed->tables;
    size_t ram;
    EXPECT(rcm_tables_ram(NULL, 9, &ram), RCM_E_ARGUMENT);
    EXPECT(rcm_tables_ram(good->bytes, good->size, NULL), RCM_E_ARGUMENT);
    EXPECT(rcm_tables_open(NULL, good->bytes, good->size, NULL, 0), RCM_E_ARGUMENT);
    EXPECT(rcm_tables_open(tables, "\x89PNG", 4, NULL, 0), RCM_E_NOT_BLOB);
    EXPECT(rcm_tables_open(tables, good->bytes, good->size - 1, NULL, 0), RCM_E_TRUNCATED);
    good->bytes[99] ^= 1;
    EXPECT(open_stored(good), RCM_E_CHECKSUM);
    EXPECT(query(good, WIDTH, RCM_GRAY, 8, 0), RCM_E_ARGUMENT);
    good->bytes[99] ^= 1;
    EXPECT(open_stored(&blobs[NEWER]), RCM_E_VERSION);
    EXPECT(open_stored(&blobs[NONSENSE]), RCM_E_MALFORMED);
    EXPECT(open_stored(&blobs[UNKNOWN_STAGE]), RCM_E_UNSUPPORTED);
    EXPECT(rcm_tables_ram(packed->bytes, packed->size, &ram), RCM_OK);
    EXPECT(open_stored(packed), RCM_E_MEMORY);
    EXPECT(rcm_tables_open(tables, packed->bytes, packed->size, memory, ram - 1), RCM_E_MEMORY);
    EXPECT(rcm_tables_open(tables, packed->bytes, packed->size, memory, ram), RCM_OK);
    EXPECT(open_stored(good), RCM_OK);
    EXPECT(open_stored(&blobs[EVERYTHING]), RCM_OK);
}

static void test_configs(const blob *gray, const blob *any) {
    EXPECT(query(gray, RCM_MAX_WIDTH, RCM_GRAY, 0, 0), RCM_OK);
    EXPECT(query(gray, RCM_MAX_WIDTH + 1, RCM_GRAY, 8, 0), RCM_E_ARGUMENT);
    EXPECT(query(gray, 0, RCM_GRAY, 8, 0), RCM_E_ARGUMENT);
    EXPECT(query(gray, WIDTH, RCM_GRAY, 10, 0), RCM_E_DEPTH);
    EXPECT(query(gray, WIDTH, RCM_RGB, 8, 0), RCM_E_NO_PROGRAM);
    EXPECT(query(gray, WIDTH, RCM_NV12, 8, 0), RCM_E_NO_PROGRAM);
    EXPECT(query(any, WIDTH, RCM_XBGR + 1, 8, 0), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_GRAY, 7, 0), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_GRAY, 17, 0), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_YUYV, 10, 0), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_GRAY, 8, 2 * RCM_NO_AVX512), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_GRAY, 8, RCM_REPAIR_DEFECTS), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_RGB, 8, RCM_LIMITED_RANGE), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH + 1, RCM_BAYER_RGGB, 10, 0), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_BAYER_RGGB, 15, 0), RCM_E_ARGUMENT);
    EXPECT(query(any, WIDTH, RCM_BAYER_RGGB, 10, RCM_MEASURE), RCM_E_ARGUMENT);

    const rcm_config config = {WIDTH, RCM_GRAY, 8, 0};
    rcm_context *context;
    rcm_needs needs;
    EXPECT(rcm_query(NULL, &config, &needs), RCM_E_ARGUMENT);
    EXPECT(rcm_query(&gray->tables, NULL, &needs), RCM_E_ARGUMENT);
    EXPECT(rcm_query(&gray->tables, &config, NULL), RCM_E_ARGUMENT);
    EXPECT(rcm_query(&gray->tables, &config, &needs), RCM_OK);
    EXPECT(rcm_init(NULL, &gray->tables, &config, memory, needs.memory), RCM_E_ARGUMENT);
    EXPECT(rcm_init(&context, &gray->tables, &config, NULL, needs.memory), RCM_E_MEMORY);
    EXPECT(rcm_init(&context, &gray->tables, &config, memory, needs.memory - 1), RCM_E_MEMORY);
}

static int start_from(rcm_context *context, uint32_t source, const rcm_noise *measured) {
    rcm_controls controls = rcm_default_controls();
    controls.source = source;
    controls.measured = measured;
    return rcm_start(context, &controls);
}

static void test_controls(const blob *gray, const blob *any) {
    static const rcm_noise silence;
    rcm_context *context = build(gray, RCM_GRAY, 0);
    rcm_controls controls = at_sigma(10);
    rcm_noise noise;
    EXPECT(rcm_start(context, NULL), RCM_E_ARGUMENT);
    EXPECT(start_from(context, RCM_FROM_ISO, NULL), RCM_E_NO_LADDER);
    EXPECT(start_from(context, RCM_FROM_MEASURED, &silence), RCM_E_NO_LADDER);
    EXPECT(start_from(context, RCM_FROM_SENSOR, NULL), RCM_E_ARGUMENT);
    EXPECT(start_from(context, 99, NULL), RCM_E_ARGUMENT);
    EXPECT(rcm_get_noise(context, &noise), RCM_E_ARGUMENT);
    controls.grain = 1;
    EXPECT(rcm_start(context, &controls), RCM_E_ARGUMENT);
    context = build(any, RCM_GRAY, RCM_GRAIN);
    EXPECT(rcm_start(context, &controls), RCM_OK);
    EXPECT(start_from(context, RCM_FROM_MEASURED, NULL), RCM_E_ARGUMENT);
    controls.grain = RCM_ONE + 1;
    EXPECT(rcm_start(context, &controls), RCM_E_ARGUMENT);
    context = build(any, RCM_BAYER_RGGB, 0);
    EXPECT(start_from(context, RCM_FROM_MEASURED, &silence), RCM_E_ARGUMENT);
    controls = at_sigma(10);
    controls.black = 256;
    EXPECT(rcm_start(context, &controls), RCM_E_ARGUMENT);
}

static void test_order(const blob *any) {
    static uint64_t never_built[64];
    const rcm_controls controls = at_sigma(10);
    rcm_noise noise;
    for (int n = 0; n < 2; n++) {
        rcm_context *none = n ? (rcm_context *)never_built : NULL;
        EXPECT(rcm_start(none, &controls), RCM_E_ARGUMENT);
        EXPECT(rcm_push(none, line), RCM_E_ARGUMENT);
        EXPECT(rcm_pull(none, line), RCM_E_ARGUMENT);
        EXPECT(rcm_flush(none), RCM_E_ARGUMENT);
        EXPECT(rcm_get_noise(none, &noise), RCM_E_ARGUMENT);
        EXPECT(rcm_isa(none)[0], 0);
    }
    const rcm_config config = {WIDTH, RCM_GRAY, 8, RCM_MEASURE};
    rcm_context *context = build(any, RCM_GRAY, RCM_MEASURE);
    rcm_needs needs;
    EXPECT(rcm_query(&any->tables, &config, &needs), RCM_OK);
    EXPECT(rcm_push(context, line), RCM_E_ORDER);
    EXPECT(rcm_pull(context, line), RCM_E_ORDER);
    EXPECT(rcm_flush(context), RCM_E_ORDER);
    EXPECT(rcm_get_noise(context, &noise), RCM_E_ORDER);
    EXPECT(rcm_start(context, &controls), RCM_OK);
    EXPECT(rcm_push(context, NULL), RCM_E_ARGUMENT);
    for (uint32_t y = 0; y <= needs.latency; y++) {
        EXPECT(rcm_pull(context, line), 0);
        EXPECT(rcm_push(context, line), RCM_OK);
    }
    EXPECT(rcm_push(context, line), RCM_E_ORDER);
    EXPECT(rcm_get_noise(context, &noise), RCM_E_ORDER);
    EXPECT(rcm_pull(context, NULL), RCM_E_ARGUMENT);
    EXPECT(rcm_start(context, NULL), RCM_E_ARGUMENT); /* and the frame goes on */
    EXPECT(rcm_flush(context), RCM_OK);
    EXPECT(rcm_flush(context), RCM_E_ORDER);
    EXPECT(rcm_push(context, line), RCM_E_ORDER);
    EXPECT(rcm_get_noise(context, NULL), RCM_E_ARGUMENT);
    EXPECT(rcm_get_noise(context, &noise), RCM_OK);
    for (uint32_t y = 0; y <= needs.latency + 2; y++) {
        EXPECT(rcm_pull(context, line), y <= needs.latency);
    }

    context = build(any, RCM_BAYER_GRBG, 0);
    EXPECT(rcm_start(context, &controls), RCM_OK);
    EXPECT(rcm_push(context, line), RCM_OK);
    EXPECT(rcm_flush(context), RCM_E_ORDER);
    context = build(any, RCM_I420, 0);
    EXPECT(rcm_start(context, &controls), RCM_OK);
    EXPECT(rcm_push(context, line), RCM_E_ARGUMENT);
    EXPECT(rcm_push_planar(context, line, line, NULL), RCM_E_ARGUMENT);
}

/* Line by line; then whole, in place and upside down in memory, after an abandoned frame. */
static void test_frames(const blob *any) {
    enum { STRIDE = WIDTH + 5, PADDING = 0xEE };
    static uint8_t noisy[HEIGHT][WIDTH], streamed[HEIGHT][WIDTH], whole[HEIGHT][STRIDE];
    const rcm_controls controls = at_sigma(20);
    rcm_context *context = build(any, RCM_GRAY, RCM_MEASURE);
    rcm_noise streaming, measured;
    memset(whole, PADDING, sizeof whole);
    EXPECT(rcm_start(context, &controls), RCM_OK);
    int pulled = 0;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            whole[HEIGHT - 1 - y][x] = noisy[y][x] = (uint8_t)(100 + rand() % 40);
        }
        EXPECT(rcm_push(context, noisy[y]), RCM_OK);
        pulled += rcm_pull(context, streamed[pulled]);
    }
    EXPECT(rcm_flush(context), RCM_OK);
    EXPECT(rcm_get_noise(context, &streaming), RCM_OK);
    while (pulled < HEIGHT) {
        EXPECT(rcm_pull(context, streamed[pulled++]), 1);
    }
    EXPECT(memcmp(noisy, streamed, sizeof noisy) != 0, 1);

    const rcm_frame frame = {{whole[HEIGHT - 1]}, {-STRIDE}, HEIGHT}, empty = {{NULL}, {0}, HEIGHT};
    const rcm_frame shorter = {{whole}, {STRIDE}, HEIGHT - 1};
    EXPECT(rcm_measure_frame(context, &frame, &measured), RCM_OK);
    EXPECT(measured.present[0] && !memcmp(&measured, &streaming, sizeof measured), 1);
    EXPECT(rcm_measure_frame(context, &empty, &measured), RCM_E_ARGUMENT);
    EXPECT(rcm_denoise_frame(context, &controls, &frame, NULL), RCM_E_ARGUMENT);
    EXPECT(rcm_denoise_frame(context, &controls, &empty, &frame), RCM_E_ARGUMENT);
    EXPECT(rcm_denoise_frame(context, &controls, &frame, &shorter), RCM_E_ARGUMENT);
    EXPECT(rcm_start(context, &controls), RCM_OK);
    EXPECT(rcm_push(context, line), RCM_OK);
    EXPECT(rcm_denoise_frame(context, &controls, &frame, &frame), RCM_OK);
    for (int y = 0; y < HEIGHT; y++) {
        EXPECT(memcmp(whole[HEIGHT - 1 - y], streamed[y], WIDTH), 0);
        EXPECT(whole[y][WIDTH], PADDING);
    }
}

static int band(rcm_context *context, const rcm_frame *in, const rcm_frame *out, uint32_t top,
                uint32_t lines) {
    const rcm_controls controls = at_sigma(20);
    return rcm_denoise_band(context, &controls, in, out, top, lines);
}

/* From the bottom up, each band gives the whole frame's lines and touches no others. */
static void test_bands(const blob *any, uint32_t format, uint32_t height, uint32_t lines) {
    enum { MOST = 150, STRIDE = 3 * WIDTH, UNTOUCHED = 0xEE };
    static uint8_t noisy[3][MOST][STRIDE], whole[3][MOST][STRIDE], banded[3][MOST][STRIDE];
    const rcm_frame in = {{noisy[0], noisy[1], noisy[2]}, {STRIDE, STRIDE, STRIDE}, height};
    const rcm_frame wanted = {{whole[0], whole[1], whole[2]}, {STRIDE, STRIDE, STRIDE}, height};
    const rcm_frame out = {{banded[0], banded[1], banded[2]}, {STRIDE, STRIDE, STRIDE}, height};
    const rcm_controls controls = at_sigma(20);
    rcm_context *context = build(any, format, 0);
    for (size_t n = 0; n < sizeof noisy; n++) {
        ((uint8_t *)noisy)[n] = (uint8_t)(100 + rand() % 40);
    }
    memset(whole, UNTOUCHED, sizeof whole);
    memset(banded, UNTOUCHED, sizeof banded);
    EXPECT(rcm_denoise_frame(context, &controls, &in, &wanted), RCM_OK);
    for (uint32_t end = height, top; end; end = top) {
        top = (end - 1) / lines * lines;
        EXPECT(band(context, &in, &out, top, end - top), RCM_OK);
        EXPECT(top && banded[0][top - 1][0] != UNTOUCHED, 0);
    }
    EXPECT(memcmp(whole, banded, sizeof whole), 0);
    EXPECT(band(context, &in, &in, 0, height), RCM_OK);
    EXPECT(memcmp(noisy[0][height - 1], whole[0][height - 1], WIDTH), 0);
}

static void test_bad_bands(const blob *any) {
    static uint8_t first[HEIGHT][WIDTH], second[HEIGHT][WIDTH];
    const rcm_frame in = {{first, first}, {WIDTH, WIDTH}, HEIGHT};
    const rcm_frame out = {{second, second}, {WIDTH, WIDTH}, HEIGHT};
    const rcm_frame shorter = {{second}, {WIDTH}, HEIGHT - 1};
    rcm_context *context = build(any, RCM_GRAY, RCM_MEASURE);
    rcm_noise noise;
    EXPECT(band(NULL, &in, &out, 0, 2), RCM_E_ARGUMENT);
    EXPECT(band(context, NULL, &out, 0, 2), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, NULL, 0, 2), RCM_E_ARGUMENT);
    EXPECT(rcm_denoise_band(context, NULL, &in, &out, 0, 2), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &shorter, 0, 2), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &in, 0, 2), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &out, 2, 0), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &out, HEIGHT + 2, 2), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &out, 2, HEIGHT - 1), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &out, 2, UINT32_MAX), RCM_E_ARGUMENT);
    EXPECT(band(context, &in, &out, 1, 1), RCM_OK);
    EXPECT(rcm_get_noise(context, &noise), RCM_E_ORDER);
    for (int n = 0; n < 2; n++) {
        context = build(any, n ? RCM_NV12 : RCM_BAYER_RGGB, 0);
        EXPECT(band(context, &in, &out, 1, 2), RCM_E_ARGUMENT);
        EXPECT(band(context, &in, &out, 2, 1), RCM_E_ARGUMENT);
    }
}

static void test_constants(void) {
    static const rcm_controls controls = RCM_CONTROLS_INIT;
    EXPECT(controls.strength == RCM_ONE && controls.luma == RCM_ONE && controls.chroma == RCM_ONE,
           1);
    EXPECT(controls.source == RCM_FROM_SIGMA && !controls.sigma && !controls.grain, 1);
    EXPECT(rcm_version(), RCM_VERSION);
}

static void test_texts(void) {
    for (int error = RCM_OK; error >= RCM_E_ORDER; error--) {
        for (int other = error - 1; other >= RCM_E_ORDER - 1; other--) {
            EXPECT(strcmp(rcm_error_text(error), rcm_error_text(other)) != 0, 1);
        }
    }
}

int main(int count, char **paths) {
    static blob blobs[ARGUMENTS];
    if (count != ARGUMENTS) {
        return 2;
    }
    for (int n = 1; n < ARGUMENTS; n++) {
        blobs[n] = read_blob(paths[n]);
    }
    test_blobs(blobs);
    test_configs(&blobs[GRAY_8_BIT], &blobs[EVERYTHING]);
    test_controls(&blobs[GRAY_8_BIT], &blobs[EVERYTHING]);
    test_order(&blobs[EVERYTHING]);
    test_frames(&blobs[EVERYTHING]);
    test_bands(&blobs[GRAY_8_BIT], RCM_GRAY, 21, 1);
    test_bands(&blobs[EVERYTHING], RCM_GRAY, 101, 33);
    test_bands(&blobs[EVERYTHING], RCM_RGB, 101, 33);
    test_bands(&blobs[EVERYTHING], RCM_YUYV, 101, 33);
    test_bands(&blobs[EVERYTHING], RCM_I420, 149, 74);
    test_bands(&blobs[EVERYTHING], RCM_BAYER_GBRG, 150, 70);
    test_bad_bands(&blobs[EVERYTHING]);
    test_constants();
    test_texts();
    return failures != 0;
}
