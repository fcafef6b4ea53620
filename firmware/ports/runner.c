/* Streams the frames of a job through the library's public calls (tools/verify/job.py).
 *
 * Every buffer has exactly the size that the library asked for, at an odd address. */
#include <string.h>

#include "port.h"
#include "rcm.h"

/* A sanitiser watches the ends of buffers better than guard bytes do. */
#if defined(__SANITIZE_ADDRESS__)
#define GUARD_BYTES 0
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define GUARD_BYTES 0
#endif
#endif
#ifndef GUARD_BYTES
#define GUARD_BYTES 32
#endif

enum { GUARD = 0x5A, NO_ROOM = 1, OVERRUN = 2, WRONG_LATENCY = 3, ISA_BYTES = 8 };

/* The words of a job's record. */
enum {
    BLOB_AT,
    BLOB_SIZE,
    BLOB_MISALIGNMENT,
    LINES_AT,
    LINE_BYTES,
    CB_BYTES,
    CR_BYTES,
    TIMED_LINES,
    WIDTH,
    HEIGHT,
    FORMAT,
    BITS,
    FLAGS,
    SOURCE,
    ISO,
    SHOT,
    READ,
    SIGMA,
    BLACK,
    STRENGTH,
    LUMA,
    CHROMA,
    GRAIN,
    RECORD_WORDS
};

typedef struct {
    uint8_t *block, *bytes;
    size_t size;
} buffer;

typedef struct {
    uint32_t record[RECORD_WORDS];
    rcm_context *context;
    rcm_needs needs;
    rcm_noise noise;
    buffer memory, lines[3];
    uint32_t stack, start_ticks, line_ticks, written;
    char isa[ISA_BYTES];
} frame_run;

typedef struct {
    uint32_t at, stack;
    int status;
    size_t ram_size;
    buffer ram;
    rcm_tables tables;
} opened_blob;

