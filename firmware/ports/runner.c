/* Takes the steps of a job (job.h) through the library's public calls, and reports on each.
 * The host knows what should come of them, and judges. */
#include <string.h>

#include "buffers.h"
#include "job.h"
#include "port.h"
#include "rcm.h"
#include "rcm_mipi.h"
#include "rcm_stripes.h"

/* A build may lack these, and so may an earlier release. */
#pragma weak rcm_version
#pragma weak rcm_error_text
#pragma weak rcm_set_range
#pragma weak rcm_history_bytes
#pragma weak rcm_set_history
#pragma weak rcm_denoise_frame
#pragma weak rcm_denoise_band
#pragma weak rcm_measure_frame
#pragma weak rcm_mipi_line_bytes
#pragma weak rcm_mipi_unpack
#pragma weak rcm_mipi_pack
#pragma weak rcm_destripe
#define IF_PRESENT(function, call) (function ? (int32_t)(call) : give_up(TROUBLE_ABSENT))

enum { PLANES = 3, KEPT = 3 /* of each kind of struct; the last context is one never built */ };

typedef struct {
    rcm_context *context;
    uint32_t latency, pushed, pulled;
    bool is_420;
} stream;

static struct {
    uint32_t trouble, sent, worst_ticks;
    uint64_t ticks;
} report;

static struct {
    uint32_t at;
    int32_t result;
    uint32_t trouble;
    buffer ram;
} opened;

static buffer buffers[JOB_BUFFERS];
static stream streams[1 + KEPT];
static rcm_tables tables[1 + KEPT];
static rcm_frame frames[1 + KEPT];
static rcm_config config;
static rcm_controls controls;
static rcm_history history;
static rcm_stripes stripes;
static rcm_needs needs; /* `memory` is whatever size the library last asked for */

static int32_t give_up(enum job_trouble trouble) {
    report.trouble = trouble;
    return 0;
}

/* ---- Between the job's little-endian bytes and memory ---- */

static void swap_if_big_endian(uint8_t *bytes, size_t size, size_t sample) {
    const uint16_t one = 1;
    for (size_t at = 0; !*(const uint8_t *)&one && at < size; at += sample) {
        for (size_t low = at, high = at + sample - 1; low < high; low++, high--) {
            const uint8_t byte = bytes[low];
            bytes[low] = bytes[high];
            bytes[high] = byte;
        }
    }
}

static void load(void *to, size_t size, size_t sample, uint32_t at) {
    port_read(PORT_JOB, at, to, size);
    swap_if_big_endian(to, size, sample);
}

static void send(enum port_output output, void *from, size_t size, size_t sample) {
    swap_if_big_endian(from, size, sample);
    port_write(output, from, size);
    swap_if_big_endian(from, size, sample);
    report.sent += output == PORT_DATA ? (uint32_t)size : 0;
}

static int32_t send_text(const char *text) {
    const volatile char *end = text; /* volatile, or the loop becomes a call of strlen */
    while (*end) {
        end++;
    }
    port_write(PORT_DATA, text, (size_t)(end - text));
    report.sent += (uint32_t)(end - text);
    return 0;
}

static void *pointer(uint32_t word) {
    uint8_t *bytes = buffers[word >> JOB_OFFSET_BITS].bytes;
    return bytes ? bytes + (word & ((1u << JOB_OFFSET_BITS) - 1)) : NULL;
}

static void set_controls(const uint32_t *from) {
    controls.source = from[0];
    controls.iso = from[1];
    controls.shot = from[2];
    controls.read = from[3];
    controls.measured = pointer(from[4]);
    controls.sigma = (uint16_t)from[5];
    controls.black = (uint16_t)from[6];
    controls.strength = (uint16_t)from[7];
    controls.luma = (uint16_t)from[8];
    controls.chroma = (uint16_t)from[9];
    controls.grain = (uint16_t)from[10];
}

static int32_t send_controls(rcm_controls given) {
    uint32_t members[] = {
        given.source, given.iso,   given.shot,     given.read, given.measured != NULL,
        given.sigma,  given.black, given.strength, given.luma, given.chroma,
        given.grain};
    send(PORT_DATA, members, sizeof members, sizeof *members);
    return 0;
}

static void set_frame(rcm_frame *frame, const uint32_t *from) {
    for (int plane = 0; plane < PLANES; plane++) {
        frame->planes[plane] = pointer(from[plane]);
        frame->strides[plane] = (int32_t)from[PLANES + plane];
    }
    frame->height = from[2 * PLANES];
}

