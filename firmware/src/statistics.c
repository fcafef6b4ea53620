/* Gathers the statistics from a few rows of every band. */
#include "statistics.h"

#include <string.h>

#if RCM_WITH_MEASURE

enum {
    TOPS = 3, /* rows in which squares begin, TOP_GAP apart */
    TOP_GAP = 3,
    LONGEST_LAG = 1 << (RCM_LAGS - 1),
    LAST_ROW = (TOPS - 1) * TOP_GAP + LONGEST_LAG,
    LAG_ROWS = 1 << 0 | 1 << 1 | 1 << 2 | 1 << 4 | 1 << 8, /* a top, and each lag below it */
    WANTED_ROWS = LAG_ROWS | LAG_ROWS << TOP_GAP | LAG_ROWS << 2 * TOP_GAP,
    BLOCK_WIDTH = 16,
    SQUARES = TOPS * BLOCK_WIDTH,
    LOWEST_ENERGY = 8 * RCM_OCTAVE,
    STILL = 8,
    FLAT_FROM = 30,
    STILL_BY_CHANCE = 4,
    DRAWN_FROM = 1 << 19,
    FULL_VOTE = 16,
    MAX_BLOCKS = 1 << 21
};

typedef struct {
    uint32_t energies[2][RCM_LAGS]; /* luma, and both chroma planes together */
    int32_t total, still;
} block_sums;

static int block_count(const rcm_pipe *pipe) {
    return rcm_max(pipe->width - LONGEST_LAG, 0) / BLOCK_WIDTH;
}

static block_sums *blocks_of(const rcm_pipe *pipe) {
    return (block_sums *)(void *)(pipe->statistics + 1);
}

/* The tops of each plane, and then room to widen a row of bytes. */
static int16_t *saved_row(const rcm_pipe *pipe, int number) {
    return (int16_t *)(void *)(blocks_of(pipe) + block_count(pipe)) + number * pipe->width;
}

size_t rcm_statistics_bytes(const rcm_pipe *pipe) {
    const int samples = (TOPS * pipe->planes + !pipe->wide) * pipe->width;
    return sizeof *pipe->statistics + (size_t)block_count(pipe) * sizeof(block_sums) +
           (size_t)samples * sizeof(int16_t);
}

static int row_in_band(const rcm_pipe *pipe, int y) {
    return y % (16 * (1 + rcm_min(pipe->width / 640, 7)) + 1);
}

bool rcm_wants_row(const rcm_pipe *pipe, int y) {
    const int row = row_in_band(pipe, y);
    return row <= LAST_ROW && WANTED_ROWS >> row & 1 &&
           pipe->statistics->blocks + (uint32_t)block_count(pipe) <= MAX_BLOCKS;
}

static const int16_t *wide_row(const rcm_pipe *pipe, int plane, int y) {
    if (pipe->wide) {
        return rcm_row(pipe, plane, y);
    }
    const uint8_t *bytes = rcm_row(pipe, plane, y);
    int16_t *widened = saved_row(pipe, TOPS * pipe->planes);
    for (int x = 0, width = pipe->width; x < width; x++) {
        widened[x] = (int16_t)(bytes[x] << RCM_WIDE_SHIFT);
    }
    return widened;
}

/* Samples span at most 2^14, so the size fits 16 bits, and compilers can use 16-bit lanes. */
static inline uint16_t cross(const int16_t *top, const int16_t *bottom, int x, int lag) {
    const int16_t above = (int16_t)(top[x] - top[x + lag]),
                  below = (int16_t)(bottom[x] - bottom[x + lag]);
    return (uint16_t)((above > below ? above : below) - (above > below ? below : above));
}

static void add_squares(const rcm_pipe *pipe, const int16_t *top, const int16_t *bottom, int plane,
                        int scale) {
    block_sums *block = blocks_of(pipe);
    for (int left = block_count(pipe); left;
         left--, block++, top += BLOCK_WIDTH, bottom += BLOCK_WIDTH) {
        uint32_t energy = 0;
        RCM_KEEP_LOOP
        for (int x = 0; x < BLOCK_WIDTH; x++) {
            energy += cross(top, bottom, x, 1 << scale);
        }
        block->energies[plane > 0][scale] += energy;
        if (plane == 0 && scale == 1) {
            int32_t total = 0, still = 0;
            RCM_KEEP_LOOP
            for (int x = 0; x < BLOCK_WIDTH; x++) {
                total += top[x];
                still += cross(top, bottom, x, 2) < STILL;
            }
            block->total += total;
            block->still += still;
        }
    }
}

static int energy_bin(uint32_t energy) {
    return (int)rcm_clamp((rcm_log2(energy) - LOWEST_ENERGY) >> 6, 0, RCM_ENERGY_BINS - 1);
}

static void count_block(const rcm_pipe *pipe, const block_sums *block) {
    struct rcm_statistics *sums = pipe->statistics;
    sums->blocks++;
    /* Noise this strong leaves hardly a square still, so the block is drawn. */
    const bool drawn =
        (block->still - STILL_BY_CHANCE) * (int32_t)block->energies[0][1] >= DRAWN_FROM;
    if (block->still >= FLAT_FROM || drawn) {
        sums->flat++;
        return;
    }
    const int32_t room =
        rcm_min(block->total - SQUARES * pipe->black, SQUARES * pipe->white - block->total);
    const bool clipped = room < (int32_t)block->energies[0][1] + SQUARES * 128;
    const uint8_t brightness = rcm_clamp_byte(block->total / (SQUARES << RCM_WIDE_SHIFT));
    for (int chroma = 0; chroma < rcm_min(pipe->planes, 2); chroma++) {
        for (int scale = 0; scale < RCM_LAGS; scale++) {
            sums->by_scale[chroma][scale][energy_bin(block->energies[chroma][scale] >> chroma)] +=
                clipped ? 1 : FULL_VOTE;
        }
    }
    sums->by_brightness[(brightness >= 40) + (brightness >= 90) + (brightness >= 160)]
                       [energy_bin(block->energies[0][1])]++;
    sums->clipped += clipped;
    sums->brightness += brightness;
}

void rcm_gather_row(const rcm_pipe *pipe, int y) {
    const int row = row_in_band(pipe, y);
    if (row == 0) {
        memset(blocks_of(pipe), 0, (size_t)block_count(pipe) * sizeof(block_sums));
    }
    for (int plane = 0; plane < pipe->planes; plane++) {
        const int16_t *samples = wide_row(pipe, plane, y);
        for (int top = 0; top < TOPS; top++) {
            int16_t *saved = saved_row(pipe, plane * TOPS + top);
            if (row == top * TOP_GAP) {
                memcpy(saved, samples, (size_t)pipe->width * sizeof *saved);
            }
            for (int scale = 0; scale < RCM_LAGS; scale++) {
                if (row == top * TOP_GAP + (1 << scale)) {
                    add_squares(pipe, saved, samples, plane, scale);
                }
            }
        }
    }
    for (int n = 0; row == LAST_ROW && n < block_count(pipe); n++) {
        count_block(pipe, blocks_of(pipe) + n);
    }
}

#endif
