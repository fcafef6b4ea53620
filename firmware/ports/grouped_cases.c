/* The kernels of the diffuse and echo stages: valid arguments, and their calls. */
#include <string.h>

#include "kernel_cases.h"

#define GROUPED_CASE(kernel, rows, prepare)                                                        \
    {#kernel, offsetof(rcm_kernels, grouped.kernel), rows, prepare, call_##kernel, 0}

#if RCM_WITH_GROUPED
static void draw_table(bench *at, bool of_limits) {
    at->groups.weight = (uint32_t)pick_scale(at, 300);
    for (int bin = 0; bin < RCM_GROUP_BINS; bin++) {
        const uint32_t entry = (uint32_t)bench_random(at, 0, 255);
        at->groups.entries[bin] = of_limits ? (entry >> 1 | 1) * 0x01010101u : entry;
    }
}

/* A flux that was handed down never takes a sample out of range. */
static void prepare_down(bench *at, int variant) {
    (void)variant;
    uint8_t *row = ROW(0), *below = ROW(1), *flux = ROW(2);
    draw_table(at, true);
    for (int x = 0; x < at->count + (int)RCM_VECTOR + RCM_GROUP; x++) {
        const int room = rcm_min(rcm_min(row[x], below[x]), 255 - rcm_max(row[x], below[x]));
        flux[x] = (uint8_t)(RCM_NO_FLUX + rcm_clamp(flux[x] % 127 - 63, -room, room));
    }
}

static void call_diffuse_down(const rcm_kernels *kernels, const bench *at) {
    kernels->grouped.diffuse_down(ROW(0), ROW(1), ROW(2), &at->groups, at->count);
}

static void prepare_across(bench *at, int variant) {
    (void)variant;
    draw_table(at, true);
    at->setting = pick(at, 1, 1, RCM_MAX_OFFSET);
    memset((uint8_t *)ROW(1) - at->setting, RCM_NO_FLUX, (size_t)at->setting);
}

static void call_diffuse_across(const rcm_kernels *kernels, const bench *at) {
    kernels->grouped.diffuse_across(ROW(0), at->setting, ROW(1), &at->groups, at->count);
}

static void prepare_echo(bench *at, int variant) {
    (void)variant;
    draw_table(at, false);
}

static void call_echo(const rcm_kernels *kernels, const bench *at) {
    kernels->grouped.echo(ROW(0), ROW(1), &at->groups, at->count);
}
#endif

const kernel_case grouped_cases[] = {
#if RCM_WITH_GROUPED
    GROUPED_CASE(diffuse_down, "111", prepare_down),
    GROUPED_CASE(diffuse_across, "11", prepare_across),
    GROUPED_CASE(echo, "11", prepare_echo),
#endif
    {NULL, 0, NULL, NULL, NULL, 0}};
