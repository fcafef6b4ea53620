/* NEON and Helium: the temporal stage. */
#include <string.h>

#include "spans.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_TEMPORAL

RCM_INLINE word_span differed_span(word_span old, word_span now) {
    FOR_PARTS(n) old.part[n] = differed_words(old.part[n], now.part[n]);
    return old;
}

static void differ_vector(int16_t *out, const int16_t *old, const int16_t *now, int count) {
    FOR_SPANS(count) put_words(&out, differed_span(take_words(&old), take_words(&now)));
}

static void differ_stored_vector(int16_t *out, const uint8_t *stored, const int16_t *now,
                                 int count) {
    FOR_WHOLE_SPANS(count) {
        put_words(&out, differed_span(load_words(stored), take_words(&now)));
        RCM_ADVANCE(stored, 2 * SPAN_SAMPLES);
    }
    if (count % TURN_SAMPLES) {
        memcpy(out, stored, (size_t)(count % TURN_SAMPLES) * sizeof *out);
        differ_vector(out, out, now, TURN_SAMPLES);
    }
}

/* Halving the outer two first loses a bit that the rounding would drop anyway. */
RCM_INLINE int16x8_t blurred_words(int16x8_t before, int16x8_t centre, int16x8_t after) {
    return vrhaddq_s16(vhaddq_s16(before, after), centre);
}

RCM_INLINE word_span blurred_span(word_span before, word_span centre, word_span after) {
    FOR_PARTS(n) centre.part[n] = blurred_words(before.part[n], centre.part[n], after.part[n]);
    return centre;
}

/* `out` gathers the planes' mismatch, which the last of them turns into the excess. */
RCM_INLINE void mismatch_plane(uint8_t *out, const rcm_mismatching *at, int plane, int count,
                               bool adds, bool last) {
    const ptrdiff_t start = plane * at->plane_step;
    /* The blur down the columns runs one sample ahead. */
    const int16_t *centre = at->differences[1] + start, *row = centre + 1, *luma = at->luma;
    const int16_t *above = at->differences[0] + start + 1, *below = at->differences[2] + start + 1;
    const int16_t fine = at->weights[2 * adds], coarse = at->weights[2 * adds + 1];
    const factor_table brightness = load_factors(at->brightness);
    int16_t *blur = at->blur + start;
    int16x8_t earlier =
        blurred_words(vld1q_s16(above - 8), vld1q_s16(row - 8), vld1q_s16(below - 8));
    FOR_SPANS(count) {
        const word_span down =
            blurred_span(take_words(&above), take_words(&row), take_words(&below));
        word_span back[2];
        look_back(back, earlier, down);
        earlier = down.part[SPAN_SAMPLES / 8 - 1];
        const word_span both = blurred_span(back[1], back[0], down);
        put_copy(&blur, both);
        const word_span sizes =
            span_plus(weighed_sizes(take_words(&centre), fine), weighed_sizes(both, coarse));
        byte_span mismatch = adds ? with_sizes(load_bytes_span(out), sizes) : saturated(sizes);
        if (last) {
            const byte_span factors = look_up_span(brightness, shades_of(take_words(&luma)));
            mismatch = bytes_less(scaled_span(mismatch, factors), RCM_NOISE_FLOOR);
        }
        put_bytes(&out, mismatch);
    }
}

static void mismatch_row_vector(uint8_t *excess, const rcm_mismatching *at, int count) {
    const int last = at->planes - 1;
    if (!last) {
        mismatch_plane(excess, at, 0, count, false, true);
        return;
    }
    mismatch_plane(excess, at, 0, count, false, false);
    for (int plane = 1; plane < last; plane++) {
        mismatch_plane(excess, at, plane, count, true, false);
    }
    mismatch_plane(excess, at, last, count, true, true);
}

static void advance_ages_vector(const rcm_ageing *at, int count) {
    const uint8_t *table = at->table;
    const factor_table calms = load_factors(at->calms);
    const factor_table shifts = load_factors((const uint8_t *)at->calm_shifts);
    const uint8_t *old = at->old, *bins = at->bins, *made = at->ages;
    const int16_t *luma = at->luma;
    const int dropped = at->dropped_bits;
    uint8_t *ages = at->ages, *calm = at->calm;
    FOR_TURNS(count) {
        const byte_turn before = take_turn(&old);
        byte_turn next = take_turn(&bins);
        FOR_VECTORS(n) next.part[n] = vsliq_n_u8(next.part[n], before.part[n], 4);
        put_turn(&ages, look_up256(table, next));
        FOR_A_TURN {
            const byte_span shift = look_up_span(shifts, shades_of(take_words(&luma)));
            const byte_span whole = changed_by(look_up_span(calms, take_bytes(&made)), shift);
            put_bytes(&calm, shifted_down(whole, dropped));
        }
    }
}

RCM_INLINE word_span negated_span(word_span words) {
    FOR_PARTS(n) words.part[n] = vnegq_s16(words.part[n]);
    return words;
}

/* The columns from `start` on, with a copy in `stored` if `copies`. */
RCM_INLINE void blend_spans(uint8_t *stored, const rcm_blending *at, int start, int count,
                            bool copies, bool has_slack) {
    const factor_table shares = load_factors(at->shares), low_shares = load_factors(at->low_shares);
    const int16_t *difference = at->difference + start, *blur = at->blur + start, slack = at->slack;
    const uint8_t *next_ages = at->ages + start;
    int16_t *row = at->row + start;
    FOR_SPANS(count) {
        const byte_span ages = take_bytes(&next_ages);
        const word_span low = take_words(&blur), whole = take_words(&difference);
        const word_span step = has_slack ? span_minus(whole, span_within(low, slack)) : whole;
        const word_span change =
            span_plus(times_q15(step, in_q15(look_up_span(shares, ages))),
                      times_q15(negated_span(low), in_q15(look_up_span(low_shares, ages))));
        const word_span blended = span_plus(load_words(row), change);
        copies ? put_copy(&row, blended) : put_words(&row, blended);
        if (copies) {
            store_words(stored, blended);
            RCM_ADVANCE(stored, 2 * SPAN_SAMPLES);
        }
    }
}

RCM_OUT_OF_LINE void blend_from(const rcm_blending *at, int start, int count) {
    blend_spans(NULL, at, start, count - start, false, true);
}

static void blend_vector(const rcm_blending *at, int count) {
    blend_from(at, 0, count);
}

static void blend_stored_vector(uint8_t *stored, const rcm_blending *at, int count) {
    const int whole = at->slack ? 0 : count & -TURN_SAMPLES;
    if (whole) {
        blend_spans(stored, at, 0, whole, true, false);
    }
    if (whole < count) {
        blend_from(at, whole, count);
        memcpy(stored + 2 * whole, at->row + whole, (size_t)(count - whole) * sizeof *at->row);
    }
}

void rcm_vector_temporal_kernels(rcm_kernels *kernels) {
    kernels->temporal.differ = differ_vector;
    kernels->temporal.advance_ages = advance_ages_vector;
    kernels->temporal.blend = blend_vector;
    kernels->differ_stored = differ_stored_vector;
    kernels->mismatch_row = mismatch_row_vector;
    kernels->blend_stored = blend_stored_vector;
}

#endif
