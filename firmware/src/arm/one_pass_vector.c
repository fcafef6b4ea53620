/* NEON and Helium: an unsmoothed gain stage, from differences to bins to flux in one pass. */
#include "gain_vector.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_GAIN

/* Masks of planes: constants, once a loop is inlined. Plane 0 is always read. */
typedef struct {
    int reads, filters;
} plane_masks;

#define FOR_PLANES(plane, mask)                                                                    \
    RCM_UNROLL for (int plane = 0; plane < 3; plane++) if ((mask) >> plane & 1)

/* A plane's rows. Helium has few registers, so pointers that can be the same are. */
typedef struct {
    int16_t *row, *flux;
    const int16_t *second, *older;
    uint32_t last_flux;
} plane_rows;

RCM_INLINE void open_plane(plane_rows *at, const rcm_gain_row *row, int n, int count, bool filtered,
                           flux_path path) {
    const rcm_exchange *first = row->exchange;
    at->row = first->row + n * row->plane_step, at->second = first->taps[0] + n * row->plane_step;
    if (!filtered) {
        return;
    }
    at->flux = first->flux + n * row->flux_step, at->older = first->older[0] + n * row->flux_step;
    at->last_flux = 0;
    open_flux(at->flux, path);
    /* Along a row, the last samples meet copies of themselves, and so give no flux. */
    if (path != IN_ROW_ABOVE) {
        vst1q_s16(at->row + count, vld1q_s16(at->row + row->width));
    }
}

RCM_INLINE word_span steps_of(plane_rows *at, word_span samples, flux_path path) {
#if RCM_HELIUM
    if (path == ONE_BACK || path == TWO_BACK) {
        return span_minus(load_near(at->row, path == TWO_BACK), samples);
    }
#endif
    (void)path;
    return span_minus(take_words(&at->second), samples);
}

RCM_INLINE void trade_straight(plane_rows *at, word_span samples, word_span flux, flux_path path,
                               bool crowded) {
#if RCM_HELIUM
    if (path == ONE_BACK || path == TWO_BACK) {
        samples = span_plus(samples, flux);
        put_words(&at->row, span_minus(samples, moved_on(flux, &at->last_flux, path == TWO_BACK)));
        return;
    }
#endif
    if (path != IN_ROW_ABOVE) {
        put_copy(&at->flux, flux);
    }
    const word_span older =
        path == IN_ROW_ABOVE && crowded ? load_words(at->flux) : take_words(&at->older);
    if (path == IN_ROW_ABOVE) {
        put_copy(&at->flux, flux);
    }
    put_words(&at->row, span_plus(samples, span_minus(flux, older)));
}

typedef struct {
    plane_rows planes[3];
    word_table tables[2]; /* of luma, and of chroma */
    int16_t weights[3], limits[2];
    shade_cursor shades;
} one_pass;

RCM_INLINE void filter_span(one_pass *work, plane_masks masks, shading kind, flux_path path) {
    word_span samples[3], steps[3], sum, shares;
    FOR_PLANES(n, masks.reads) {
        samples[n] = load_words(work->planes[n].row);
        steps[n] = steps_of(&work->planes[n], samples[n], path);
        const word_span sizes = weighed_sizes(steps[n], work->weights[n]);
        sum = n ? saturating_sum(sum, sizes) : sizes;
    }
    if (!(masks.filters & 1)) {
        RCM_ADVANCE(work->planes[0].row, SPAN_SAMPLES);
    }
    const byte_span bins =
        kind == UNSHADED ? bins_of_sizes(sum)
                         : bins_of_scaled(saturated(sum), take_brightness(&work->shades, kind));
    FOR_PLANES(n, masks.filters) {
        if (!(masks.reads >> n & 1) || (n && RCM_HELIUM)) { /* it has no room to keep them */
            samples[n] = load_words(work->planes[n].row);
        }
        if (!(masks.reads >> n & 1)) {
            steps[n] = steps_of(&work->planes[n], samples[n], path);
        }
        if (n < 2) {
            shares = look_up_words(work->tables[n], bins);
        }
        trade_straight(&work->planes[n], samples[n],
                       times_q15(span_within(steps[n], work->limits[n > 0]), shares), path,
                       RCM_HELIUM && masks.filters > 1);
    }
}

RCM_INLINE void filter_planes(const rcm_gain_row *row, int count, plane_masks masks, shading kind,
                              flux_path path) {
    const int skipped = !(masks.filters & 1); /* planes before the exchange's */
    const rcm_plane_gains *gains = row->exchange->gains;
    one_pass work;
    FOR_PLANES(n, masks.reads | masks.filters)
    open_plane(&work.planes[n], row, n - skipped, count, masks.filters >> n & 1, path);
    FOR_PLANES(n, masks.reads) work.weights[n] = row->activity->weights[n];
    FOR_PLANES(n, masks.filters & 3) {
        work.tables[n] = load_word_table(gains[n - skipped].gains),
        work.limits[n] = gains[n - skipped].limit;
    }
    open_shades(&work.shades, row->activity, kind);
    if (RCM_HELIUM && masks.filters > 1) {
        FOR_SINGLE_SPANS(count) filter_span(&work, masks, kind, path);
    } else {
        FOR_SPANS(count) filter_span(&work, masks, kind, path);
    }
}

RCM_INLINE void filter_shaded(const rcm_gain_row *row, int count, plane_masks masks, shading kind) {
    WITH_PATH(row->exchange, filter_planes, row, count, masks, kind);
}

#define FILTER(name, reads, filters)                                                               \
    RCM_OUT_OF_LINE void name(const rcm_gain_row *row, int count) {                                \
        WITH_SHADING(row->activity, filter_shaded, row, count, ((plane_masks){reads, filters}));   \
    }

FILTER(filter_luma, 1, 1)
#if RCM_MAX_PLANES > 1
FILTER(filter_all_by_luma, 1, 7)
FILTER(filter_chroma_by_luma, 1, 6)
FILTER(filter_chroma_by_all, 7, 6)
#endif

void rcm_vector_filter_row(const rcm_gain_row *row, int count) {
#if RCM_MAX_PLANES > 1
    if (row->planes == 3) {
        filter_all_by_luma(row, count);
        return;
    }
    if (row->planes == 2) {
        row->activity->planes == 1 ? filter_chroma_by_luma(row, count)
                                   : filter_chroma_by_all(row, count);
        return;
    }
#endif
    filter_luma(row, count);
}

#endif