static void set_stripes(const uint32_t *from) {
    stripes.width = from[0];
    stripes.bytes = (uint8_t)from[1];
    stripes.step = (uint8_t)from[2];
    stripes.low_bits = (uint8_t)from[3];
    stripes.mosaic = (uint8_t)from[4];
    stripes.lowest = (uint16_t)from[5];
    stripes.highest = (uint16_t)from[6];
    stripes.scratch = pointer(from[7]);
    stripes.learned = pointer(from[8]);
    stripes.columns = pointer(from[9]);
    stripes.row = from[10];
    stripes.column = from[11];
    stripes.gain = (uint16_t)from[12];
}

/* ---- Steps of several calls ---- */

static int32_t allocate(buffer *made, size_t size, size_t misalignment) {
    return buffer_allocate(made, size, misalignment) ? 0 : give_up(TROUBLE_NO_ROOM);
}

static void release_all(void) {
    for (int n = JOB_BUFFERS - 1; n; n--) {
        buffer_release(&buffers[n]);
    }
}

static int32_t open_blob(uint32_t at, size_t size, size_t misalignment) {
    buffer_release(&opened.ram);
    uint8_t *blob = port_flash(misalignment + size);
    if (!blob) {
        return give_up(TROUBLE_NO_ROOM);
    }
    blob += misalignment;
    port_read(PORT_JOB, at, blob, size);
    port_mark_stack();
    const int error = rcm_tables_ram(blob, size, &needs.memory);
    if (error || !buffer_allocate(&opened.ram, needs.memory, 1)) {
        return error ? error : give_up(TROUBLE_NO_ROOM);
    }
    return rcm_tables_open(&tables[1], blob, size, opened.ram.bytes, opened.ram.size);
}

/* Checking a large blob takes longer than most cases do, so it stays open for the next. */
static int32_t open_once(uint32_t at, size_t size, size_t misalignment) {
    if (opened.at != at) {
        opened.at = at;
        opened.result = open_blob(at, size, misalignment);
        opened.trouble = report.trouble;
    }
    report.trouble = opened.trouble;
    needs.memory = opened.ram.size;
    return opened.result;
}

static void count_ticks(uint32_t ticks) {
    report.ticks += ticks;
    report.worst_ticks = ticks > report.worst_ticks ? ticks : report.worst_ticks;
}

static bool has_chroma(const stream *on, uint32_t y) {
    return !on->is_420 || y % 2 == 0;
}

static bool is_due(const stream *on, const buffer *lines, int plane, uint32_t y) {
    return lines[plane].size && (plane == 0 || has_chroma(on, y));
}

/* Chroma pointers must be ignored on lines without chroma, so every other one of those is null. */
static uint8_t *chroma(const stream *on, const buffer *line, uint32_t y) {
    return !has_chroma(on, y) && y % 4 == 1 ? NULL : line->bytes;
}

#define CALL_ON_LINE(verb, on, lines, y)                                                           \
    ((lines)[1].size ? rcm_##verb##_planar((on)->context, (lines)[0].bytes,                        \
                                           chroma(on, (lines) + 1, y), chroma(on, (lines) + 2, y)) \
                     : rcm_##verb((on)->context, (lines)[0].bytes))

static void send_line(stream *on, const buffer *lines) {
    for (int plane = 0; plane < PLANES && is_due(on, lines, plane, on->pulled); plane++) {
        send(PORT_DATA, lines[plane].bytes, lines[plane].size, 1);
    }
    on->pulled++;
}

static __attribute__((noinline)) int32_t feed(stream *on, const buffer *in, const buffer *out,
                                              uint32_t count, uint32_t at) {
    port_mark_stack();
    for (; count; count--) {
        const uint32_t y = on->pushed++;
        for (int plane = 0; plane < PLANES && is_due(on, in, plane, y); plane++) {
            port_read(PORT_JOB, at, in[plane].bytes, in[plane].size);
            at += (uint32_t)in[plane].size;
        }
        const uint32_t before = port_clock();
        int result = CALL_ON_LINE(push, on, in, y);
        const uint32_t pushing = port_ticks_since(before);
        if (result) {
            return result;
        }
        if (y == on->latency &&
            rcm_push_planar(on->context, in[0].bytes, in[1].bytes, in[2].bytes) != RCM_E_ORDER) {
            return give_up(TROUBLE_ORDER);
        }
        const uint32_t between = port_clock();
        result = CALL_ON_LINE(pull, on, out, on->pulled);
        count_ticks(pushing + port_ticks_since(between));
        if (result != (y >= on->latency)) {
            return result < 0 ? result : give_up(TROUBLE_LATENCY);
        }
        if (result) {
            send_line(on, out);
        }
    }
    return 0;
}

