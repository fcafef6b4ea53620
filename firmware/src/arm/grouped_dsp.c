/* The DSP extension's packed bytes: a group is two registers. Helium cores have it too. */
#include "arm.h"
#include "packed.h"

#if RCM_GROUPED_DSP

typedef struct {
    uint32_t words[2];
} packed_group;

/* Rows lie on word boundaries, so one instruction moves a group and steps on. gcc takes three. */
RCM_INLINE packed_group group_at(const uint8_t *from) {
    uint32_t low, high;
    __asm__ volatile("ldrd %0, %1, [%2]" : "=r"(low), "=r"(high) : "r"(from) : "memory");
    return (packed_group){{low, high}};
}

RCM_INLINE packed_group next_group(const uint8_t **from) {
    uint32_t low, high;
    __asm__ volatile("ldrd %0, %1, [%2], #8" : "=r"(low), "=r"(high), "+r"(*from) : : "memory");
    return (packed_group){{low, high}};
}

RCM_INLINE void put_group(uint8_t **to, packed_group samples) {
    __asm__ volatile("strd %1, %2, [%0], #8"
                     : "+&r"(*to)
                     : "r"(samples.words[0]), "r"(samples.words[1])
                     : "memory");
}

RCM_INLINE packed_group next_unaligned(const uint8_t **from) {
    uint32_t low, high;
    __asm__ volatile("ldr %0, [%2], #4\n ldr %1, [%2], #4"
                     : "=r"(low), "=r"(high), "+r"(*from)
                     :
                     : "memory");
    return (packed_group){{low, high}};
}

RCM_INLINE uint32_t packed_entry(const rcm_group_table *table, uint32_t weight, packed_group a,
                                 packed_group b) {
    const uint32_t sum = __usada8(a.words[1], b.words[1], __usad8(a.words[0], b.words[0]));
    uint32_t bin; /* compilers do not fold the shift into the saturation */
    __asm__("usat %0, #4, %1, asr %2" : "=r"(bin) : "r"(sum * weight), "I"(RCM_GROUP_SHIFT));
    return table->entries[bin];
}

/* Saturation clamps the halved differences, and leaves them `guard` too low. */
RCM_INLINE uint32_t packed_fluxes(uint32_t own, uint32_t next, uint32_t guard) {
    const uint32_t halves = __uhadd8(next, ~own);
    return __uhadd8(__uqsub8(__uqadd8(halves, guard), guard << 1), guard + 0x01010101);
}

RCM_INLINE packed_group fluxes_to(packed_group next, packed_group own, const rcm_group_table *table,
                                  uint32_t weight) {
    const uint32_t guard = packed_entry(table, weight, own, next);
    return (packed_group){{packed_fluxes(own.words[0], next.words[0], guard),
                           packed_fluxes(own.words[1], next.words[1], guard)}};
}

/* Every byte of the result is in range, so carries between them cancel. */
RCM_INLINE packed_group traded(packed_group own, packed_group taken, packed_group given) {
    return (packed_group){{own.words[0] + taken.words[0] - given.words[0],
                           own.words[1] + taken.words[1] - given.words[1]}};
}

static void diffuse_down_dsp(uint8_t *row, const uint8_t *below, uint8_t *flux,
                             const rcm_group_table *table, int count) {
    const uint32_t weight = table->weight;
    const uint8_t *end = row + count;
    do {
        const packed_group own = group_at(row),
                           taken = fluxes_to(next_group(&below), own, table, weight);
        put_group(&row, traded(own, taken, group_at(flux)));
        put_group(&flux, taken);
    } while (row < end);
}

static void diffuse_across_dsp(uint8_t *row, int distance, uint8_t *flux,
                               const rcm_group_table *table, int count) {
    const uint32_t weight = table->weight;
    const uint8_t *end = row + count, *right = row + distance, *given = flux - distance;
    do {
        const packed_group own = group_at(row);
        const packed_group taken = fluxes_to(next_unaligned(&right), own, table, weight);
        put_group(&flux, taken);
        put_group(&row, traded(own, taken, next_unaligned(&given)));
    } while (row < end);
}

/* Bytes 0 and 2 as halves. */
RCM_INLINE uint32_t even_halves(uint32_t word) {
    uint32_t halves; /* gcc and clang give the intrinsic different types */
    __asm__("uxtb16 %0, %1" : "=r"(halves) : "r"(word));
    return halves;
}

RCM_INLINE uint32_t mix_bytes(uint32_t own, uint32_t old, uint32_t share, uint32_t half) {
    const uint32_t kept = 256 - share;
    const uint32_t even = even_halves(own) * kept + half + even_halves(old) * share;
    const uint32_t odd = odd_halves(own) * kept + half + odd_halves(old) * share;
    return plus_odd_bytes(odd & 0xFF00FF00, even);
}

static void echo_dsp(uint8_t *row, const uint8_t *old, const rcm_group_table *table, int count) {
    const uint32_t weight = table->weight;
    const uint8_t *end = row + count;
    uint32_t half = 0x00800080;
    RCM_ADVANCE(half, 0); /* in a register, it rides on the multiplications */
    do {
        const packed_group own = group_at(row), before = next_group(&old);
        const uint32_t share = packed_entry(table, weight, own, before);
        put_group(&row, (packed_group){{mix_bytes(own.words[0], before.words[0], share, half),
                                        mix_bytes(own.words[1], before.words[1], share, half)}});
    } while (row < end);
}

void rcm_dsp_grouped_kernels(rcm_grouped_kernels *kernels) {
    kernels->diffuse_down = diffuse_down_dsp;
    kernels->diffuse_across = diffuse_across_dsp;
    kernels->echo = echo_dsp;
}

#endif
