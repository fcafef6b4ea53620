/* The DSP extension's packed bytes: a group is two registers. NEON and Helium cores have it too. */
#include "arm.h"

#if RCM_PACKED_BYTES && RCM_WITH_GROUPED
#include "packed.h"

typedef struct {
    uint32_t words[2];
} group;

RCM_INLINE group load_group(const uint8_t *from) {
    return (group){{load_packed(from), load_packed(from + 4)}};
}

RCM_INLINE uint32_t entry_for(const rcm_group_table *table, uint32_t weight, group a, group b) {
    const uint32_t sum = __usada8(a.words[1], b.words[1], __usad8(a.words[0], b.words[0]));
    uint32_t bin; /* compilers do not fold the shift into the saturation */
    __asm__("usat %0, #4, %1, asr %2" : "=r"(bin) : "r"(sum * weight), "I"(RCM_GROUP_SHIFT));
    return table->entries[bin];
}

/* Saturation clamps the halved differences, and leaves them `guard` too low. */
RCM_INLINE uint32_t fluxes(uint32_t own, uint32_t next, uint32_t guard) {
    const uint32_t halves = __uhadd8(next, ~own);
    return __uhadd8(__uqsub8(__uqadd8(halves, guard), guard << 1), guard + 0x01010101);
}

/* Every byte of a result is in range, so carries between them cancel. */
static void diffuse_down_dsp(uint8_t *row, const uint8_t *below, uint8_t *flux,
                             const rcm_group_table *table, int count) {
    const uint32_t weight = table->weight;
    const uint8_t *end = row + count;
    do {
        const group own = load_group(row), next = load_group(below);
        const uint32_t guard = entry_for(table, weight, own, next);
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            const uint32_t taken = fluxes(own.words[n], next.words[n], guard);
            store_packed(row, own.words[n] + taken - load_packed(flux));
            store_packed(flux, taken);
            RCM_ADVANCE(row, 4);
            RCM_ADVANCE(flux, 4);
        }
        RCM_ADVANCE(below, RCM_GROUP);
    } while (row < end);
}

static void diffuse_across_dsp(uint8_t *row, int distance, uint8_t *flux,
                               const rcm_group_table *table, int count) {
    const uint32_t weight = table->weight;
    const uint8_t *end = row + count, *right = row + distance;
    ptrdiff_t back = -4;
    RCM_ADVANCE(back, -distance);
    do {
        const group own = load_group(row), next = load_group(right);
        const uint32_t guard = entry_for(table, weight, own, next);
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            const uint32_t taken = fluxes(own.words[n], next.words[n], guard);
            store_packed(flux, taken);
            RCM_ADVANCE(flux, 4);
            store_packed(row, own.words[n] + taken - load_packed(flux + back));
            RCM_ADVANCE(row, 4);
        }
        RCM_ADVANCE(right, RCM_GROUP);
    } while (row < end);
}

/* Bytes 0 and 2 as halfwords, and bytes 1 and 3. */
RCM_INLINE uint32_t even_bytes(uint32_t word) {
    return __uxtb16(word);
}

RCM_INLINE uint32_t odd_bytes(uint32_t word) {
    uint32_t pair;
    __asm__("uxtb16 %0, %1, ror #8" : "=r"(pair) : "r"(word));
    return pair;
}

RCM_INLINE uint32_t mix_bytes(uint32_t own, uint32_t old, uint32_t share) {
    const uint32_t kept = 256 - share, half = 0x00800080;
    uint32_t even = even_bytes(own) * kept + half, odd = odd_bytes(own) * kept + half;
    RCM_ADVANCE(even, 0);
    RCM_ADVANCE(odd, 0);
    even += even_bytes(old) * share;
    odd = (odd + odd_bytes(old) * share) & 0xFF00FF00;
    __asm__("uxtab16 %0, %0, %1, ror #8" : "+r"(odd) : "r"(even));
    return odd;
}

static void echo_dsp(uint8_t *row, const uint8_t *old, const rcm_group_table *table, int count) {
    const uint32_t weight = table->weight;
    const uint8_t *end = row + count;
    do {
        const group own = load_group(row), before = load_group(old);
        const uint32_t share = entry_for(table, weight, own, before);
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            store_packed(row, mix_bytes(own.words[n], before.words[n], share));
            RCM_ADVANCE(row, 4);
        }
        RCM_ADVANCE(old, RCM_GROUP);
    } while (row < end);
}

void rcm_dsp_grouped_kernels(rcm_grouped_kernels *kernels) {
    kernels->diffuse_down = diffuse_down_dsp;
    kernels->diffuse_across = diffuse_across_dsp;
    kernels->echo = echo_dsp;
}

#endif