static __attribute__((noinline)) int32_t drain(stream *on, const buffer *out) {
    port_mark_stack();
    for (;;) {
        const uint32_t before = port_clock();
        const int result = CALL_ON_LINE(pull, on, out, on->pulled);
        count_ticks(port_ticks_since(before));
        if (result != (on->pulled < on->pushed)) {
            return result < 0 ? result : give_up(TROUBLE_LATENCY);
        }
        if (!result) {
            return 0;
        }
        send_line(on, out);
    }
}

/* ---- Steps ---- */

#define CONTEXT streams[a[0]].context
#define OR_NULL(wanted, address) ((wanted) ? (address) : NULL)
#define TABLES(n) OR_NULL(a[n], &tables[a[n]])
#define FRAME(n) OR_NULL(a[n], &frames[a[n]])
#define SIZE(n) (a[n] ? buffers[a[n] >> JOB_OFFSET_BITS].size : needs.memory)

static __attribute__((noinline)) int32_t call_library(uint32_t kind, const uint32_t *a) {
    int32_t result = 0;
    port_mark_stack();
    const uint32_t before = port_clock();
    switch (kind) {
    case STEP_VERSION:
        result = IF_PRESENT(rcm_version, rcm_version());
        break;
    case STEP_ERROR_TEXT:
        result = IF_PRESENT(rcm_error_text, send_text(rcm_error_text((int32_t)a[0])));
        break;
    case STEP_TABLES_RAM:
        result = rcm_tables_ram(pointer(a[0]), a[1], OR_NULL(a[2], &needs.memory));
        break;
    case STEP_TABLES_OPEN:
        result = rcm_tables_open(TABLES(0), pointer(a[1]), a[2], pointer(a[3]), SIZE(3));
        break;
    case STEP_QUERY:
        result = rcm_query(TABLES(0), OR_NULL(a[1], &config), OR_NULL(a[2], &needs));
        break;
    case STEP_INIT:
        streams[a[0]].latency = needs.latency;
        streams[a[0]].is_420 = config.format >= RCM_NV12 && config.format <= RCM_I420;
        result = rcm_init(OR_NULL(a[0], &CONTEXT), TABLES(1), OR_NULL(a[2], &config), pointer(a[3]),
                          SIZE(3));
        break;
    case STEP_ISA:
        result = send_text(rcm_isa(CONTEXT));
        break;
    case STEP_SET_RANGE:
        result = IF_PRESENT(rcm_set_range, rcm_set_range(CONTEXT, a[1], a[2]));
        break;
    case STEP_HISTORY_BYTES:
        result = IF_PRESENT(rcm_history_bytes,
                            rcm_history_bytes(CONTEXT, a[1], OR_NULL(a[2], &needs.memory)));
        break;
    case STEP_SET_HISTORY:
        result = IF_PRESENT(rcm_set_history, rcm_set_history(CONTEXT, OR_NULL(a[1], &history)));
        break;
    case STEP_START:
        result = rcm_start(CONTEXT, OR_NULL(a[1], &controls));
        if (!result) {
            streams[a[0]].pushed = streams[a[0]].pulled = 0;
        }
        break;
    case STEP_PUSH:
        result = rcm_push(CONTEXT, pointer(a[1]));
        break;
    case STEP_PULL:
        result = rcm_pull(CONTEXT, pointer(a[1]));
        break;
    case STEP_PUSH_PLANAR:
        result = rcm_push_planar(CONTEXT, pointer(a[1]), pointer(a[2]), pointer(a[3]));
        break;
    case STEP_PULL_PLANAR:
        result = rcm_pull_planar(CONTEXT, pointer(a[1]), pointer(a[2]), pointer(a[3]));
        break;
    case STEP_FLUSH:
        result = rcm_flush(CONTEXT);
        break;
    case STEP_GET_NOISE:
        result = rcm_get_noise(CONTEXT, pointer(a[1]));
        break;
    case STEP_DENOISE_FRAME:
        result = IF_PRESENT(rcm_denoise_frame, rcm_denoise_frame(CONTEXT, OR_NULL(a[1], &controls),
                                                                 FRAME(2), FRAME(3)));
        break;
    case STEP_DENOISE_BAND:
        result = IF_PRESENT(rcm_denoise_band, rcm_denoise_band(CONTEXT, OR_NULL(a[1], &controls),
                                                               FRAME(2), FRAME(3), a[4], a[5]));
        break;
    case STEP_MEASURE_FRAME:
        result = IF_PRESENT(rcm_measure_frame, rcm_measure_frame(CONTEXT, FRAME(1), pointer(a[2])));
        break;
    case STEP_MIPI_LINE_BYTES: /* by sign extension, a width can be near SIZE_MAX */
        result = IF_PRESENT(rcm_mipi_line_bytes, rcm_mipi_line_bytes((size_t)(int32_t)a[0], a[1]));
        break;
    case STEP_MIPI_UNPACK:
        result = IF_PRESENT(rcm_mipi_unpack,
                            rcm_mipi_unpack(pointer(a[0]), a[1], pointer(a[2]), a[3], a[4]));
        break;
    case STEP_MIPI_PACK:
        result = IF_PRESENT(rcm_mipi_pack,
                            rcm_mipi_pack(pointer(a[0]), a[1], pointer(a[2]), a[3], a[4]));
        break;
    case STEP_DESTRIPE:
        result =
            IF_PRESENT(rcm_destripe, rcm_destripe(OR_NULL(a[0], &stripes), pointer(a[1]), a[2]));
        break;
    }
    count_ticks(port_ticks_since(before));
    return result;
}

