/* A band's wanted rows are only copied as they pass. The work on them is cut into small jobs, of
 * which each line does an equal share, until the next band's rows take their place. */
#include "statistics.h"

#include <string.h>

#include "percentiles.h"
#include "votes.h"

#if RCM_WITH_MEASURE

enum {
    TOPS = 3, /* rows in which squares begin, TOP_GAP apart */
    TOP_GAP = 3,
    LONGEST_LAG = 1 << (RCM_LAGS - 1),
    LAST_ROW = (TOPS - 1) * TOP_GAP + LONGEST_LAG,
    SAVED_ROWS = 12,
    BLOCK_WIDTH = 16,
    BLOCK_SPAN = BLOCK_WIDTH + (RCM_LANES && !RCM_CACHED ? 16 : LONGEST_LAG), /* in whole vectors */
    STILL = 8,
    MAX_BLOCKS = 1 << 21
};

/* Where each row of a band is saved, if it is a top or lies a lag below one. */
static const int8_t saved_places[LAST_ROW + 1] = {0, 1, 2, 3, 4, 5, 6, 7, 8, -1, 9, 10, -1, -1, 11};

/* In memory, the frame's sums come before it, and the saved rows after its blocks. */
typedef struct {
    int bands, gathered, voted; /* so far in the frame: whole bands, tops of blocks, and blocks */
    int16_t zeros[BLOCK_SPAN];
    /* Of the block at hand: a top of luma, and of each plane, the top less each row below. */
    int16_t top[BLOCK_SPAN], falls[3][RCM_LAGS][BLOCK_SPAN];
    rcm_block blocks[]; /* of two bands: one is gathered while the one before it votes */
} survey;

static bool votes(const rcm_pipe *pipe) {
    return rcm_has_voter(rcm_estimator(pipe));
}

static size_t sums_bytes(const rcm_pipe *pipe) {
    return votes(pipe) ? sizeof(rcm_tally) : sizeof(rcm_histograms);
}

static survey *survey_of(const rcm_pipe *pipe) {
    return (survey *)(void *)((uint8_t *)pipe->statistics + sums_bytes(pipe));
}

RCM_OUT_OF_LINE int block_count(const rcm_pipe *pipe) {
    return rcm_max(pipe->width - LONGEST_LAG, 0) / BLOCK_WIDTH;
}

RCM_OUT_OF_LINE int band_period(const rcm_pipe *pipe) {
    return 16 * (1 + rcm_min(pipe->width / 640, 7)) + 1;
}

/* Samples that fit bytes are saved so. */
static int row_bytes(const rcm_pipe *pipe) {
    return pipe->width << !pipe->fits_bytes;
}

size_t rcm_statistics_bytes(const rcm_pipe *pipe) {
    return sums_bytes(pipe) + sizeof(survey) + 2 * (size_t)block_count(pipe) * sizeof(rcm_block) +
           (size_t)(SAVED_ROWS * pipe->planes * row_bytes(pipe)) + BLOCK_SPAN * sizeof(int16_t);
}

void rcm_clear_statistics(const rcm_pipe *pipe) {
    memset(pipe->statistics, 0, sums_bytes(pipe) + offsetof(survey, zeros));
}

static uint8_t *saved_row(const rcm_pipe *pipe, survey *of, int plane, int row) {
    return (uint8_t *)(of->blocks + 2 * block_count(pipe)) +
           (plane * SAVED_ROWS + saved_places[row]) * row_bytes(pipe);
}

bool rcm_wants_row(const rcm_pipe *pipe, int y) {
    const int period = band_period(pipe), row = y % period, count = block_count(pipe);
    return row <= LAST_ROW && saved_places[row] >= 0 && count && y / period < MAX_BLOCKS / count;
}

void rcm_save_row(const rcm_pipe *pipe, int y) {
    survey *of = survey_of(pipe);
    const int row = y % band_period(pipe);
    for (int plane = 0; plane < pipe->planes; plane++) {
        uint8_t *saved = saved_row(pipe, of, plane, row);
#if RCM_WITH_GAIN
        if (pipe->wide && pipe->fits_bytes) {
            pipe->kernels->narrow(saved, rcm_row(pipe, plane, y), pipe->width);
            continue;
        }
#endif
        memcpy(saved, rcm_row(pipe, plane, y), (size_t)row_bytes(pipe));
    }
    of->bands += row == LAST_ROW;
}

/* On a PC, the loops over one block are inlined and unrolled. */
#if RCM_CACHED
#define BLOCK_LOOP RCM_INLINE
#define SPAN_LOOP
#else
#define BLOCK_LOOP RCM_OUT_OF_LINE
#define SPAN_LOOP RCM_KEEP_LOOP
#endif

/* Samples span at most 2^14, so differences fit 16 bits and the size of a cross does too, which
 * lets compilers use 16-bit lanes. */
