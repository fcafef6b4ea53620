/* Noise measured by blocks that vote (model/votes.py, model/estimator.py). */
#ifndef RCM_VOTES_H
#define RCM_VOTES_H

#include "blocks.h"
#include "pipe.h"

enum {
    RCM_BALLOTS = 2,
    RCM_VALUES = 7,
    RCM_VOTE_SIZE = RCM_BALLOTS * (1 + RCM_VALUES),
    RCM_TALLY_SIZE = RCM_VOTE_SIZE + 1
};

enum { RCM_WHITENESS, RCM_LEVEL };   /* the first features */
enum { RCM_QUIETEST = -RCM_OCTAVE }; /* a frame whose level is no higher has no noise */

typedef struct {
    int64_t totals[RCM_BALLOTS][RCM_VALUES];
    uint32_t weights[RCM_BALLOTS];
    uint32_t blocks, flat;
} rcm_tally;

void rcm_vote(const rcm_pipe *pipe, const rcm_block *block, rcm_tally *tally);

/* False for a frame with no noise, or too small to measure. */
bool rcm_judge(const rcm_pipe *pipe, const rcm_tally *tally, int16_t *features);

/* A zero, the voter and the judge; or, as in format 1, one network that takes percentiles. */
static inline bool rcm_has_voter(const uint8_t *estimator) {
    return estimator && !estimator[0];
}

const uint8_t *rcm_estimator(const rcm_pipe *pipe);

static inline int rcm_trait_count(int planes) {
    return planes == RCM_GRAY_PLANES ? 11 : planes == RCM_COLOUR_PLANES ? 17 : 0;
}

int rcm_feature_count(int planes, bool votes);

#endif
