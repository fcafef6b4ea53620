#include "votes.h"

#include <string.h>

#include "network.h"

#if RCM_WITH_MEASURE

enum {
    USUAL_WEIGHT = 6 * RCM_OCTAVE,
    MOST_WEIGHT = 11 * RCM_OCTAVE - 1,
    MOST_VALUE = 8 * RCM_OCTAVE - 1,
    ENOUGH_BLOCKS = 7 * RCM_OCTAVE
};

int rcm_feature_count(int planes, bool votes) {
    if (planes == RCM_GRAY_PLANES) {
        return votes ? 16 : 19;
    }
    return planes != RCM_COLOUR_PLANES ? 0 : votes ? 20 : 31;
}

const uint8_t *rcm_estimator(const rcm_pipe *pipe) {
    return rcm_follow(pipe->payload, pipe->program + RCM_PROGRAM_ESTIMATOR);
}

RCM_OUT_OF_LINE int32_t log_of(uint32_t energy) {
    return rcm_log2(energy + 512);
}

static void find_traits(const rcm_pipe *pipe, const rcm_block *block, int16_t *traits) {
    const int32_t reference = log_of(block->energies[0][1]);
    const int32_t room =
        rcm_min(block->total - RCM_SQUARES * pipe->black, RCM_SQUARES * pipe->white - block->total);
    for (int n = 0; n < RCM_LAGS; n++) {
        traits[n] = (int16_t)(log_of(block->energies[0][n]) - reference);
    }
    for (int n = 0; n < 2; n++) {
        const int32_t peaks = rcm_log2(block->peaks[n] + 100) - 2 * (traits[n] + reference);
        traits[4 + n] = (int16_t)(log_of(block->strokes[n]) - reference);
        traits[6 + n] = (int16_t)(2 * peaks + 22 * RCM_OCTAVE);
    }
    traits[1] = (int16_t)((reference - 14 * RCM_OCTAVE) >> 1);
    traits[8] = (int16_t)(16 * block->still);
    traits[9] = (int16_t)(4 * (block->total / (RCM_SQUARES << RCM_WIDE_SHIFT)) - 2 * RCM_OCTAVE);
    traits[10] =
        (int16_t)rcm_min(log_of((uint32_t)rcm_max(room, 0)) - reference - 2 * RCM_OCTAVE, 0);
    if (pipe->planes == RCM_GRAY_PLANES) {
        return;
    }
    const uint32_t *u = block->energies[1], *v = block->energies[2];
    for (int n = 0; n < RCM_LAGS; n++) {
        const int32_t chroma = log_of((u[n] + v[n]) >> 1) - reference + RCM_OCTAVE;
        traits[11 + n] = (int16_t)rcm_max(chroma, -3 * RCM_OCTAVE);
    }
    traits[15] = (int16_t)(2 * (log_of(u[1]) - log_of(v[1])));
    traits[16] = (int16_t)(16 * rcm_abs(block->opposed - RCM_SQUARES / 2));
}

void rcm_vote(const rcm_pipe *pipe, const rcm_block *block, rcm_tally *tally) {
    const int16_t *vote = pipe->network->values;
    find_traits(pipe, block, pipe->network->values);
    rcm_run_network(pipe->kernels, rcm_estimator(pipe) + 1, false, pipe->network);
    for (int ballot = 0; ballot < RCM_BALLOTS; ballot++) {
        const int32_t logarithm = 2 * *vote++ + USUAL_WEIGHT;
        const int32_t weight = rcm_exp2(rcm_clamp(logarithm, 0, MOST_WEIGHT));
        tally->weights[ballot] += (uint32_t)weight;
        for (int n = 0; n < RCM_VALUES; n++) {
            tally->totals[ballot][n] += weight * rcm_clamp(*vote++, -MOST_VALUE, MOST_VALUE);
        }
    }
    tally->blocks++;
    tally->flat += block->still >= RCM_FLAT_FROM;
}

/* Halving both until they fit 32 bits spares small cores a long division. */
static int16_t mean_of(int64_t total, uint32_t weight) {
    for (; weight >> 19; weight >>= 1) {
        total >>= 1;
    }
    return (int16_t)((int32_t)total / (int32_t)weight);
}

bool rcm_judge(const rcm_pipe *pipe, const rcm_tally *tally, int16_t *features) {
    if (tally->blocks - tally->flat < RCM_MIN_BLOCKS) {
        return false;
    }
    const int32_t blocks = rcm_log2(tally->blocks);
    int16_t *values = pipe->network->values;
    for (int ballot = 0; ballot < RCM_BALLOTS; ballot++) {
        const uint32_t weight = tally->weights[ballot];
        for (int n = 0; n < RCM_VALUES; n++) {
            values[ballot * RCM_VALUES + n] = mean_of(tally->totals[ballot][n], weight);
        }
        values[RCM_BALLOTS * RCM_VALUES + ballot] =
            (int16_t)((rcm_log2(weight) - blocks - USUAL_WEIGHT) >> 1);
    }
    values[RCM_VOTE_SIZE] = (int16_t)rcm_min(blocks - ENOUGH_BLOCKS, 0);
    rcm_run_network(pipe->kernels, rcm_network_end(rcm_estimator(pipe) + 1), false, pipe->network);
    if (values[RCM_LEVEL] <= RCM_QUIETEST) {
        return false;
    }
    memcpy(features, values, (size_t)rcm_feature_count(pipe->planes, true) * sizeof *features);
    return true;
}

#endif
