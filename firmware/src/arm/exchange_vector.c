/* NEON and Helium: a gain stage's exchange, for one plane or a whole row. */
#include "gain_vector.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_GAIN

/* One plane's rows, as a loop steps through them. */
typedef struct {
    int16_t *row, *flux;
    const int16_t *first, *second, *third, *older, *oldest;
    uint32_t last_flux;
} plane_cursor;

RCM_INLINE plane_cursor cursor_at(const rcm_exchange *at, ptrdiff_t samples, ptrdiff_t flux) {
    return (plane_cursor){
        at->row + samples,     at->flux + flux,     at->row + samples,   at->taps[0] + samples,
        at->taps[1] + samples, at->older[0] + flux, at->older[1] + flux, 0};
}

/* Along a row, older flux includes the new. Down the columns, the new may replace the oldest. */
RCM_INLINE void trade_span(plane_cursor *at, word_span samples, word_span flux, int order,
                           flux_path path) {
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
    const word_span before = take_words(&at->older);
    word_span change = span_minus(flux, before);
    if (order == 2) {
        change = span_minus(span_minus(before, take_words(&at->oldest)), change);
    }
    if (path == IN_ROW_ABOVE) {
        put_copy(&at->flux, flux);
    }
    put_words(&at->row, span_plus(samples, change));
}

/* One plane, or two that share their gains. */
RCM_INLINE void exchange_spans(const uint8_t *bins, const rcm_plane_gains *shared,
                               plane_cursor *cursors, int planes, int count, int order,
                               flux_path path) {
    const word_table table = load_word_table(shared->gains);
    const int16_t limit = shared->limit;
    FOR_SPANS(count) {
        const word_span gains = look_up_words(table, take_bytes(&bins));
        RCM_UNROLL for (int n = 0; n < planes; n++) {
            plane_cursor *plane = &cursors[n];
            const word_span samples = take_words(&plane->first);
            const word_span steps = take_steps(samples, &plane->second, &plane->third, order);
            trade_span(plane, samples, times_q15(span_within(steps, limit), gains), order, path);
        }
    }
}

RCM_INLINE void exchange_one(const rcm_exchange *at, int count, int order, bool whole,
                             flux_path path) {
    plane_cursor plane = cursor_at(at, 0, 0);
    if (whole) {
        open_flux(plane.flux, path);
    }
    exchange_spans(at->bins, at->gains, &plane, 1, count, order, path);
}

RCM_OUT_OF_LINE void gain_exchange_vector(const rcm_exchange *at, int count) {
    if (at->order == 1) {
        at->across ? exchange_one(at, count, 1, false, FURTHER_BACK)
                   : exchange_one(at, count, 1, false, IN_ROW_ABOVE);
    } else {
        at->across ? exchange_one(at, count, 2, false, FURTHER_BACK)
                   : exchange_one(at, count, 2, false, IN_ROW_ABOVE);
    }
}

RCM_OUT_OF_LINE void exchange_luma(const rcm_exchange *at, int count) {
    if (at->order == 1) {
        WITH_PATH(at, exchange_one, at, count, 1, true);
        return;
    }
    open_flux(at->flux, at->across ? FURTHER_BACK : IN_ROW_ABOVE);
    gain_exchange_vector(at, count);
}

/* The row's last two planes. */
RCM_INLINE void exchange_pair(const rcm_gain_row *row, int count, int order, flux_path path) {
    const rcm_exchange *at = row->exchange;
    const int first = row->planes - 2;
    plane_cursor pair[2];
    RCM_UNROLL for (int n = 0; n < 2; n++) {
        pair[n] = cursor_at(at, (first + n) * row->plane_step, (first + n) * row->flux_step);
        open_flux(pair[n].flux, path);
    }
    exchange_spans(at->bins, at->gains + first, pair, 2, count, order, path);
}

RCM_OUT_OF_LINE void exchange_chroma(const rcm_gain_row *row, int count) {
    const rcm_exchange *at = row->exchange;
    if (at->order == 1) {
        WITH_PATH(at, exchange_pair, row, count, 1);
    } else {
        at->across ? exchange_pair(row, count, 2, FURTHER_BACK)
                   : exchange_pair(row, count, 2, IN_ROW_ABOVE);
    }
}

RCM_OUT_OF_LINE void exchange_colours(const rcm_gain_row *row, int count) {
    exchange_luma(row->exchange, count);
    exchange_chroma(row, count);
}

static void gain_row_vector(const rcm_gain_row *row, int count) {
    if (row->activity) {
        rcm_vector_filter_row(row, count);
    } else if (row->planes == 1) {
        exchange_luma(row->exchange, count);
    } else {
        row->planes == 2 ? exchange_chroma(row, count) : exchange_colours(row, count);
    }
}

void rcm_vector_exchange_kernels(rcm_kernels *kernels) {
    kernels->gain_exchange = gain_exchange_vector;
    kernels->gain_row = gain_row_vector;
}

#endif