static uint32_t read_word(uint32_t offset) {
    uint8_t bytes[4];
    port_read(offset, bytes, sizeof bytes);
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

static uint32_t ticks_since(uint32_t before) {
    return (port_clock() - before) & PORT_CLOCK_MASK;
}

static int borrow(buffer *taken, size_t size) {
    taken->block = port_allocate(1 + size + GUARD_BYTES);
    if (!taken->block) {
        return NO_ROOM;
    }
    taken->bytes = taken->block + 1;
    taken->size = size;
    memset(taken->block, GUARD, 1 + size + GUARD_BYTES);
    return RCM_OK;
}

static int is_intact(const buffer *taken) {
    int intact = !taken->block || taken->block[0] == GUARD;
    for (size_t n = GUARD_BYTES; taken->block && n; n--) {
        intact &= taken->bytes[taken->size + n - 1] == GUARD;
    }
    return intact;
}

static int give_back(buffer *taken) {
    const int intact = is_intact(taken);
    if (taken->block) {
        port_release(taken->block);
    }
    taken->block = NULL;
    return intact;
}

static int open_blob(opened_blob *opened, const uint32_t *record) {
    const size_t size = record[BLOB_SIZE];
    uint8_t *blob = port_flash(record[BLOB_MISALIGNMENT] + size);
    if (!blob) {
        return NO_ROOM;
    }
    blob += record[BLOB_MISALIGNMENT];
    port_read(record[BLOB_AT], blob, size);
    port_mark_stack();
    int status = rcm_tables_ram(blob, size, &opened->ram_size);
    status = status ? status : borrow(&opened->ram, opened->ram_size);
    if (!status) {
        status = rcm_tables_open(&opened->tables, blob, size, opened->ram.bytes, opened->ram_size);
    }
    opened->stack = port_stack_used();
    return is_intact(&opened->ram) ? status : OVERRUN;
}

static int build_context(frame_run *run, const rcm_tables *tables) {
    const uint32_t *record = run->record;
    const rcm_config config = {record[WIDTH], record[FORMAT], record[BITS], record[FLAGS]};
    port_mark_stack();
    int status = rcm_query(tables, &config, &run->needs);
    status = status ? status : borrow(&run->memory, run->needs.memory);
    for (int plane = 0; plane < 3 && !status; plane++) {
        status = borrow(&run->lines[plane], record[LINE_BYTES + plane]);
    }
    if (!status) {
        status = rcm_init(&run->context, tables, &config, run->memory.bytes, run->needs.memory);
    }
    run->stack = larger(run->stack, port_stack_used());
    if (!status) {
        port_copy_name(run->isa, ISA_BYTES, rcm_isa(run->context));
    }
    return status;
}

static size_t plane_bytes(const frame_run *run, int plane, uint32_t y) {
    return plane && y % 2 ? 0 : run->lines[plane].size;
}

static uint32_t read_line(const frame_run *run, uint32_t offset, uint32_t y) {
    for (int plane = 0; plane < 3 && plane_bytes(run, plane, y); plane++) {
        port_read(offset, run->lines[plane].bytes, run->lines[plane].size);
        offset += (uint32_t)run->lines[plane].size;
    }
    return offset;
}

static void write_line(frame_run *run, uint32_t y) {
    for (int plane = 0; plane < 3 && plane_bytes(run, plane, y); plane++) {
        port_write(PORT_PIXELS, run->lines[plane].bytes, run->lines[plane].size);
        run->written += (uint32_t)run->lines[plane].size;
    }
}

/* One buffer serves both ways. Only the last lines pushed are timed: every stage is busy then. */
static int stream(frame_run *run, const rcm_controls *controls, int keep) {
    const uint32_t height = run->record[HEIGHT];
    uint8_t *luma = run->lines[0].bytes, *cb = run->lines[1].bytes, *cr = run->lines[2].bytes;
    uint32_t offset = run->record[LINES_AT], pulled = 0;
    port_mark_stack();
    uint32_t before = port_clock();
    int status = rcm_start(run->context, controls);
    run->start_ticks = ticks_since(before);
    run->line_ticks = 0;
    for (uint32_t y = 0; status >= 0 && pulled < height; y++) {
        offset = y < height ? read_line(run, offset, y) : offset;
        before = port_clock();
        if (y <= height) {
            status =
                y < height ? rcm_push_planar(run->context, luma, cb, cr) : rcm_flush(run->context);
        }
        status = status < 0 ? status : rcm_pull_planar(run->context, luma, cb, cr);
        const uint32_t ticks = ticks_since(before);
        run->line_ticks += y < height && height - y <= run->record[TIMED_LINES] ? ticks : 0;
        if (status >= 0 && status != (y >= height || y >= run->needs.latency)) {
            return WRONG_LATENCY;
        }
        if (status == 1 && keep) {
            write_line(run, pulled);
        }
        pulled += status == 1;
        if (pulled == height && y < height) {
            status = rcm_flush(run->context);
        }
    }
    if (status >= 0 && run->record[FLAGS] & RCM_MEASURE) {
        status = rcm_get_noise(run->context, &run->noise);
    }
    run->stack = larger(run->stack, port_stack_used());
    return status < 0 ? status : RCM_OK;
}

/* Measured noise comes from the frame before, so such a frame is sent twice. */
static int filter_frame(frame_run *run) {
    const uint32_t *record = run->record;
    rcm_controls controls = rcm_default_controls();
    const int status = record[SOURCE] == RCM_FROM_MEASURED ? stream(run, &controls, 0) : RCM_OK;
    controls.source = record[SOURCE];
    controls.iso = record[ISO];
    controls.shot = record[SHOT];
    controls.read = record[READ];
    controls.measured = &run->noise;
    controls.sigma = (uint16_t)record[SIGMA];
    controls.black = (uint16_t)record[BLACK];
    controls.strength = (uint16_t)record[STRENGTH];
    controls.luma = (uint16_t)record[LUMA];
    controls.chroma = (uint16_t)record[CHROMA];
    controls.grain = (uint16_t)record[GRAIN];
    return status ? status : stream(run, &controls, 1);
}

static void report(const frame_run *run, const opened_blob *blob, int status) {
    port_report((uint32_t)status);
    port_report(run->written);
    port_report((uint32_t)run->needs.memory);
    port_report((uint32_t)blob->ram_size);
    port_report(larger(run->stack, blob->stack));
    port_report(run->start_ticks);
    port_report(run->line_ticks);
    port_write(PORT_REPORTS, run->isa, ISA_BYTES);
    for (int pipe = 0; pipe < 2; pipe++) {
        uint8_t bytes[sizeof run->noise.features[0]];
        for (size_t n = 0; n < sizeof bytes; n++) {
            bytes[n] = (uint8_t)(run->noise.features[pipe][n / 2] >> n % 2 * 8);
        }
        port_report(run->noise.present[pipe]);
        port_write(PORT_REPORTS, bytes, sizeof bytes);
    }
}

int main(void) {
    static frame_run run;
    static opened_blob blob;
    port_report(port_calibrate());
    for (uint32_t left = read_word(0), at = 4; left; left--) {
        memset(&run, 0, sizeof run);
        for (int n = 0; n < RECORD_WORDS; n++, at += 4) {
            run.record[n] = read_word(at);
        }
        if (run.record[BLOB_AT] != blob.at) {
            give_back(&blob.ram);
            blob = (opened_blob){.at = run.record[BLOB_AT]};
            blob.status = open_blob(&blob, run.record);
        }
        int status = blob.status ? blob.status : build_context(&run, &blob.tables);
        status = status ? status : filter_frame(&run);
        int intact = 1;
        for (int plane = 2; plane >= 0; plane--) {
            intact &= give_back(&run.lines[plane]);
        }
        intact &= give_back(&run.memory);
        report(&run, &blob, intact ? status : OVERRUN);
    }
    return 0;
}
