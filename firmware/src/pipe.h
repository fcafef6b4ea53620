/* A pipe runs one program over planes of one size. A frame has one, and YUV a second for chroma.
 *
 * Each plane is a ring of rows, which the stages filter in place. At each tick every stage takes
 * one row, a fixed lag behind the newest; what it needs of the rows above, it keeps itself. */
#ifndef RCM_PIPE_H
#define RCM_PIPE_H

#include <stdbool.h>

#include "kernels.h"
#include "payload.h"

/* Whole frames may go through in batches of ticks, which keeps a stage's rows in cache. */
#define RCM_BATCHES (RCM_CACHED && RCM_WITH_GAIN && RCM_WITH_HELPERS)
enum { RCM_BATCH = 8 };

/* In 4:2:0 and Bayer formats a row stands for two lines, and each of them does half of its tick. */
#define RCM_HALVES (RCM_WITH_YUV || RCM_WITH_BAYER)

/* One stage, as a pipe runs it. */
typedef struct {
    const uint8_t *record;
    const struct rcm_stage_class *kind;
    void *state;   /* for the frame: tables, weights, ... */
    uint8_t *rows; /* the stage's own */
    uint16_t lag;
    uint8_t forked; /* the planes that have a turned copy here */
    bool active;
} rcm_step;

/* Bytes come first, where Thumb's short instructions reach them. */
typedef struct {
    uint8_t planes;
    bool wide;       /* 14-bit samples in int16_t, not bytes */
    bool rgb;        /* the planes enter and leave as R, G and B */
    bool chroma;     /* the planes are a luma guide, Cb and Cr */
    bool fits_bytes; /* unfiltered samples have 8 bits, in a wide pipe too */
    bool bypass;     /* for this frame */
#if RCM_WITH_YUV
    bool guided; /* in this frame, a stage uses the guide */
#endif
    uint8_t shift; /* 1 if a row stands for two lines */
#if RCM_WITH_TEMPORAL
    bool echoes; /* the last stage is an echo, and there is no temporal one */
#endif
#if RCM_FUSED
    bool fused_in, fused_out; /* in this frame, read_rgb and write_rgb convert the colours */
#endif
    uint16_t grain;
    uint16_t split;       /* how many parts of steps the first half of a tick has: two to a step */
    int16_t black, white; /* where samples clip, in 14 bits */
#if RCM_FUSED
    rcm_finish finish;
#endif
    const uint8_t *payload, *program;
    const rcm_kernels *kernels;
    rcm_step *steps;
    uint8_t *rings, *turned, *scratch;
    uint8_t *carry;                   /* a ring of activity, in bytes; null if no stage uses it */
    uint8_t *kept;                    /* unfiltered rows, for grain and limited range */
    void *statistics;                 /* null unless measuring */
    struct rcm_bayer *bayer;          /* null unless the planes are a mosaic's */
    struct rcm_network_work *network; /* room to run one; null if there is no estimator */
#if RCM_WITH_TEMPORAL
    struct rcm_recall *recall; /* null unless the frames are video */
    uint8_t *calm;             /* a ring: how much noise the temporal stage has taken out */
    uint8_t *retained;         /* a ring: an 8-bit program's luma as that stage left them */
#endif
    uint32_t flags;
    int width;          /* in samples */
    int stride, margin; /* in bytes; a row has a margin on each side */
    int rows, ticks;    /* so far in this frame */
    int depth, turned_depth, lag, scale_count;
    int opponent_steps, opponent_lag; /* before the colours are restored */
#if RCM_BATCHES
    int wanted; /* the first row that must come out right in this frame */
#endif
} rcm_pipe;

/* These five are constants in a small build, which then sheds the code for the other cases. */
RCM_INLINE int rcm_planes(const rcm_pipe *pipe) {
    return RCM_MAX_PLANES == 1 ? 1 : pipe->planes;
}

RCM_INLINE int rcm_shift_of(const rcm_pipe *pipe) {
    return RCM_HALVES ? pipe->shift : 0;
}

RCM_INLINE bool rcm_is_wide(const rcm_pipe *pipe) {
    return RCM_WITH_GAIN && pipe->wide;
}

RCM_INLINE bool rcm_is_chroma(const rcm_pipe *pipe) {
    return RCM_WITH_YUV && pipe->chroma;
}

RCM_INLINE bool rcm_echoes(const rcm_pipe *pipe) {
#if RCM_WITH_ECHO
    return pipe->echoes;
#else
    return (void)pipe, false;
#endif
}

/* Row y of a ring of `depth` rows, the `ring`th of those that start at `rows`. */
void *rcm_ring_row(const rcm_pipe *pipe, uint8_t *rows, int ring, int depth, int y);

/* In limited range: `keep_within` of model/ranges.py, for a row of the pipe's own samples. */
void rcm_keep_legal(const rcm_pipe *pipe, void *row, const void *before);

/* How many planes are kept unfiltered: luma, or Cb and Cr. */
static inline int rcm_kept_planes(const rcm_pipe *pipe) {
    if (rcm_is_chroma(pipe)) {
        return pipe->flags & RCM_LIMITED_RANGE ? 2 : 0;
    }
    return (pipe->flags & (RCM_LIMITED_RANGE | (RCM_WITH_GRAIN ? RCM_GRAIN : 0))) != 0;
}

/* Rows in each of their rings. */
static inline int rcm_kept_depth(const rcm_pipe *pipe) {
    return RCM_BATCHES ? pipe->depth : pipe->lag + 1;
}

void *rcm_row(const rcm_pipe *pipe, int plane, int y);

static inline void *rcm_nth_row(const rcm_pipe *pipe, uint8_t *rows, int n) {
    return rows + (ptrdiff_t)n * pipe->stride;
}

#if RCM_WITH_TEMPORAL
static inline void *rcm_calm_row(const rcm_pipe *pipe, int y) {
    return rcm_ring_row(pipe, pipe->calm, 0, pipe->depth, y);
}

static inline void *rcm_retained_row(const rcm_pipe *pipe, int y) {
    return rcm_ring_row(pipe, pipe->retained, 0, pipe->depth, y);
}
#endif

static inline uint8_t *rcm_carry_row(const rcm_pipe *pipe, int y) {
    return pipe->carry + (ptrdiff_t)((unsigned)y % (unsigned)pipe->depth) * (pipe->stride / 2);
}

#endif
