/* AVX2: RGB565 lines, to and from planes of bytes. */
#include "avx2.h"

#if RCM_AVX2 && RCM_WITH_RGB

/* The shuffle that puts each word's high byte second. */
AVX2_INLINE __m256i word_order(int high) {
    const __m128i places = _mm_set_epi64x(0x0F0E0D0C0B0A0908, 0x0706050403020100);
    return _mm256_xor_si256(_mm256_broadcastsi128_si256(places), all_bytes(!high));
}

/* A field of `bits` bits at the top of each word, repeated below itself to fill a byte. */
AVX2_INLINE __m256i field_as_byte(__m256i words, int bits) {
    const __m256i field = _mm256_and_si256(words, all_words(0xFFFF << (16 - bits)));
    return _mm256_mulhi_epu16(field, all_words(256 + (256 >> bits)));
}

AVX2_INLINE void store_fields(uint8_t *to, __m256i first, __m256i second, int above, int bits) {
    store32(to, pack_in_order(field_as_byte(_mm256_slli_epi16(first, above), bits),
                              field_as_byte(_mm256_slli_epi16(second, above), bits)));
}

AVX2_KERNEL void split565_avx2(const uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2];
    const __m256i order = word_order(high);
    for (; count >= 32; count -= 32, line += 64, red += 32, green += 32, blue += 32) {
        const __m256i first = _mm256_shuffle_epi8(load32(line), order);
        const __m256i second = _mm256_shuffle_epi8(load32(line + 32), order);
        store_fields(red, first, second, 0, 5);
        store_fields(green, first, second, 5, 6);
        store_fields(blue, first, second, 11, 5);
    }
    rcm_split565(line, (uint8_t *[]){red, green, blue}, count, high);
}

AVX2_INLINE __m256i byte_as_field(const uint8_t *bytes, int bits) {
    const __m256i product = _mm256_mullo_epi16(
        load_widened(bytes), all_words(bits == 5 ? RCM_TO_5_BITS : RCM_TO_6_BITS));
    const __m256i rounding = all_words(bits == 5 ? RCM_ROUND_5_BITS : RCM_ROUND_6_BITS);
    return _mm256_srli_epi16(_mm256_add_epi16(product, rounding), 16 - bits);
}

AVX2_KERNEL void merge565_avx2(uint8_t *line, uint8_t *const rgb[3], int count, int high) {
    uint8_t *red = rgb[0], *green = rgb[1], *blue = rgb[2];
    const __m256i order = word_order(high);
    for (; count >= 16; count -= 16, line += 32, red += 16, green += 16, blue += 16) {
        const __m256i upper = _mm256_or_si256(_mm256_slli_epi16(byte_as_field(red, 5), 11),
                                              _mm256_slli_epi16(byte_as_field(green, 6), 5));
        store32(line, _mm256_shuffle_epi8(_mm256_or_si256(upper, byte_as_field(blue, 5)), order));
    }
    rcm_merge565(line, (uint8_t *[]){red, green, blue}, count, high);
}

void rcm_avx2_rgb565_kernels(rcm_kernels *kernels) {
    kernels->split565 = split565_avx2;
    kernels->merge565 = merge565_avx2;
}

#endif
