/* From a frame's statistics to what the networks take: `features` in model/statistics.py. */
#include "statistics.h"

#if RCM_WITH_MEASURE

enum { QUARTILE = 64, SHARES = 3, MIN_BLOCKS = 6 };

static uint32_t votes_in(const uint32_t *histogram) {
    uint32_t votes = 0;
    for (int bin = 0; bin < RCM_ENERGY_BINS; bin++) {
        votes += histogram[bin];
    }
    return votes;
}

static int32_t percentile(const uint32_t *histogram, uint32_t share) {
    const uint32_t votes = votes_in(histogram);
    uint32_t wanted = (votes >> 8) * share + ((votes & 255) * share >> 8);
    for (int bin = 0; bin < RCM_ENERGY_BINS; wanted -= histogram[bin++]) {
        if (wanted < histogram[bin]) {
            return 64 * bin + (int32_t)((64 * wanted + 32) / histogram[bin]);
        }
    }
    return 0;
}

bool rcm_find_features(const rcm_pipe *pipe, int16_t *features) {
    static const uint8_t shares[SHARES] = {20, QUARTILE, 154};
    const struct rcm_statistics *sums = pipe->statistics;
    const uint32_t noisy = sums->blocks - sums->flat;
    if (noisy < MIN_BLOCKS || 4 * noisy <= sums->blocks) {
        return false;
    }
    const int32_t reference = percentile(sums->by_scale[0][1], QUARTILE);
    int16_t *next = features;
    for (int n = 0; n < (pipe->planes > 1 ? 2 : 1) * RCM_LAGS; n++) {
        for (int share = 0; share < SHARES; share++) {
            *next++ =
                (int16_t)(percentile(sums->by_scale[n / RCM_LAGS][n % RCM_LAGS], shares[share]) -
                          reference);
        }
    }
    features[SHARES + 1] = (int16_t)(reference - 6 * RCM_OCTAVE);
    for (int n = 0; n < RCM_CLASSES; n++) {
        const uint32_t count = votes_in(sums->by_brightness[n]);
        const int32_t trust = (int32_t)((count << 8) / (count + 8));
        *next++ =
            (int16_t)((percentile(sums->by_brightness[n], QUARTILE) - reference) * trust >> 8);
    }
    next[0] = (int16_t)(4 * (int32_t)(sums->brightness / noisy) - 512);
    next[1] = (int16_t)(4 * ((sums->flat << 8) / sums->blocks));
    next[2] = (int16_t)(2 * ((sums->clipped << 8) / noisy));
    return true;
}

#endif
