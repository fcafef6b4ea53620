/* NEON's spans: a whole turn's samples, as words or packed into bytes. */
#ifndef RCM_SPANS_NEON_H
#define RCM_SPANS_NEON_H

typedef byte_turn byte_span;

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

RCM_INLINE word_span load_words(const void *from) {
    word_span words;
#if RCM_MOVES_FOUR
    const int16x8x4_t four = vld1q_s16_x4(from);
    FOR_PARTS(n) words.part[n] = four.val[n];
#else
    FOR_PARTS(n) words.part[n] = vreinterpretq_s16_u8(vld1q_u8((const uint8_t *)from + 16 * n));
#endif
    return words;
}

RCM_INLINE void store_words(void *to, word_span words) {
    FOR_PARTS(n) vst1q_u8((uint8_t *)to + 16 * n, vreinterpretq_u8_s16(words.part[n]));
}

RCM_INLINE byte_span load_bytes_span(const uint8_t *from) {
    return load_turn(from);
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
    const int16x8x4_t four = {{words.part[0], words.part[1], words.part[2], words.part[3]}};
    vst1q_s16_x4(*to, four);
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

RCM_INLINE void put_bytes(uint8_t **to, byte_span bytes) {
    put_turn(to, bytes);
}

/* The even and the odd bytes of two vectors, and the way back. */
RCM_INLINE uint8x16x2_t unzipped(int16x8_t first, int16x8_t second) {
    return vuzpq_u8(vreinterpretq_u8_s16(first), vreinterpretq_u8_s16(second));
}

RCM_INLINE word_span zipped(byte_span low, byte_span high) {
    word_span words;
    FOR_VECTORS(n) {
        const uint8x16x2_t pairs = vzipq_u8(low.part[n], high.part[n]);
        words.part[2 * n] = vreinterpretq_s16_u8(pairs.val[0]);
        words.part[2 * n + 1] = vreinterpretq_s16_u8(pairs.val[1]);
    }
    return words;
}

/* A macro, since the intrinsics take a shift only as a constant. */
#define NARROWED(narrow, first, second, bits) vcombine_u8(narrow(first, bits), narrow(second, bits))

/* Sizes are words that are not negative. */
RCM_INLINE byte_span saturated(word_span sizes) {
    byte_span bytes;
    FOR_VECTORS(n) {
        bytes.part[n] =
            vcombine_u8(vqmovun_s16(sizes.part[2 * n]), vqmovun_s16(sizes.part[2 * n + 1]));
    }
    return bytes;
}

/* From 14 bits to 8, with ties going up. */
RCM_INLINE byte_span rounded(word_span words) {
    byte_span bytes;
    FOR_VECTORS(n) {
        bytes.part[n] =
            NARROWED(vqrshrun_n_s16, words.part[2 * n], words.part[2 * n + 1], RCM_WIDE_SHIFT);
    }
    return bytes;
}

RCM_INLINE word_span widened(byte_span bytes) {
    word_span words;
    FOR_VECTORS(n) {
        const uint8x16_t both = bytes.part[n];
        words.part[2 * n] = vreinterpretq_s16_u16(vshll_n_u8(vget_low_u8(both), RCM_WIDE_SHIFT));
        words.part[2 * n + 1] =
            vreinterpretq_s16_u16(vshll_n_u8(vget_high_u8(both), RCM_WIDE_SHIFT));
    }
    return words;
}

RCM_INLINE uint8x16_t within_bins(uint8x16_t bins) {
    return vminq_u8(bins, vdupq_n_u8(RCM_GAIN_BINS - 1));
}

RCM_INLINE byte_span bins_of_sizes(word_span sizes) {
    byte_span bins;
    FOR_VECTORS(n) {
        bins.part[n] =
            within_bins(NARROWED(vqshrun_n_s16, sizes.part[2 * n], sizes.part[2 * n + 1], 2));
    }
    return bins;
}

RCM_INLINE byte_span bins_of_bytes(byte_span bytes) {
    FOR_VECTORS(n) bytes.part[n] = within_bins(vshrq_n_u8(bytes.part[n], 2));
    return bytes;
}

/* The bins of brightness: clamp(luma >> 10, 0, 15). */
RCM_INLINE byte_span shades_of(word_span luma) {
    byte_span shades;
    FOR_VECTORS(n) {
        const uint8x16_t high = unzipped(luma.part[2 * n], luma.part[2 * n + 1]).val[1];
        shades.part[n] = vshrq_n_u8(vqshluq_n_s8(vreinterpretq_s8_u8(high), 2), 4);
    }
    return shades;
}

RCM_INLINE byte_span shifted_down(byte_span bytes, int bits) {
    FOR_VECTORS(n) bytes.part[n] = vshlq_u8(bytes.part[n], vdupq_n_s8((int8_t)-bits));
    return bytes;
}

RCM_INLINE byte_span look_up_span(factor_table table, byte_span bins) {
    FOR_VECTORS(n) bins.part[n] = look_up16(table, bins.part[n]);
    return bins;
}

/* The table does not stay in registers, so each quarter of it serves the whole turn. */
RCM_INLINE byte_turn look_up256(const uint8_t *table, byte_turn index) {
    byte_turn found;
    RCM_UNROLL for (int start = 0; start < 256; start += 64) {
        const table64 quarter = load_table64(table + start);
        FOR_VECTORS(n) {
            found.part[n] =
                start ? look_further64(found.part[n], quarter,
                                       vsubq_u8(index.part[n], vdupq_n_u8((uint8_t)start)))
                      : look_up64(quarter, index.part[n]);
        }
    }
    return found;
}

RCM_INLINE uint16x8_t low_products(uint8x16_t a, uint8x16_t b) {
    return vmull_u8(vget_low_u8(a), vget_low_u8(b));
}

RCM_INLINE uint16x8_t high_products(uint8x16_t a, uint8x16_t b) {
    return vmull_u8(vget_high_u8(a), vget_high_u8(b));
}

/* min(a * b >> 5, 255), and the bins of that. */
RCM_INLINE byte_span scaled_span(byte_span a, byte_span b) {
    FOR_VECTORS(n) {
        a.part[n] = NARROWED(vqshrn_n_u16, low_products(a.part[n], b.part[n]),
                             high_products(a.part[n], b.part[n]), 5);
    }
    return a;
}

RCM_INLINE byte_span bins_of_scaled(byte_span a, byte_span b) {
    FOR_VECTORS(n) {
        a.part[n] = within_bins(NARROWED(vqshrn_n_u16, low_products(a.part[n], b.part[n]),
                                         high_products(a.part[n], b.part[n]), 5 + 2));
    }
    return a;
}

/* A table of 16 words, as their low and their high bytes. RCM_NO_BIN falls past both. */
typedef struct {
    table16 low, high;
} word_table;

RCM_INLINE word_table load_word_table(const int16_t *words) {
    const uint8x16x2_t bytes = vld2q_u8((const uint8_t *)words);
    return (word_table){bytes.val[0], bytes.val[1]};
}

RCM_INLINE word_span look_up_words(word_table table, byte_span bins) {
    return zipped(look_up_span(table.low, bins), look_up_span(table.high, bins));
}

/* min(size + byte, 255) */
RCM_INLINE byte_span with_sizes(byte_span bytes, word_span sizes) {
    const byte_span more = saturated(sizes);
    FOR_VECTORS(n) bytes.part[n] = vqaddq_u8(bytes.part[n], more.part[n]);
    return bytes;
}

RCM_INLINE byte_span bytes_less(byte_span bytes, uint8_t amount) {
    FOR_VECTORS(n) bytes.part[n] = vqsubq_u8(bytes.part[n], vdupq_n_u8(amount));
    return bytes;
}

/* Bytes in 1/256, as words in Q15. */
RCM_INLINE word_span in_q15(byte_span bytes) {
    word_span words;
    FOR_VECTORS(n) {
        words.part[2 * n] = vreinterpretq_s16_u16(vshll_n_u8(vget_low_u8(bytes.part[n]), 7));
        words.part[2 * n + 1] = vreinterpretq_s16_u16(vshll_n_u8(vget_high_u8(bytes.part[n]), 7));
    }
    return words;
}

/* Saturates. `change` holds signed bytes. */
RCM_INLINE byte_span changed_by(byte_span bytes, byte_span change) {
    FOR_VECTORS(n) bytes.part[n] = plus_signed(bytes.part[n], vreinterpretq_s8_u8(change.part[n]));
    return bytes;
}

/* The words one and two places before each. */
RCM_INLINE void look_back(word_span back[2], int16x8_t earlier, word_span words) {
    FOR_PARTS(n) {
        back[0].part[n] = vextq_s16(earlier, words.part[n], 7);
        back[1].part[n] = vextq_s16(earlier, words.part[n], 6);
        earlier = words.part[n];
    }
}

#endif
