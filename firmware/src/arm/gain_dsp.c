/* The DSP extension of the Cortex-M4, M7 and M33: gain stages, several samples to a register.
 * It does nothing for the conditional-means stages, whose time goes into lookups. */
#include "arm.h"
#include "packed.h"

#if RCM_DSP && RCM_WITH_GAIN
#include "../fixed.h"

RCM_INLINE uint32_t difference_pair(uint32_t first, const int16_t *second, const int16_t *third,
                                    int order) {
    const uint32_t middle = load_packed(second), rise = __usub16(middle, first);
    return order == 1 ? rise : __usub16(__usub16(load_packed(third), middle), rise);
}

/* One lane of each times the other in Q15, rounded, but not yet shifted down. */
RCM_INLINE int32_t low_product(uint32_t pair, int32_t factor) {
    return __smlabb((int32_t)pair, factor, 1 << 14);
}

RCM_INLINE int32_t high_product(uint32_t pair, int32_t factor) {
    return __smlatb((int32_t)pair, factor, 1 << 14);
}

RCM_INLINE uint8_t with_term(int32_t activity, int32_t product) {
    return (uint8_t)RCM_CLAMP_UNSIGNED(activity + rcm_abs(product >> 15), 8);
}

RCM_INLINE void weigh_pairs(uint8_t *out, const rcm_activity *from, int plane, int count, int order,
                            bool adds) {
    const int16_t *first = from->first[plane], *second = first + from->steps[0],
                  *third = first + from->steps[1];
    const int32_t weight = from->weights[plane];
    const uint8_t *end = out + count;
    do {
        const uint32_t step = difference_pair(load_packed(first), second, third, order);
        out[0] = with_term(adds ? out[0] : 0, low_product(step, weight));
        out[1] = with_term(adds ? out[1] : 0, high_product(step, weight));
        first += 2, second += 2, third += 2, out += 2;
    } while (out < end);
}

static void gain_activity_dsp(uint8_t *out, const rcm_activity *from, int count) {
    for (int plane = 0; plane < from->planes; plane++) {
        if (from->order == 1 && !plane) {
            weigh_pairs(out, from, plane, count, 1, false);
        } else {
            weigh_pairs(out, from, plane, count, from->order, plane > 0);
        }
    }
    rcm_scale_activity(out, from, count);
}

/* Halving adds round down, so averages that round up are taken of complements. */
RCM_INLINE uint32_t smooth_complements(uint32_t before, uint32_t centre, uint32_t after) {
    return __uhadd8(__uhadd8(before, after), centre);
}

/* The four bytes' (old * (64 - rate) + fresh * rate + 32) >> 6, two to a multiplication. */
RCM_INLINE uint32_t blend_bytes(uint32_t old, uint32_t fresh, uint32_t rate) {
    const uint32_t kept = RCM_FULL_RATE - rate, half = 0x00200020, lanes = 0x00FF00FF;
    const uint32_t even = (old & lanes) * kept + (fresh & lanes) * rate + half;
    const uint32_t odd = (old >> 8 & lanes) * kept + (fresh >> 8 & lanes) * rate + half;
    return (even >> 6 & lanes) | (odd >> 6 & lanes) << 8;
}

RCM_INLINE uint32_t joined(const uint8_t *before, uint32_t centre, const uint8_t *after) {
    return smooth_complements(~load_packed(before), centre, ~load_packed(after));
}

/* The complement of the smoothed activity at x. One loop serves every spread above 0, for size. */
RCM_INLINE uint32_t smooth_word(const rcm_smoothing *from, int x, int spread) {
    const uint8_t *activity = from->activity + x;
    uint8_t *const *middle = from->rows + spread;
    uint32_t along = ~load_packed(activity);
    if (spread > 1) {
        along = spread > 2 ? joined(activity - 3, along, activity + 3) : along;
        along = joined(activity - 2, along, activity + 2);
    }
    along = joined(activity - 1, along, activity + 1);
    uint32_t down =
        smooth_complements(~load_packed(from->rows[0] + x), ~load_packed(middle[0] + x), along);
    store_packed(from->rows[0] + x, ~along);
    if (spread > 1) {
        down = spread > 2 ? joined(middle[-2] + x, down, middle[2] + x) : down;
        down = joined(middle[-1] + x, down, middle[1] + x);
    }
    return down;
}

