/* Rows in steps of the size that suits the registers. A loop's turn is RCM_VECTOR samples, and a
 * span is as many of them as are worked on together: all with NEON, and half with Helium.
 *
 * Loops count down and step their pointers, which is what gives Helium its loop instruction, and
 * both their post-increments. */
#ifndef RCM_SPANS_H
#define RCM_SPANS_H

#include "vector.h"

#if RCM_NEON || RCM_HELIUM
enum { TURN_SAMPLES = RCM_VECTOR, SPAN_SAMPLES = RCM_HELIUM ? 8 : TURN_SAMPLES };

/* One load or store moves up to four vectors. gcc has had the intrinsics since version 10. */
#if defined(__aarch64__) && (defined(__clang__) || __GNUC__ >= 10)
#define RCM_MOVES_FOUR 1
#else
#define RCM_MOVES_FOUR 0
#endif

/* `count` is positive. A line's loop takes only whole turns, and leaves the rest. */
#define FOR_TURNS(count) for (unsigned turns = turns_for(count); turns; turns--)
#define FOR_SPANS(count) FOR_TURNS(count) FOR_A_TURN
#define FOR_WHOLE_SPANS(count)                                                                     \
    for (unsigned turns = (unsigned)(count) / TURN_SAMPLES; turns; turns--)                        \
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

RCM_INLINE byte_turn load_turn(const uint8_t *from) {
    byte_turn bytes;
#if RCM_MOVES_FOUR
    const uint8x16x2_t two = vld1q_u8_x2(from);
    FOR_VECTORS(n) bytes.part[n] = two.val[n];
#else
    FOR_VECTORS(n) bytes.part[n] = vld1q_u8(from + 16 * n);
#endif
    return bytes;
}

/* To take or put is to load or store, and then step past. */
RCM_INLINE byte_turn take_turn(const uint8_t **from) {
    const byte_turn bytes = load_turn(*from);
    RCM_ADVANCE(*from, TURN_SAMPLES);
    return bytes;
}

/* To store both vectors at once, gcc would first copy them. */
RCM_INLINE void put_turn(uint8_t **to, byte_turn bytes) {
    FOR_VECTORS(n) {
        vst1q_u8(*to, bytes.part[n]);
        RCM_ADVANCE(*to, 16);
    }
}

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

RCM_INLINE word_span take_words(const int16_t **from) {
    word_span words;
#if RCM_MOVES_FOUR
    words = load_words(*from);
    RCM_ADVANCE(*from, SPAN_SAMPLES);
#else
    FOR_PARTS(n) {
        words.part[n] = vld1q_s16(*from);
        RCM_ADVANCE(*from, 8);
    }
#endif
    return words;
}

/* For words that are used again, which gcc would first copy if it stored four vectors at once. */
RCM_INLINE void put_copy(int16_t **to, word_span words) {
#if RCM_MOVES_FOUR
    store_words(*to, words);
    RCM_ADVANCE(*to, SPAN_SAMPLES);
#else
    FOR_PARTS(n) {
        vst1q_s16(*to, words.part[n]);
        RCM_ADVANCE(*to, 8);
    }
#endif
}

RCM_INLINE void put_words(int16_t **to, word_span words) {
#if RCM_MOVES_FOUR
    vst1q_s16_x4(*to, (int16x8x4_t){{words.part[0], words.part[1], words.part[2], words.part[3]}});
    RCM_ADVANCE(*to, SPAN_SAMPLES);
#else
    put_copy(to, words);
#endif
}

RCM_INLINE byte_span take_bytes(const uint8_t **from) {
    const byte_span bytes = load_bytes_span(*from);
    RCM_ADVANCE(*from, SPAN_SAMPLES);
    return bytes;
}

RCM_INLINE byte_turn smooth_turns(byte_turn before, byte_turn centre, byte_turn after) {
    FOR_VECTORS(n) centre.part[n] = smooth_vectors(before.part[n], centre.part[n], after.part[n]);
    return centre;
}

#endif

#endif