BLOCK_LOOP void subtract(int16_t *RCM_RESTRICT out, const void *upper, const void *lower,
                         bool bytes) {
    if (bytes) {
        const uint8_t *a = upper, *b = lower;
        SPAN_LOOP
        for (int x = 0; x < BLOCK_SPAN; x++) {
            out[x] = (int16_t)((a[x] - b[x]) * (1 << RCM_WIDE_SHIFT));
        }
        return;
    }
    const int16_t *a = upper, *b = lower;
    SPAN_LOOP
    for (int x = 0; x < BLOCK_SPAN; x++) {
        out[x] = (int16_t)(a[x] - b[x]);
    }
}

RCM_INLINE int32_t gap(int16_t a, int16_t b) {
    if (!RCM_LANES) {
        return rcm_abs(a - b);
    }
    return (uint16_t)((a > b ? a : b) - (a > b ? b : a));
}

BLOCK_LOOP uint32_t sum_gaps(const int16_t *a, const int16_t *b) {
    uint32_t sum = 0;
    RCM_KEEP_LOOP
    for (int x = 0; x < BLOCK_WIDTH; x++) {
        sum += (uint32_t)gap(a[x], b[x]);
    }
    return sum;
}

/* What is taken of luma at lags 1 and 2 alone. In a gray pipe, `chroma` is luma again. */
static void add_details(rcm_block *block, const survey *of, const int16_t *chroma) {
    const int16_t *near = of->falls[0][0], *luma = of->falls[0][1];
    int32_t total = 0, near_peaks = 0, peaks = 0;
    int16_t still = 0, opposed = 0;
    RCM_KEEP_LOOP
    for (int x = 0; x < BLOCK_WIDTH; x++) {
        const int32_t cross = gap(luma[x], luma[x + 2]);
        const int16_t size = (int16_t)(cross >> 3);
        const int16_t near_size = (int16_t)(gap(near[x], near[x + 1]) >> 3);
        total += of->top[x];
        near_peaks += near_size * near_size, peaks += size * size;
        still = (int16_t)(still + (cross < STILL));
        opposed = (int16_t)(opposed + ((luma[x] < luma[x + 2]) ^ (chroma[x] < chroma[x + 2])));
    }
    block->total += total;
    block->peaks[0] += (uint32_t)near_peaks, block->peaks[1] += (uint32_t)peaks;
    block->still = (int16_t)(block->still + still);
    block->opposed = (int16_t)(block->opposed + opposed);
    block->strokes[0] += sum_gaps(of->top, of->top + 2);
    block->strokes[1] += sum_gaps(luma, of->zeros);
}

/* The next squares: those that begin in a band's first top, block by block, then the second... */
RCM_OUT_OF_LINE void add_squares(const rcm_pipe *pipe, survey *of) {
    const int count = block_count(pipe), number = of->gathered % count;
    const int sweep = of->gathered / count, top = sweep % TOPS * TOP_GAP;
    rcm_block *block = of->blocks + (sweep / TOPS & 1) * count + number;
    const int step = row_bytes(pipe);
    const uint8_t *rows = saved_row(pipe, of, 0, 0) + (number * BLOCK_WIDTH << !pipe->fits_bytes);
    if (!top) {
        memset(block, 0, sizeof *block);
    }
    subtract(of->top, rows + top * step, of->zeros, pipe->fits_bytes);
    for (int plane = 0; plane < pipe->planes; plane++, rows += SAVED_ROWS * step) {
        for (int scale = 0; scale < RCM_LAGS; scale++) {
            int16_t *falls = of->falls[plane][scale];
            const int lag = 1 << scale;
            subtract(falls, rows + top * step, rows + saved_places[top + lag] * step,
                     pipe->fits_bytes);
            block->energies[plane][scale] += sum_gaps(falls, falls + lag);
        }
    }
    add_details(block, of, of->falls[pipe->planes > 1][1]);
}

static void work_until(const rcm_pipe *pipe, int gathered, int voted) {
    survey *of = survey_of(pipe);
    for (; of->gathered < gathered; of->gathered++) {
        add_squares(pipe, of);
    }
    for (; of->voted < voted; of->voted++) {
        const rcm_block *block = of->blocks + of->voted % (2 * block_count(pipe));
        if (votes(pipe)) {
            rcm_vote(pipe, block, pipe->statistics);
        } else {
            rcm_count_block(pipe, block, pipe->statistics);
        }
    }
}

/* Gathering begins when the first top's squares are in. It takes two rows less than a period, and
 * so ends just before the next band's last top replaces this one's. */
void rcm_advance_statistics(const rcm_pipe *pipe, int line) {
    const int shift = rcm_shift_of(pipe);
    const int lines = band_period(pipe) << shift, since = line - (LONGEST_LAG << shift);
    const int count = block_count(pipe), band = rcm_min(since / lines, survey_of(pipe)->bands);
    const int done = count * (since % lines + 1), tops = TOPS * count;
    work_until(pipe, band * tops + rcm_min(TOPS * done / (lines - (2 << shift)), tops),
               (band - 1) * count + done / lines);
}

bool rcm_find_features(const rcm_pipe *pipe, int16_t *features) {
    const int blocks = survey_of(pipe)->bands * block_count(pipe);
    work_until(pipe, TOPS * blocks, blocks);
    return votes(pipe) ? rcm_judge(pipe, pipe->statistics, features)
                       : rcm_find_percentiles(pipe, pipe->statistics, features);
}

#endif
