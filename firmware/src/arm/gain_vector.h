/* NEON and Helium: what the kernels of the gain stage share. */
#ifndef RCM_GAIN_VECTOR_H
#define RCM_GAIN_VECTOR_H

#include "spans.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_GAIN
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
#if RCM_BYTE_CALM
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
    return look_up_span(at->factors, kind == BY_LUMA ? shades_of(take_words(&at->luma))
                                                     : top_halves(take_bytes(&at->calm)));
}
#endif

#endif