static int32_t take_step(uint32_t kind, const uint32_t *a) {
    switch (kind) {
    case STEP_OPEN:
        return open_once(a[0], a[1], a[2]);
    case STEP_ALLOCATE:
        return allocate(&buffers[a[0]], a[1], a[2]);
    case STEP_ALLOCATE_ASKED:
        return allocate(&buffers[a[0]], needs.memory - a[1], 1);
    case STEP_RELEASE:
        release_all();
        return 0;
    case STEP_LOAD:
        load(pointer(a[0]), a[1], a[2], a[3]);
        return 0;
    case STEP_SEND:
        send(PORT_DATA, pointer(a[0]), a[1], a[2]);
        return 0;
    case STEP_ZERO:
        memset(buffers[a[0]].bytes, 0, buffers[a[0]].size);
        return 0;
    case STEP_SET_CONFIG:
        config = (rcm_config){a[0], a[1], a[2], a[3]};
        return 0;
    case STEP_SET_CONTROLS:
        set_controls(a);
        return 0;
    case STEP_SET_FRAME:
        set_frame(&frames[a[0]], a + 1);
        return 0;
    case STEP_FILL_HISTORY:
        history = (rcm_history){pointer(a[0]), pointer(a[1]),  SIZE(1),       FRAME(2),
                                a[3],          (uint16_t)a[4], (uint16_t)a[5]};
        return 0;
    case STEP_SET_STRIPES:
        set_stripes(a);
        return 0;
    case STEP_FEED:
        return feed(&streams[a[0]], &buffers[a[1]], &buffers[a[2]], a[3], a[4]);
    case STEP_DRAIN:
        return drain(&streams[a[0]], &buffers[a[1]]);
    case STEP_LATENCY:
        return (int32_t)needs.latency;
    case STEP_CONTROLS_INIT:
        return send_controls((rcm_controls)RCM_CONTROLS_INIT);
    case STEP_DEFAULT_CONTROLS:
        return send_controls(rcm_default_controls());
    default:
        return call_library(kind, a);
    }
}

static bool guards_hold(void) {
    bool intact = buffer_is_intact(&opened.ram);
    for (int n = 1; n < JOB_BUFFERS; n++) {
        intact &= buffer_is_intact(&buffers[n]);
    }
    return intact;
}

static void run_case(uint32_t at) {
    static struct {
        uint32_t kind;
        int32_t least, most;
        uint32_t arguments[JOB_ARGUMENTS];
    } step;
    for (bool going = true; going; at += (uint32_t)sizeof step) {
        load(&step, sizeof step, sizeof step.kind, at);
        if (step.kind == STEP_END) {
            return;
        }
        memset(&report, 0, sizeof report);
        const int32_t result = take_step(step.kind, step.arguments);
        const uint32_t stack = port_stack_used();
        const bool calls = step.kind == STEP_OPEN || step.kind >= STEP_FEED;
        uint32_t words[] = {calls && !guards_hold() ? TROUBLE_OVERRUN : report.trouble,
                            (uint32_t)result,
                            report.sent,
                            (uint32_t)needs.memory,
                            stack,
                            report.worst_ticks,
                            (uint32_t)report.ticks,
                            (uint32_t)(report.ticks >> 32)};
        send(PORT_REPORTS, words, sizeof words, sizeof *words);
        going = !words[0] && result >= step.least && result <= step.most;
    }
}

int main(void) {
    static uint64_t never_built[32];
    streams[KEPT].context = (rcm_context *)(void *)never_built;
    port_report(port_calibrate());
    for (uint32_t at = 0, next;; at = next) {
        load(&next, sizeof next, sizeof next, at);
        if (!next) {
            return 0;
        }
        run_case(at + (uint32_t)sizeof next);
        release_all();
    }
}
