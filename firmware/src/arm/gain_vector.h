/* NEON and Helium: what the kernels of the gain stage share. */
#ifndef RCM_GAIN_VECTOR_H
#define RCM_GAIN_VECTOR_H

#include "spans.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_GAIN
/* gain_row, for a row that has its activity. */
void rcm_vector_filter_row(const rcm_gain_row *row, int count);

/* A gain stage's differences, from their first taps and the rows of the others. */
RCM_INLINE word_span take_steps(word_span first, const int16_t **second, const int16_t **third,
                                int order) {
    const word_span middle = take_words(second), rise = span_minus(middle, first);
    return order == 1 ? rise : span_minus(span_minus(take_words(third), middle), rise);
}

/* What chooses the brightness factor. */
typedef enum { UNSHADED, BY_LUMA, BY_CALM } shading;

typedef struct {
    factor_table factors;
    const int16_t *luma;
    const uint8_t *calm;
} shade_cursor;

RCM_INLINE const uint8_t *calm_of(const rcm_activity *from) {
#if RCM_BINNED_CALM
    return from->calm;
#else
    return (void)from, NULL;
#endif
}

/* Calls an inline function with the activity's shading as its last argument, a constant. */
#define WITH_SHADING(from, function, ...)                                                          \
    (!(from)->brightness ? function(__VA_ARGS__, UNSHADED)                                         \
     : calm_of(from)     ? function(__VA_ARGS__, BY_CALM)                                          \
                         : function(__VA_ARGS__, BY_LUMA))

RCM_INLINE void open_shades(shade_cursor *at, const rcm_activity *from, shading kind) {
    if (kind != UNSHADED) {
        *at = (shade_cursor){load_factors(from->brightness), from->luma, calm_of(from)};
    }
}

RCM_INLINE byte_span take_brightness(shade_cursor *at, shading kind) {
    return look_up_span(at->factors,
                        kind == BY_LUMA ? shades_of(take_words(&at->luma)) : take_bytes(&at->calm));
}

/* Where a sample's older flux lies: in a row above, or to its left. Helium keeps it in a register
 * if that is only one or two samples. */
typedef enum { IN_ROW_ABOVE, ONE_BACK, TWO_BACK, FURTHER_BACK } flux_path;

/* Calls an inline function with the path of a first-order stage as its last argument. */
#define WITH_PATH(at, function, ...)                                                               \
    (!(at)->across                                  ? function(__VA_ARGS__, IN_ROW_ABOVE)          \
     : RCM_HELIUM && (at)->taps[0] == (at)->row + 1 ? function(__VA_ARGS__, ONE_BACK)              \
     : RCM_HELIUM && (at)->taps[0] == (at)->row + 2 ? function(__VA_ARGS__, TWO_BACK)              \
                                                    : function(__VA_ARGS__, FURTHER_BACK))

/* Nothing flows in from before a row's start. */
RCM_INLINE void open_flux(int16_t *flux, flux_path path) {
    if (path == FURTHER_BACK) {
        vst1q_s16(flux - RCM_WHOLE_ROW_REACH, vdupq_n_s16(0));
    }
}
#endif

#endif
