/* The DSP extension: the opponent colours of 8-bit planes, four samples a turn. */
#include "arm.h"
#include "packed.h"

#if RCM_DSP && RCM_WITH_RGB && RCM_WITH_TRIPLE

#define EACH_BYTE(value) ((value) * 0x01010101u)
#define EACH_HALF(value) ((value) * 0x00010001u)

PACKED(half_sums, "uhadd8", "")
PACKED(half_differences, "uhsub8", "")
PACKED(saturating_sums, "qadd8", "")
PACKED(halves_less, "qsub16", "")

/* Thirds of halves of up to 765, rounded, in the odd bytes: 85 * 257 / 65536 is near enough. */
RCM_INLINE uint32_t raised_thirds(uint32_t halves) {
    const uint32_t product = halves * 85 + EACH_HALF(128);
    return plus_odd_bytes(product, product);
}

/* Signed bytes, rounded up where the lowest bit of `up` is set, about 128. */
RCM_INLINE uint32_t centred(uint32_t floors, uint32_t up) {
    return saturating_sums(floors, up & EACH_BYTE(1)) ^ EACH_BYTE(128);
}

static void to_opponent8_dsp(uint8_t *red, uint8_t *green, uint8_t *blue, int count) {
    const uint8_t *end = red + count;
    do {
        const uint32_t r = load_packed(red), g = load_packed(green), b = load_packed(blue);
        const uint32_t even = plus_even_bytes(plus_even_bytes(r & EACH_HALF(255), g), b);
        const uint32_t odd = plus_odd_bytes(plus_odd_bytes(odd_halves(r), g), b);
        put_word(&red, plus_odd_bytes(raised_thirds(odd) & EACH_HALF(0xFF00), raised_thirds(even)));
        /* The bits that halving drops tell a tie from more. */
        const uint32_t warm = half_differences(r, b), ends = half_sums(r, b);
        const uint32_t purple = half_differences(ends, g);
        put_word(&green, centred(warm, (r ^ b) & warm));
        put_word(&blue, centred(purple, (ends ^ g) & ((r ^ b) | purple)));
    } while (red < end);
}

RCM_INLINE uint32_t halves_as_bytes(uint32_t halves) {
    __asm__("usat16 %0, #8, %0" : "+r"(halves));
    return halves;
}

/* From halves. The third of v - 128 is that of v + 1, less 43. */
RCM_INLINE void restore_pairs(uint32_t rgb[3], uint32_t luma, uint32_t u, uint32_t v) {
    /* Luma less the third, and 128 more, which keeps the halves positive. */
    const uint32_t base = luma + EACH_HALF(128 + 43) - odd_halves(raised_thirds(v + EACH_HALF(1)));
    rgb[0] = halves_as_bytes(halves_less(base + v + u, EACH_HALF(384)));
    rgb[1] = halves_as_bytes(halves_less(base, v));
    rgb[2] = halves_as_bytes(halves_less(base + v, u + EACH_HALF(128)));
}

static void from_opponent8_dsp(uint8_t *luma, uint8_t *u, uint8_t *v, int count) {
    const uint8_t *end = luma + count;
    do {
        const uint32_t first = load_packed(luma), second = load_packed(u), third = load_packed(v);
        uint32_t even[3], odd[3];
        restore_pairs(even, first & EACH_HALF(255), second & EACH_HALF(255),
                      third & EACH_HALF(255));
        restore_pairs(odd, odd_halves(first), odd_halves(second), odd_halves(third));
        put_word(&luma, even[0] | odd[0] << 8);
        put_word(&u, even[1] | odd[1] << 8);
        put_word(&v, even[2] | odd[2] << 8);
    } while (luma < end);
}

void rcm_dsp_colour_kernels(rcm_kernels *kernels) {
    kernels->to_opponent8 = to_opponent8_dsp;
    kernels->from_opponent8 = from_opponent8_dsp;
}

#endif
