/* Helium's spans: one vector. Bytes stay in words, since loads and stores change width for free. */
#ifndef RCM_SPANS_HELIUM_H
#define RCM_SPANS_HELIUM_H

typedef int16x8_t byte_span;

/* As bytes, which may lie at any address. */
RCM_INLINE word_span load_words(const void *from) {
    return (word_span){{vreinterpretq_s16_u8(vld1q_u8((const uint8_t *)from))}};
}

RCM_INLINE void store_words(void *to, word_span words) {
    vst1q_u8((uint8_t *)to, vreinterpretq_u8_s16(words.part[0]));
}

RCM_INLINE byte_span load_bytes_span(const uint8_t *from) {
    return load_widened(from);
}

RCM_INLINE byte_turn load_turn(const uint8_t *from) {
    return (byte_turn){{vld1q_u8(from)}};
}

RCM_INLINE byte_turn take_turn(const uint8_t **from) {
    const byte_turn bytes = load_turn(*from);
    RCM_ADVANCE(*from, TURN_SAMPLES);
    return bytes;
}

RCM_INLINE void put_turn(uint8_t **to, byte_turn bytes) {
    vst1q_u8(*to, bytes.part[0]);
    RCM_ADVANCE(*to, TURN_SAMPLES);
}

RCM_INLINE word_span take_words(const int16_t **from) {
    const word_span words = {{vld1q_s16(*from)}};
    RCM_ADVANCE(*from, SPAN_SAMPLES);
    return words;
}

RCM_INLINE void put_words(int16_t **to, word_span words) {
    vst1q_s16(*to, words.part[0]);
    RCM_ADVANCE(*to, SPAN_SAMPLES);
}

RCM_INLINE void put_copy(int16_t **to, word_span words) {
    put_words(to, words);
}

RCM_INLINE byte_span take_bytes(const uint8_t **from) {
    const byte_span bytes = load_widened(*from);
    RCM_ADVANCE(*from, SPAN_SAMPLES);
    return bytes;
}

RCM_INLINE void put_bytes(uint8_t **to, byte_span bytes) {
    store_low_bytes(*to, bytes);
    RCM_ADVANCE(*to, SPAN_SAMPLES);
}

/* Sizes are words that are not negative. */
RCM_INLINE byte_span saturated(word_span sizes) {
    return vminq_s16(sizes.part[0], vdupq_n_s16(255));
}

/* From 14 bits to 8, with ties going up. It is fit only to be stored: the high bytes stay. */
RCM_INLINE byte_span rounded(word_span words) {
    __asm__("vqrshrunb.s16 %q0, %q0, #6" : "+w"(words.part[0])); /* gcc would copy them first */
    return words.part[0];
}

RCM_INLINE word_span widened(byte_span bytes) {
    return (word_span){{vshlq_n_s16(bytes, RCM_WIDE_SHIFT)}};
}

RCM_INLINE int16x8_t within_bins(int16x8_t bins) {
    return vminq_s16(bins, vdupq_n_s16(RCM_GAIN_BINS - 1));
}

RCM_INLINE byte_span bins_of_bytes(byte_span bytes) {
    /* Saturating spares a register for the last bin. */
    return vreinterpretq_s16_u16(vshrq_n_u16(vqshluq_n_s16(bytes, 10), 12));
}

RCM_INLINE byte_span bins_of_sizes(word_span sizes) {
    return bins_of_bytes(sizes.part[0]);
}

/* The bins of brightness: clamp(luma >> 10, 0, 15). */
RCM_INLINE byte_span shades_of(word_span luma) {
    return vreinterpretq_s16_u16(vshrq_n_u16(vqshluq_n_s16(luma.part[0], 2), 12));
}

RCM_INLINE byte_span shifted_down(byte_span bytes, int bits) {
    return vreinterpretq_s16_u8(vshlq_r_u8(vreinterpretq_u8_s16(bytes), -bits));
}

RCM_INLINE byte_span look_up_span(factor_table table, byte_span bins) {
    return gather_bytes(table, bins);
}

RCM_INLINE byte_turn look_up256(const uint8_t *table, byte_turn index) {
    return (byte_turn){{vldrbq_gather_offset_u8(table, index.part[0])}};
}

/* min(a * b >> 5, 255), and the bins of that. */
RCM_INLINE byte_span scaled_span(byte_span a, byte_span b) {
    const uint16x8_t product = vreinterpretq_u16_s16(vmulq_s16(a, b));
    return vminq_s16(vreinterpretq_s16_u16(vshrq_n_u16(product, 5)), vdupq_n_s16(255));
}

RCM_INLINE byte_span bins_of_scaled(byte_span a, byte_span b) {
    const uint16x8_t product = vreinterpretq_u16_s16(vmulq_s16(a, b));
    return within_bins(vreinterpretq_s16_u16(vshrq_n_u16(product, 5 + 2)));
}

typedef const int16_t *word_table;

RCM_INLINE word_table load_word_table(const int16_t *words) {
    return words;
}

RCM_INLINE word_span look_up_words(word_table table, byte_span bins) {
    return (word_span){{vldrhq_gather_shifted_offset_s16(table, vreinterpretq_u16_s16(bins))}};
}

/* min(size + byte, 255) */
RCM_INLINE byte_span with_sizes(byte_span bytes, word_span sizes) {
    return saturated((word_span){{vqaddq_s16(bytes, sizes.part[0])}});
}

RCM_INLINE byte_span bytes_less(byte_span bytes, uint8_t amount) {
    return vreinterpretq_s16_u16(vqsubq_n_u16(vreinterpretq_u16_s16(bytes), amount));
}

/* Bytes in 1/256, as words in Q15. */
RCM_INLINE word_span in_q15(byte_span bytes) {
    return (word_span){{vshlq_n_s16(bytes, 7)}};
}

/* Saturates, and is fit only to be stored. `change` holds signed bytes. */
RCM_INLINE byte_span changed_by(byte_span bytes, byte_span change) {
    const int16x8_t sum = vaddq_s16(bytes, vmovlbq_s8(vreinterpretq_s8_s16(change)));
    return vreinterpretq_s16_u8(vqmovunbq_s16(vreinterpretq_u8_s16(sum), sum));
}

/* The words one and two places before each. Lanes cannot move sideways, except through memory. */
RCM_INLINE void look_back(word_span back[2], int16x8_t earlier, word_span words) {
    int16_t lanes[16];
    vst1q_s16(lanes, earlier);
    vst1q_s16(lanes + 8, words.part[0]);
    back[0].part[0] = vld1q_s16(lanes + 7), back[1].part[0] = vld1q_s16(lanes + 6);
}

/* The words one or two places after `from`. */
RCM_INLINE word_span load_near(const int16_t *from, bool by_two) {
    word_span words;
    if (by_two) {
        __asm__ volatile("vldrh.u16 %q0, [%1, #4]" : "=w"(words.part[0]) : "r"(from) : "memory");
    } else {
        __asm__ volatile("vldrh.u16 %q0, [%1, #2]" : "=w"(words.part[0]) : "r"(from) : "memory");
    }
    return words;
}

/* Moves words one or two places on. `spilled` brings in the first, and takes the last away.
 * gcc would turn the intrinsic into two instructions. */
RCM_INLINE word_span moved_on(word_span words, uint32_t *spilled, bool by_two) {
    if (by_two) {
        __asm__("vshlc %q0, %1, #32" : "+w"(words.part[0]), "+r"(*spilled));
    } else {
        __asm__("vshlc %q0, %1, #16" : "+w"(words.part[0]), "+r"(*spilled));
    }
    return words;
}

#endif
