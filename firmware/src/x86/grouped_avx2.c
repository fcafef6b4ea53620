/* AVX2: the loops of model/grouped.py, four groups at a time. */
#include "avx2.h"

#if RCM_AVX2 && RCM_WITH_GROUPED

typedef struct {
    __m256i entries, weight;
} vector_table;

AVX2_INLINE vector_table in_registers(const rcm_group_table *table) {
    uint8_t bytes[RCM_GROUP_BINS];
    for (int bin = 0; bin < RCM_GROUP_BINS; bin++) {
        bytes[bin] = (uint8_t)table->entries[bin];
    }
    return (vector_table){load_table(bytes), _mm256_set1_epi64x(table->weight)};
}

/* Each group's entry, in all of its bytes. */
AVX2_INLINE __m256i entries_for(vector_table table, __m256i first, __m256i second) {
    const __m256i weighted = _mm256_madd_epi16(_mm256_sad_epu8(first, second), table.weight);
    const __m256i bins = _mm256_min_epi16(_mm256_srli_epi32(weighted, RCM_GROUP_SHIFT),
                                          all_words(RCM_GROUP_BINS - 1));
    const __m256i spread = _mm256_set_epi64x(0x0808080808080808, 0, 0x0808080808080808, 0);
    return _mm256_shuffle_epi8(table.entries, _mm256_shuffle_epi8(bins, spread));
}

/* Averages round up, so the halved differences are taken of complements. */
AVX2_INLINE __m256i fluxes(vector_table table, __m256i own, __m256i next) {
    const __m256i guard = entries_for(table, own, next), ones = all_bytes(-1);
    const __m256i falls = _mm256_avg_epu8(own, _mm256_xor_si256(next, ones));
    const __m256i halves = _mm256_xor_si256(_mm256_max_epu8(falls, guard), ones);
    return _mm256_avg_epu8(_mm256_max_epu8(halves, guard), _mm256_setzero_si256());
}

AVX2_KERNEL void diffuse_down_avx2(uint8_t *row, const uint8_t *below, uint8_t *flux,
                                   const rcm_group_table *from, int count) {
    const vector_table table = in_registers(from);
    for (int x = 0; x < count; x += 32) {
        const __m256i own = load32(row + x), taken = fluxes(table, own, load32(below + x));
        store32(row + x, _mm256_add_epi8(own, _mm256_sub_epi8(taken, load32(flux + x))));
        store32(flux + x, taken);
    }
}

/* Two passes, since a load that straddles recent stores would wait for them. */
AVX2_KERNEL void diffuse_across_avx2(uint8_t *row, int distance, uint8_t *flux,
                                     const rcm_group_table *from, int count) {
    const vector_table table = in_registers(from);
    for (int x = 0; x < count; x += 32) {
        store32(flux + x, fluxes(table, load32(row + x), load32(row + x + distance)));
    }
    for (int x = 0; x < count; x += 32) {
        const __m256i change = _mm256_sub_epi8(load32(flux + x), load32(flux + x - distance));
        store32(row + x, _mm256_add_epi8(load32(row + x), change));
    }
}

AVX2_INLINE __m256i mixed_words(__m256i own, __m256i old, __m256i shares) {
    const __m256i rise = _mm256_sub_epi16(old, own);
    return _mm256_add_epi16(own, _mm256_mulhrs_epi16(rise, _mm256_slli_epi16(shares, 7)));
}

AVX2_KERNEL void echo_avx2(uint8_t *row, const uint8_t *old, const rcm_group_table *from,
                           int count) {
    const vector_table table = in_registers(from);
    for (int x = 0; x < count; x += 32) {
        const __m256i own = load32(row + x), before = load32(old + x);
        const __m256i shares = entries_for(table, own, before);
        const __m256i low = mixed_words(low_words(own), low_words(before), low_words(shares));
        const __m256i high = mixed_words(high_words(own), high_words(before), high_words(shares));
        store32(row + x, _mm256_packus_epi16(low, high));
    }
}

void rcm_avx2_grouped_kernels(rcm_grouped_kernels *kernels) {
    kernels->diffuse_down = diffuse_down_avx2;
    kernels->diffuse_across = diffuse_across_avx2;
    kernels->echo = echo_avx2;
}

#endif
