/* The DSP extension: packed 4:2:2 lines to three rows and back, eight pixels a turn. */
#include "arm.h"
#include "packed.h"

#if RCM_FUSED_422

#define ODD_BYTES 0xFF00FF00u

RCM_INLINE uint32_t next_word(const uint8_t **from) {
    const uint32_t word = load_packed(*from);
    RCM_ADVANCE(*from, 4);
    return word;
}

/* The low halves of two words, side by side; and the high ones. */
RCM_INLINE uint32_t low_halves(uint32_t first, uint32_t second) {
    uint32_t both;
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(both) : "r"(first), "r"(second));
    return both;
}

RCM_INLINE uint32_t high_halves(uint32_t first, uint32_t second) {
    uint32_t both;
    __asm__("pkhtb %0, %1, %2, asr #16" : "=r"(both) : "r"(second), "r"(first));
    return both;
}

RCM_INLINE void swap_bytes(uint32_t words[4]) {
    RCM_UNROLL for (int n = 0; n < 4; n++) {
        __asm__ volatile("rev16 %0, %0" : "+r"(words[n]));
    }
}

RCM_INLINE uint32_t chroma_of(uint32_t first, uint32_t second) {
    return plus_odd_bytes(high_halves(first, second) & ODD_BYTES, low_halves(first, second));
}

static void split422_dsp(const uint8_t *line, uint8_t *const rows[3], int count, bool swapped) {
    uint8_t *luma = rows[0], *cb = rows[1], *cr = rows[2];
    const uint8_t *end = luma + count;
    do {
        uint32_t words[4], with_cb[2], with_cr[2];
        RCM_UNROLL for (int n = 0; n < 4; n++) {
            words[n] = next_word(&line);
        }
        if (swapped) {
            swap_bytes(words);
        }
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            with_cb[n] = low_halves(words[2 * n], words[2 * n + 1]);
            with_cr[n] = high_halves(words[2 * n], words[2 * n + 1]);
            put_word(&luma, plus_even_bytes(with_cr[n] << 8 & ODD_BYTES, with_cb[n]));
        }
        put_word(&cb, chroma_of(with_cb[0], with_cb[1]));
        put_word(&cr, chroma_of(with_cr[0], with_cr[1]));
    } while (luma < end);
}

/* Its first two samples as the odd bytes of one word, and the others of a second. */
RCM_INLINE void spread_chroma(uint32_t chroma, uint32_t spread[2]) {
    const uint32_t even = chroma << 8 & ODD_BYTES, odd = chroma & ODD_BYTES;
    spread[0] = low_halves(even, odd);
    spread[1] = high_halves(even, odd);
}

static void merge422_dsp(uint8_t *line, uint8_t *const rows[3], int count, bool swapped) {
    const uint8_t *luma = rows[0], *cb = rows[1], *cr = rows[2], *end = luma + count;
    do {
        uint32_t words[4], blue[2], red[2];
        spread_chroma(next_word(&cb), blue);
        spread_chroma(next_word(&cr), red);
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            const uint32_t four = next_word(&luma);
            const uint32_t with_cb = plus_even_bytes(blue[n], four),
                           with_cr = plus_odd_bytes(red[n], four);
            words[2 * n] = low_halves(with_cb, with_cr);
            words[2 * n + 1] = high_halves(with_cb, with_cr);
        }
        if (swapped) {
            swap_bytes(words);
        }
        RCM_UNROLL for (int n = 0; n < 4; n++) {
            put_word(&line, words[n]);
        }
    } while (luma < end);
}

void rcm_dsp_yuyv_kernels(rcm_kernels *kernels) {
    kernels->split422 = split422_dsp;
    kernels->merge422 = merge422_dsp;
}

#endif
