/* What the engine asks of each kind of stage. */
#ifndef RCM_STAGE_H
#define RCM_STAGE_H

#include "pipe.h"
#include "steer.h"

enum rcm_stage_kind {
    RCM_STAGE_TRIPLE = 1,
    RCM_STAGE_PLANE,
    RCM_STAGE_FORK,
    RCM_STAGE_AVERAGE,
    RCM_STAGE_RGB,
    RCM_STAGE_GAIN,
    RCM_STAGE_TONE,
    RCM_STAGE_BIAS,
    RCM_STAGE_TEMPORAL,
    RCM_STAGE_RETAIN,
    RCM_STAGE_DIFFUSE,
    RCM_STAGE_ECHO
};

/* Whether any kind of stage has work to do before its first row. */
#define RCM_LOOKS_AHEAD (RCM_WITH_PAPER || RCM_WITH_GAIN)

enum { RCM_MAX_OFFSET = 16, RCM_MAX_STAGE_SCALES = 16 };

typedef struct {
    uint32_t table_bytes;
    uint16_t state_bytes;
    uint16_t rows;  /* of its own */
    uint8_t fields; /* bytes of the record in use after the kind */
    uint8_t scales;
    uint8_t planes;  /* a mask of those read or written */
    uint8_t reach;   /* rows read below the one filtered */
    uint8_t margin;  /* samples read past either end of a row */
    uint8_t scratch; /* rows needed only while it runs */
    uint8_t forked;  /* planes with a turned copy: given before the stage, updated to after it */
    bool wide;       /* works on 14-bit planes */
    bool final;      /* works on all planes, after the colours are restored */
    bool carry;      /* uses the activity that earlier stages left */
#if RCM_WITH_TEMPORAL
    bool for_video;   /* can stand only in a video program */
    bool opens_video; /* is the first stage of one, and only that */
#endif
#if RCM_LOOKS_AHEAD
    /* Of `look_ahead` and `run`, where one plane of a usual stage is 1. Zeros say it is usual. */
    uint8_t efforts[2];
#endif
} rcm_traits;

/* What one stage gets to ready itself for a frame. */
typedef struct {
    const rcm_steering *steering;
    const int16_t *scales;
    uint32_t table_bytes;
    int number;
} rcm_stage_setup;

typedef struct rcm_stage_class {
    /* Fills in traits that arrive zeroed but for `forked`. False if the record is not valid. */
    bool (*describe)(const uint8_t *record, int planes, rcm_traits *traits);
    /* Null if any bytes will do. */
    bool (*accepts)(const uint8_t *record, const uint8_t *tables);
    /* Readies the step's state for a frame. False skips the step. Null if it has no state. */
    bool (*prepare)(const rcm_pipe *pipe, const rcm_step *step, const rcm_stage_setup *setup);
#if RCM_LOOKS_AHEAD
    /* Null, or the first part of the work on row y, which may fall a line before `run`. It is
     * called from the frame's first tick on, while y is negative, so that nothing piles up on row
     * 0. The pipe's scratch does not last from one part to the other. */
    void (*look_ahead)(const rcm_pipe *pipe, const rcm_step *step, int y);
    bool runs_early; /* `run` too is called while y is negative */
#endif
    void (*run)(const rcm_pipe *pipe, const rcm_step *step, int y);
#if RCM_FUSED
    /* Of a final stage, or null: hands its work to write_rgb. False if that cannot do it. */
    bool (*fuse)(const rcm_step *step, rcm_finish *finish);
#endif
} rcm_stage_class;

extern const rcm_stage_class rcm_triple_class, rcm_plane_class, rcm_fork_class, rcm_rgb_class,
    rcm_gain_class, rcm_tone_class, rcm_bias_class, rcm_temporal_class, rcm_retain_class,
    rcm_diffuse_class, rcm_echo_class;

/* Whether the program ends in an echo stage, which then takes the place of a temporal one. */
static inline bool rcm_ends_in_echo(const uint8_t *program) {
    const int count = program[RCM_PROGRAM_STAGE_COUNT];
    return RCM_WITH_ECHO && count && *rcm_stage_record(program, count - 1) == RCM_STAGE_ECHO;
}

static inline bool rcm_valid_offset(int dy, int dx) {
    return dy <= RCM_MAX_OFFSET && rcm_abs(dx) <= RCM_MAX_OFFSET && (dy > 0 || dx > 0);
}

/* The stage's tables on the rung nearest to the frame's level. */
const uint8_t *rcm_nearest_tables(const rcm_pipe *pipe, const rcm_stage_setup *setup);

/* A shift of the mean fades with a low strength, but does not grow with a high one. */
int32_t rcm_final_level(const rcm_pipe *pipe, const rcm_steering *steering);

/* How many planes a mask has. */
static inline int rcm_count_planes(int mask) {
    return RCM_MAX_PLANES == 1 ? 1 : rcm_count_bits(mask);
}

#endif
