/* Noise statistics by scale, channel and brightness (model/statistics.py). */
#ifndef RCM_STATISTICS_H
#define RCM_STATISTICS_H

#include "pipe.h"

enum { RCM_LAGS = 4, RCM_ENERGY_BINS = 48, RCM_CLASSES = 4 };

/* All that is kept of a frame. Every member is a sum over blocks. */
struct rcm_statistics {
    uint32_t by_scale[2][RCM_LAGS][RCM_ENERGY_BINS];
    uint32_t by_brightness[RCM_CLASSES][RCM_ENERGY_BINS];
    uint32_t blocks, flat, clipped, brightness;
};

/* With what follows them in memory: a band's blocks, and the rows that its squares begin in. */
size_t rcm_statistics_bytes(const rcm_pipe *pipe);

bool rcm_wants_row(const rcm_pipe *pipe, int y);

/* Takes in row y, which is wanted and holds unfiltered opponent planes. */
void rcm_gather_row(const rcm_pipe *pipe, int y);

/* False for a frame with no noise, or too small to measure. */
bool rcm_find_features(const rcm_pipe *pipe, int16_t *features);

static inline int rcm_feature_count(int planes) {
    return planes == RCM_GRAY_PLANES ? 19 : planes == RCM_COLOUR_PLANES ? 31 : 0;
}

#endif
