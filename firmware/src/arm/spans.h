/* Rows in steps of the size that suits the registers. A loop's turn is RCM_VECTOR samples, and a
 * span is as many of them as are worked on together: all with NEON, and half with Helium.
 *
 * Loops count down, which is what gives Helium its loop instruction. To take or put is to load or
 * store, and then step the pointer past. */
#ifndef RCM_SPANS_H
#define RCM_SPANS_H

#include "vector.h"

#if RCM_NEON || RCM_HELIUM
enum { TURN_SAMPLES = RCM_VECTOR, SPAN_SAMPLES = RCM_HELIUM ? 8 : TURN_SAMPLES };

/* AArch64 has no loop instruction, and room for code. */
#if defined(__aarch64__) && (defined(__clang__) || __GNUC__ >= 8)
#define TWO_TURNS_A_BRANCH _Pragma("GCC unroll 2")
#else
#define TWO_TURNS_A_BRANCH
#endif

/* `count` is positive. A line's loop takes only whole turns, and leaves the rest. */
#define FOR_TURNS(count) TWO_TURNS_A_BRANCH for (unsigned turns = turns_for(count); turns; turns--)
#define FOR_SPANS(count) FOR_TURNS(count) FOR_A_TURN
/* Not unrolled, for a long loop that is short of registers. */
#define FOR_SINGLE_SPANS(count)                                                                    \
    for (unsigned spans = turns_for(count) * (TURN_SAMPLES / SPAN_SAMPLES); spans; spans--)
#define FOR_WHOLE_SPANS(count)                                                                     \
    TWO_TURNS_A_BRANCH for (unsigned turns = (unsigned)(count) / TURN_SAMPLES; turns; turns--)     \
        FOR_A_TURN
#define FOR_A_TURN RCM_UNROLL for (int span = 0; span < TURN_SAMPLES / SPAN_SAMPLES; span++)
#define FOR_PARTS(n) RCM_UNROLL for (int n = 0; n < SPAN_SAMPLES / 8; n++)
#define FOR_VECTORS(n) RCM_UNROLL for (int n = 0; n < TURN_SAMPLES / 16; n++)

RCM_INLINE unsigned turns_for(int count) {
    return ((unsigned)count - 1) / TURN_SAMPLES + 1;
}

typedef struct {
    int16x8_t part[SPAN_SAMPLES / 8];
} word_span;

typedef struct {
    uint8x16_t part[TURN_SAMPLES / 16];
} byte_turn;

#if RCM_NEON
#include "spans_neon.h"
#else
#include "spans_helium.h"
#endif

RCM_INLINE word_span span_plus(word_span a, word_span b) {
    FOR_PARTS(n) a.part[n] = vaddq_s16(a.part[n], b.part[n]);
    return a;
}

RCM_INLINE word_span span_minus(word_span a, word_span b) {
    FOR_PARTS(n) a.part[n] = vsubq_s16(a.part[n], b.part[n]);
    return a;
}

RCM_INLINE word_span saturating_sum(word_span a, word_span b) {
    FOR_PARTS(n) a.part[n] = vqaddq_s16(a.part[n], b.part[n]);
    return a;
}

RCM_INLINE word_span times_q15(word_span a, word_span b) {
    FOR_PARTS(n) a.part[n] = vqrdmulhq_s16(a.part[n], b.part[n]);
    return a;
}

/* |q15(word, weight)| */
RCM_INLINE word_span weighed_sizes(word_span words, int16_t weight) {
    FOR_PARTS(n) words.part[n] = vabsq_s16(vqrdmulhq_n_s16(words.part[n], weight));
    return words;
}

RCM_INLINE word_span span_within(word_span words, int16_t size) {
    FOR_PARTS(n) {
        words.part[n] = clamp_words(words.part[n], vdupq_n_s16((int16_t)-size), vdupq_n_s16(size));
    }
    return words;
}

RCM_INLINE byte_turn smooth_turns(byte_turn before, byte_turn centre, byte_turn after) {
    FOR_VECTORS(n) centre.part[n] = smooth_vectors(before.part[n], centre.part[n], after.part[n]);
    return centre;
}

#endif

#endif
