/* AVX-512: triple stages whose table is small. One permute compands, and one finds the cell. */
#include "avx512.h"

#if RCM_AVX512 && RCM_WITH_TRIPLE

enum { LARGEST_SIZE = 127 }; /* of a difference that a permute can compand */

typedef struct {
    __m512i half[2];
} byte_table;

AVX512_INLINE __m512i look_up_bytes(const byte_table *table, __m512i index) {
    return _mm512_permutex2var_epi8(table->half[0], index, table->half[1]);
}

/* The table is odd about its middle, so the lines from the middle one on are enough. */
typedef struct {
    byte_table lines;   /* by a difference's size: where its line's middle cell lies */
    byte_table columns; /* likewise: how far its column is from the middle */
    byte_table cells;   /* signed */
} half_table;

AVX512_INLINE half_table load_half_table(const rcm_lookup *lookup) {
    const int bins = lookup->bins, middle = bins / 2;
    half_table table;
    for (int n = 0; n < 2; n++) {
        const __m512i steps = _mm512_sub_epi8(load64(lookup->compander + 64 * n), bytes64(middle));
        const __m512i cells = _mm512_maskz_loadu_epi8(first_lanes((middle + 1) * bins - 64 * n),
                                                      lookup->corrections + middle * bins + 64 * n);
        table.columns.half[n] = steps;
        table.lines.half[n] =
            _mm512_add_epi8(_mm512_mullo_epi16(steps, words32(bins)), bytes64(middle));
        table.cells.half[n] = _mm512_xor_si512(cells, bytes64(128));
    }
    return table;
}

AVX512_INLINE __m512i size_of_difference(__m512i neighbour, __m512i centre, __mmask64 darker) {
    const __m512i size =
        _mm512_mask_sub_epi8(_mm512_sub_epi8(neighbour, centre), darker, centre, neighbour);
    return _mm512_min_epu8(size, bytes64(LARGEST_SIZE));
}

AVX512_INLINE __m512i filter_by_halves(const half_table *table, __m512i first, __m512i centre,
                                       __m512i second) {
    const __mmask64 turned = _mm512_cmplt_epu8_mask(first, centre),
                    darker = _mm512_cmplt_epu8_mask(second, centre);
    const __m512i line = look_up_bytes(&table->lines, size_of_difference(first, centre, turned));
    const __m512i column =
        look_up_bytes(&table->columns, size_of_difference(second, centre, darker));
    const __m512i index = _mm512_mask_sub_epi8(_mm512_add_epi8(line, column),
                                               _kxor_mask64(turned, darker), line, column);
    const __m512i cell = look_up_bytes(&table->cells, index);
    const __m512i middle = _mm512_xor_si512(centre, bytes64(128));
    return _mm512_xor_si512(
        _mm512_mask_subs_epi8(_mm512_adds_epi8(middle, cell), turned, middle, cell), bytes64(128));
}

/* Rows are padded only to 32 bytes: a load may run on into the margin, but a store must not. */
AVX512_INLINE void store_in_row(uint8_t *to, __m512i bytes, ptrdiff_t remain) {
    if (__builtin_expect(remain > 32, 1)) {
        store64(to, bytes);
    } else {
        store32(to, _mm512_castsi512_si256(bytes));
    }
}

static bool permutes_serve(const rcm_lookup *lookup) {
    return lookup->kind == RCM_LOOKUP_SMALL &&
           lookup->compander[LARGEST_SIZE] == lookup->compander[255];
}

AVX512_KERNEL void triple_across_avx512(uint8_t *row, int distance, int count,
                                        const rcm_lookup *lookup) {
    if (!permutes_serve(lookup)) {
        rcm_avx2_triple_across(row, distance, count, lookup);
        return;
    }
    const half_table table = load_half_table(lookup);
    __m512i first = load64(row - distance);
    for (ptrdiff_t x = 0; x < count; x += 64) {
        const __m512i filtered =
            filter_by_halves(&table, first, load64(row + x), load64(row + x + distance));
        if (x + 64 < count) {
            first = load64(row + x + 64 - distance); /* before the store overwrites its start */
        }
        store_in_row(row + x, filtered, count - x);
    }
}

AVX512_KERNEL void triple_down_avx512(uint8_t *row, const uint8_t *first, const uint8_t *second,
                                      uint8_t *keep, int count, const rcm_lookup *lookup) {
    if (!permutes_serve(lookup)) {
        rcm_avx2_triple_down(row, first, second, keep, count, lookup);
        return;
    }
    const half_table table = load_half_table(lookup);
    for (ptrdiff_t x = 0; x < count; x += 64) {
        const __m512i centre = load64(row + x);
        const __m512i filtered =
            filter_by_halves(&table, load64(first + x), centre, load64(second + x));
        store_in_row(keep + x, centre, count - x);
        store_in_row(row + x, filtered, count - x);
    }
}

void rcm_avx512_triple_kernels(rcm_kernels *kernels) {
    kernels->triple_across = triple_across_avx512;
    kernels->triple_down = triple_down_avx512;
}

#endif
