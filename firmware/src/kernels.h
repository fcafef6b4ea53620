/* The loops that touch every sample. A context's table is filled with the plain C ones, which an
 * instruction set then overrides; all give the same bytes.
 *
 * Line kernels touch exactly `count` pixels, at any alignment. Row kernels work on the context's
 * rows, and may run on to the next multiple of RCM_VECTOR pixels. */
#ifndef RCM_KERNELS_H
#define RCM_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "compiler.h"
#include "gain_kernels.h"
#include "grouped_kernels.h"
#include "processor.h"
#include "temporal_kernels.h"

enum { RCM_COMPANDER_BYTES = 511, RCM_DEVIATION_BINS = 16, RCM_WIDE_SHIFT = 6, RCM_THIRD = 10923 };
enum { RCM_WIDE_WHITE = 255 << RCM_WIDE_SHIFT };

/* A byte times the first, plus the second, has its rounded RGB565 field at the top of 16 bits. */
enum { RCM_TO_5_BITS = 249, RCM_ROUND_5_BITS = 1014, RCM_TO_6_BITS = 253, RCM_ROUND_6_BITS = 505 };

/* What a vector kernel may assume of a lookup. Each kind implies those before it. */
enum rcm_lookup_kind {
    RCM_LOOKUP_ANY,
    RCM_LOOKUP_SEARCHABLE, /* `edges` describe the compander, and an index fits 16 bits */
    RCM_LOOKUP_SMALL       /* one table of 5 to 15 bins a side: symmetric, and odd about 128 */
};

typedef struct {
    const uint8_t *compander; /* points at the entry for a difference of 0 */
    const uint8_t *corrections;
    const int8_t *signed_corrections; /* null but for one small table with a symmetric compander */
    uint16_t bins;
    uint8_t centre_shift;
#if RCM_LANES
    uint8_t kind;
    uint8_t edges[16]; /* a bin lies as far from the middle as there are edges below |difference| */
#endif
#if RCM_FOLDED
    /* A small table's signed corrections, at far * (far + 1) + near for bins that many above the
     * middle, where |near| <= far. */
    int8_t folded[64];
#endif
#if RCM_HALVED
    int8_t halved[128]; /* a small table's signed corrections, from its middle cell on */
#endif
} rcm_lookup;

/* Each column's sums over the window's rows: of samples, of samples times dy, and of squares. */
typedef struct {
    int16_t *sums, *moments;
    int32_t *squares;
    int32_t limits[RCM_DEVIATION_BINS - 1]; /* of the scaled variance, between deviation bins */
    int16_t radius, slope_factor, mean_factor;
} rcm_window;

/* The opponent rows that a line of 8-bit RGB becomes, or is made from. */
typedef struct {
    void *planes[3];
    rcm_finish finish;
    bool wide, swapped; /* the line is BGR */
} rcm_rgb_rows;

enum { RCM_LAYER_GROUP = 8 };

typedef struct {
    const uint8_t *weights; /* by output and then input, about 128; the biases follow */
    int16_t *spare;         /* room for the inputs, to a multiple of 16 */
    int inputs, outputs;    /* there are at least RCM_LAYER_GROUP outputs */
    int shift;
    int16_t least; /* of an output */
} rcm_layer;

