/* NEON: the loops of model/grouped.py, two groups at a time. Helium cannot sum within a group, and
 * uses the DSP extension's. */
#include "vector.h"

#if RCM_NEON && RCM_WITH_GROUPED

typedef struct {
    table16 entries;
    uint32_t weight;
} neon_table;

RCM_INLINE neon_table neon_table_of(const rcm_group_table *table) {
    return (neon_table){vld4q_u8((const uint8_t *)table->entries).val[0], table->weight};
}

/* Each group's entry, in all of its bytes. */
RCM_INLINE uint8x16_t group_entries(neon_table table, uint8x16_t first, uint8x16_t second) {
    const uint32x4_t halves = vpaddlq_u16(vpaddlq_u8(vabdq_u8(first, second)));
    const uint32x4_t weighted = vmulq_n_u32(vaddq_u32(halves, vrev64q_u32(halves)), table.weight);
    const uint32x4_t bins =
        vminq_u32(vshrq_n_u32(weighted, RCM_GROUP_SHIFT), vdupq_n_u32(RCM_GROUP_BINS - 1));
    return look_up16(table.entries, vreinterpretq_u8_u32(vmulq_n_u32(bins, 0x01010101)));
}

RCM_INLINE uint8x16_t group_fluxes(neon_table table, uint8x16_t own, uint8x16_t next) {
    const uint8x16_t guard = group_entries(table, own, next);
    const uint8x16_t halves = vhaddq_u8(next, vmvnq_u8(own));
    return vrshrq_n_u8(vminq_u8(vmaxq_u8(halves, guard), vmvnq_u8(guard)), 1);
}

static void diffuse_down_neon(uint8_t *row, const uint8_t *below, uint8_t *flux,
                              const rcm_group_table *from, int count) {
    const neon_table table = neon_table_of(from);
    for (ptrdiff_t x = 0; x < count; x += 16) {
        const uint8x16_t own = vld1q_u8(row + x);
        const uint8x16_t taken = group_fluxes(table, own, vld1q_u8(below + x));
        vst1q_u8(row + x, vaddq_u8(own, vsubq_u8(taken, vld1q_u8(flux + x))));
        vst1q_u8(flux + x, taken);
    }
}

/* Two passes, since a load that straddles recent stores would wait for them. */
static void diffuse_across_neon(uint8_t *row, int distance, uint8_t *flux,
                                const rcm_group_table *from, int count) {
    const neon_table table = neon_table_of(from);
    const uint8_t *right = row + distance, *given = flux - distance;
    for (ptrdiff_t x = 0; x < count; x += 16) {
        vst1q_u8(flux + x, group_fluxes(table, vld1q_u8(row + x), vld1q_u8(right + x)));
    }
    for (ptrdiff_t x = 0; x < count; x += 16) {
        const uint8x16_t change = vsubq_u8(vld1q_u8(flux + x), vld1q_u8(given + x));
        vst1q_u8(row + x, vaddq_u8(vld1q_u8(row + x), change));
    }
}

RCM_INLINE uint8x8_t mixed_group(uint8x8_t own, uint8x8_t old, uint8x8_t share) {
    return vrshrn_n_u16(vmlsl_u8(vmlal_u8(vshll_n_u8(own, 8), old, share), own, share), 8);
}

static void echo_neon(uint8_t *row, const uint8_t *old, const rcm_group_table *from, int count) {
    const neon_table table = neon_table_of(from);
    for (ptrdiff_t x = 0; x < count; x += 16) {
        const uint8x16_t own = vld1q_u8(row + x), before = vld1q_u8(old + x);
        const uint8x16_t shares = group_entries(table, own, before);
        vst1q_u8(row + x,
                 vcombine_u8(
                     mixed_group(vget_low_u8(own), vget_low_u8(before), vget_low_u8(shares)),
                     mixed_group(vget_high_u8(own), vget_high_u8(before), vget_high_u8(shares))));
    }
}

void rcm_neon_grouped_kernels(rcm_grouped_kernels *kernels) {
    kernels->diffuse_down = diffuse_down_neon;
    kernels->diffuse_across = diffuse_across_neon;
    kernels->echo = echo_neon;
}

#endif