/* Saturation bounds the activity at 63, and leaves it in the low six bits. */
RCM_INLINE uint32_t packed_bins(uint32_t activity) {
    return __uqadd8(activity, 0xC0C0C0C0) >> 2 & 0x0F0F0F0F;
}

static void gain_smooth_dsp(uint8_t *bins, const rcm_smoothing *from, int count) {
    uint8_t *carry = from->carry;
    const int spread = from->spread;
    for (int x = 0; !spread && x < count; x += 4) {
        store_packed(bins + x, packed_bins(load_packed(from->activity + x)));
    }
    for (int x = 0; spread && x < count; x += 4) {
        const uint32_t both = ~smooth_word(from, x, spread);
        if (carry) {
            const uint32_t old = load_packed(carry + x);
            store_packed(carry + x, blend_bytes(old, both, (uint32_t)from->rate));
        }
        store_packed(bins + x, packed_bins(both));
    }
}

/* Assembly, since compilers do not track the flags that pass from SSUB16 to SEL. */
RCM_INLINE uint32_t clamp_pair(uint32_t pair, uint32_t low, uint32_t high) {
    uint32_t spare;
    __asm__("ssub16 %1, %0, %2\n sel %0, %0, %2\n ssub16 %1, %0, %3\n sel %0, %3, %0"
            : "+&r"(pair), "=&r"(spare)
            : "r"(low), "r"(high)
            : "cc");
    return pair;
}

RCM_INLINE uint32_t join_products(int32_t low, int32_t high) {
    uint32_t pair;
    __asm__("pkhtb %0, %1, %2, asr #15" : "=r"(pair) : "r"((uint32_t)high << 1), "r"(low));
    return pair;
}

RCM_INLINE void exchange_pairs(const rcm_exchange *at, int count, bool across) {
    const int16_t *gains = at->gains->gains, *second = at->taps[0], *older = at->older[0];
    const uint32_t high = (uint32_t)at->gains->limit * 0x10001u, low = __usub16(0, high);
    const uint8_t *bins = at->bins, *end = bins + count;
    int16_t *row = at->row, *stored = at->flux;
    do {
        const uint32_t samples = load_packed(row);
        const uint32_t step = clamp_pair(__usub16(load_packed(second), samples), low, high);
        RCM_ADVANCE(second, 2);
        const int32_t left = low_product(step, gains[*bins]);
        RCM_ADVANCE(bins, 1);
        const uint32_t flux = join_products(left, high_product(step, gains[*bins]));
        RCM_ADVANCE(bins, 1);
        if (across) {
            store_packed(stored, flux);
            RCM_ADVANCE(stored, 2);
        }
        const uint32_t before = load_packed(older);
        RCM_ADVANCE(older, 2);
        if (!across) {
            store_packed(stored, flux);
            RCM_ADVANCE(stored, 2);
        }
        store_packed(row, __uadd16(samples, __usub16(flux, before)));
        RCM_ADVANCE(row, 2);
    } while (bins < end);
}

/* Second differences are for presets that these cores are too small for, so they get no loop. */
static void gain_exchange_dsp(const rcm_exchange *at, int count) {
    if (at->order == 1) {
        at->across ? exchange_pairs(at, count, true) : exchange_pairs(at, count, false);
    } else {
        rcm_gain_exchange(at, count);
    }
}

void rcm_dsp_gain_kernels(rcm_kernels *kernels) {
    kernels->gain_activity = gain_activity_dsp;
    kernels->gain_smooth = gain_smooth_dsp;
    kernels->gain_exchange = gain_exchange_dsp;
}

#endif