typedef struct {
    const char *isa;
#if RCM_WITH_RGB /* line kernels */
    void (*split3)(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count);
    void (*merge3)(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c, int count);
    /* RGB565; `high` is 1 if a word's high byte comes second. */
    void (*split565)(const uint8_t *line, uint8_t *const rgb[3], int count, int high);
    void (*merge565)(uint8_t *line, uint8_t *const rgb[3], int count, int high);
#endif
#if RCM_WITH_YUV
    void (*halve)(uint8_t *out, const uint8_t *line, int count); /* the means of `count` pairs */
    void (*split2)(const uint8_t *line, uint8_t *a, uint8_t *b, int count);
    void (*merge2)(uint8_t *line, const uint8_t *a, const uint8_t *b, int count);
#endif
#if RCM_FUSED_422 /* or null. Between YUYV, or UYVY, and Y, Cb and Cr, for a multiple of 8 pixels  \
                   */
    void (*split422)(const uint8_t *line, uint8_t *const rows[3], int count, bool swapped);
    void (*merge422)(uint8_t *line, uint8_t *const rows[3], int count, bool swapped);
#endif
#if RCM_WITH_GAIN
    void (*widen)(int16_t *row, const uint8_t *line, int count);
    void (*narrow)(uint8_t *line, const int16_t *row, int count);
#endif
#if RCM_WITH_TRIPLE /* row kernels */
    /* Filters `row` in place; its margins hold `distance` samples. */
    void (*triple_across)(uint8_t *row, int distance, int count, const rcm_lookup *lookup);
    /* Filters `row` in place, and leaves its old samples in `keep`, which may be `first`. */
    void (*triple_down)(uint8_t *row, const uint8_t *first, const uint8_t *second, uint8_t *keep,
                        int count, const rcm_lookup *lookup);
#endif
#if RCM_WITH_PAPER
    void (*average)(uint8_t *row, const uint8_t *turned, int count);
    /* Moves the window down a row. */
    void (*plane_slide)(const rcm_window *window, const uint8_t *entering, const uint8_t *leaving,
                        int count);
    void (*plane_filter)(uint8_t *row, const rcm_window *window, int count,
                         const rcm_lookup *lookup);
#endif
#if RCM_WITH_GAIN
    void (*gain_activity)(uint8_t *out, const rcm_activity *from, int count);
    void (*gain_smooth)(uint8_t *bins, const rcm_smoothing *from, int count);
    void (*gain_exchange)(const rcm_exchange *at, int count);
    void (*bias)(int16_t *row, const rcm_knots *curve, int count);
    void (*tone)(int16_t *row, const rcm_toe toes[2], int count);
#endif
#if RCM_WITH_RGB && RCM_WITH_TRIPLE
    void (*to_opponent8)(uint8_t *red, uint8_t *green, uint8_t *blue, int count);
    void (*from_opponent8)(uint8_t *luma, uint8_t *u, uint8_t *v, int count);
#endif
#if RCM_WITH_RGB && RCM_WITH_GAIN
    void (*to_opponent16)(int16_t *red, int16_t *green, int16_t *blue, int count);
    void (*from_opponent16)(int16_t *luma, int16_t *u, int16_t *v, int count);
#endif
#if RCM_WITH_TEMPORAL
    rcm_temporal_kernels temporal;
#endif
#if RCM_WITH_GROUPED
    rcm_grouped_kernels grouped;
#endif
#if RCM_FUSED /* Each does the work of several kernels above in one pass. Any may be null. */
    void (*read_rgb)(const rcm_rgb_rows *rows, const uint8_t *line, int count);
    void (*write_rgb)(uint8_t *line, const rcm_rgb_rows *rows, int count);
    void (*gain_row)(const rcm_gain_row *row, int count);
    /* `gain_smooth` with a spread, whose only output is a carry at the full rate. */
    void (*smooth_alone)(uint8_t *carry, const rcm_smoothing *from, int count);
    /* `differ` and `blend`, on exactly `count` samples of the caller's history. */
    void (*differ_stored)(int16_t *out, const uint8_t *stored, const int16_t *now, int count);
    void (*blend_stored)(uint8_t *stored, const rcm_blending *at, int count);
    /* `blur` for each plane, and `excess`. */
    void (*mismatch_row)(uint8_t *excess, const rcm_mismatching *at, int count);
    /* `interpolate` for each block, and `differ`. */
    void (*differ_moved)(int16_t *out, const rcm_moving *old, const int16_t *now, int count);
    /* `narrow` as a row kernel, for samples that `widen` made. */
    void (*narrow_back)(uint8_t *out, const int16_t *row, int count);
    /* A coarse row: of every four columns, the second and the fourth are averaged, down and then
     * across. `count` is a multiple of 8. */
    void (*reduce)(uint8_t *out, const uint8_t *upper, const uint8_t *lower, int count);
    /* The first place with the least sum of both halves' costs and the toll times its length. */
    int (*cheapest)(const uint16_t *first, const uint16_t *second, const uint8_t *lengths,
                    int toll);
    /* `compare_window` at four vectors: a step of 1 or 2 right, left, down and up from one
     * place. A step left or up may be cut short. */
    void (*compare_four)(int32_t *differences, const uint8_t *const *now, const uint8_t *const *old,
                         int x, const rcm_vector *vectors);
#endif
#if RCM_TUNED && RCM_WITH_MEASURE
    /* Null, or all outputs of a network's layer. `in` has room for a multiple of 16, and may be
     * `out`. */
    void (*run_layer)(int16_t *out, const int16_t *in, const rcm_layer *layer);
#endif
} rcm_kernels;

/* The fastest kernels that this processor runs, and that a context's `flags` allow. */
void rcm_choose_kernels(rcm_kernels *kernels, uint32_t flags);

/* Overrides the entries that the instruction set has kernels for: x86/init.c or arm/init.c. */
void rcm_tune_kernels(rcm_kernels *kernels, uint32_t flags);

void rcm_pixel_kernels(rcm_kernels *kernels);
void rcm_means_kernels(rcm_kernels *kernels);
void rcm_gain_kernels(rcm_kernels *kernels);
void rcm_plain_temporal_kernels(rcm_temporal_kernels *kernels);

/* Vector kernels fall back on these, for a line's tail or an irregular lookup. */
void rcm_split3(const uint8_t *line, uint8_t *a, uint8_t *b, uint8_t *c, int count);
void rcm_merge3(uint8_t *line, const uint8_t *a, const uint8_t *b, const uint8_t *c, int count);
void rcm_split565(const uint8_t *line, uint8_t *const rgb[3], int count, int high);
void rcm_merge565(uint8_t *line, uint8_t *const rgb[3], int count, int high);
void rcm_halve(uint8_t *out, const uint8_t *line, int count);
void rcm_split2(const uint8_t *line, uint8_t *a, uint8_t *b, int count);
void rcm_merge2(uint8_t *line, const uint8_t *a, const uint8_t *b, int count);
void rcm_widen(int16_t *row, const uint8_t *line, int count);
void rcm_narrow(uint8_t *line, const int16_t *row, int count);
void rcm_scale_activity(uint8_t *activity, const rcm_activity *from, int count);
void rcm_gain_exchange(const rcm_exchange *at, int count);
void rcm_triple_across(uint8_t *row, int distance, int count, const rcm_lookup *lookup);
void rcm_triple_down(uint8_t *row, const uint8_t *first, const uint8_t *second, uint8_t *keep,
                     int count, const rcm_lookup *lookup);
void rcm_plane_filter(uint8_t *row, const rcm_window *window, int count, const rcm_lookup *lookup);

#endif
