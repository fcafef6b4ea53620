/* Between the kernel harness and its list of kernels. */
#ifndef RCM_KERNEL_CASES_H
#define RCM_KERNEL_CASES_H

#include "../src/stages/lookup.h"

enum { BENCH_WIDTH = 640, BENCH_ROWS = RCM_FUSED ? 14 : 9, BENCH_MARGIN = 128 };
enum { BENCH_STRIDE = 4 * BENCH_WIDTH + 2 * BENCH_MARGIN, BENCH_TABLE_BYTES = 4608 };
enum { ROW_WORDS = BENCH_STRIDE / 2, SPARE_ROW = BENCH_ROWS - 1 }; /* that row is not compared */

/* One call's memory and arguments. The same seed always gives the same. */
typedef struct {
    uint8_t *memory, *tables;
    uint32_t random;
    int trial; /* 0 has the usual settings, and is the one that is timed */
    int count, setting;
#if RCM_WITH_TRIPLE
    rcm_lookup lookup;
#endif
    rcm_window window;
    rcm_activity activity;
    rcm_smoothing smoothing;
    rcm_exchange exchange;
    rcm_plane_gains gains[2];
    rcm_gain_row whole;
    rcm_rgb_rows rgb;
    rcm_toe toes[2];
    rcm_group_table groups;
    int16_t weights[4];
} bench;

typedef struct {
    const char *name;
    size_t place; /* in rcm_kernels */
    /* For each row, the bytes a pixel. Lower-case letters, from a for 1, mark a line kernel's
     * rows, which must not be touched past their end. */
    const char *rows;
    void (*prepare)(bench *at, int variant); /* null if any bytes will do */
    void (*call)(const rcm_kernels *kernels, const bench *at);
    int variant;
} kernel_case;

/* Each ends with a null name. */
extern const kernel_case kernel_cases[], fused_cases[], temporal_cases[], grouped_cases[];

static inline void *bench_row(const bench *at, int row) {
    return at->memory + row * BENCH_STRIDE + BENCH_MARGIN;
}

static inline int bench_random(bench *at, int low, int high) {
    at->random = at->random * 1664525u + 1013904223u;
    return low + (int)((at->random >> 8) % (uint32_t)(high - low + 1));
}

static inline int pick(bench *at, int usual, int low, int high) {
    return at->trial ? bench_random(at, low, high) : usual;
}

static inline int16_t pick_scale(bench *at, int usual) {
    return (int16_t)(pick(at, usual, 0, INT16_MAX) >> pick(at, 0, 0, 8));
}

#define ROW(n) bench_row(at, n)
#define CASE(kernel, detail, rows, prepare, variant)                                               \
    {#kernel detail, offsetof(rcm_kernels, kernel), rows, prepare, call_##kernel, variant}

void bench_gains(bench *at, rcm_plane_gains *gains);
void prepare_activity(bench *at, int rich);
void prepare_smoothing(bench *at, int context);
void prepare_bias(bench *at, int colours);
void prepare_tone(bench *at, int variant);

#endif
