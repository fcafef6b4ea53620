/* Hands each stage its scales and the steering, once a frame. */
#include "prepare.h"

#include "kinds.h"
#include "network.h"
#include "stages/gain.h"

#if RCM_WITH_GAIN
/* Yields the program's scales in turn. */
typedef struct {
    rcm_bracket around;
    int first, next;
#if RCM_WITH_MEASURE
    rcm_network_work *steering; /* null if the scales are the rungs' alone */
#endif
} scale_reader;

static void open_scales(const rcm_pipe *pipe, const rcm_steering *steering, scale_reader *reader) {
    reader->around = rcm_rungs_around(pipe, steering->ladder, steering->level);
    reader->first = rcm_rung_bytes(pipe->program, 0);
    reader->next = 0;
#if RCM_WITH_MEASURE
    const uint8_t *network = rcm_follow(pipe->payload, steering->ladder + RCM_LADDER_STEERING);
    reader->steering = network && steering->features ? pipe->network : NULL;
    if (reader->steering) {
        rcm_load_features(network, steering->features, reader->steering);
        rcm_run_network(pipe->kernels, network, true, reader->steering);
    }
#endif
}

static int16_t next_scale(scale_reader *reader) {
    const int at = reader->first + reader->next;
    int32_t scale = rcm_mix(16 * (reader->around.lower[at] - 128),
                            16 * (reader->around.upper[at] - 128), reader->around.weight);
#if RCM_WITH_MEASURE
    if (reader->steering) {
        scale += rcm_network_output(reader->steering, reader->next);
    }
#endif
    reader->next++;
    return (int16_t)rcm_clamp(scale, -RCM_MAX_LEVEL, RCM_MAX_LEVEL);
}
#endif

/* Noise under half a code is less than 8-bit opponent planes would add by rounding. */
RCM_OUT_OF_LINE bool negligible(const rcm_pipe *pipe, int32_t level) {
    return level <= (rcm_is_wide(pipe) ? RCM_SILENT : -RCM_OCTAVE);
}

#if RCM_HALVES
static int effort_of(const rcm_pipe *pipe, int part) {
    const rcm_step *step = &pipe->steps[part >> 1];
    rcm_traits traits = {0};
    if (!step->active) {
        return 0;
    }
    rcm_describe(step->record, pipe->planes, &traits);
#if RCM_LOOKS_AHEAD
    if (traits.efforts[1]) {
        const bool moves = RCM_WITH_MOTION && pipe->flags & RCM_MOTION && !part;
        return traits.efforts[part & 1] * (2 + moves) / 2;
    }
#endif
    /* A forked plane is filtered twice, and plain C takes twice as long over a gain stage. */
    const bool doubled = (RCM_WITH_PAPER && step->forked) || (!RCM_TUNED && rcm_is_wide(pipe));
    return part & 1 ? rcm_count_planes(traits.planes) << doubled : 0;
}

/* The half that has less so far takes the next part from its end. */
static void split_tick(rcm_pipe *pipe) {
    int first = 0, end = 2 * pipe->opponent_steps;
    /* An echo stage runs as its row is pulled, in the second half. */
    for (int excess = rcm_echoes(pipe) ? -pipe->planes : 0; first < end;) {
        excess += excess < 0 ? effort_of(pipe, first++) : -effort_of(pipe, --end);
    }
    pipe->split = (uint16_t)first;
}
#endif

#if RCM_WITH_YUV
static bool uses_guide(const rcm_step *step, const rcm_traits *traits) {
    if (RCM_WITH_GAIN && step->record[0] == RCM_STAGE_GAIN) {
        return rcm_gain_uses_luma(step->state);
    }
    return traits->planes & 1;
}
#endif

void rcm_prepare_pipe(rcm_pipe *pipe, const rcm_steering *steering) {
    pipe->rows = pipe->ticks = 0;
#if RCM_WITH_YUV
    pipe->guided = false;
#endif
#if RCM_BATCHES
    pipe->wanted = 0;
#endif
    pipe->bypass = (rcm_is_chroma(pipe) || negligible(pipe, steering->luma)) &&
                   (rcm_planes(pipe) == RCM_GRAY_PLANES || negligible(pipe, steering->chroma));
#if RCM_WITH_TEMPORAL
    pipe->bypass &= negligible(pipe, steering->temporal);
#endif
    rcm_stage_setup setup = {steering, NULL, 0, 0};
    rcm_traits traits = {0};
#if RCM_WITH_GAIN
    int16_t scales[RCM_MAX_STAGE_SCALES];
    scale_reader reader;
    open_scales(pipe, steering, &reader);
    setup.scales = scales;
#endif
    for (; setup.number < pipe->program[RCM_PROGRAM_STAGE_COUNT]; setup.number++) {
        rcm_step *step = &pipe->steps[setup.number];
        const rcm_stage_class *kind = step->kind;
        rcm_describe(step->record, pipe->planes, &traits);
        setup.table_bytes = traits.table_bytes;
#if RCM_WITH_GAIN
        for (int n = 0; n < traits.scales; n++) {
            scales[n] = next_scale(&reader);
        }
#endif
        /* A chroma pipe has no colours to finish, and only gain stages look at its guide. */
        bool useless = rcm_is_chroma(pipe) && (traits.final || (!pipe->wide && traits.planes == 1));
        /* Fed back with the output, the final stages' corrections would pile up. */
        useless |= RCM_WITH_TEMPORAL && traits.final && pipe->flags & RCM_FROM_OUTPUT;
        step->active =
            !pipe->bypass && !useless && (!kind->prepare || kind->prepare(pipe, step, &setup));
#if RCM_WITH_YUV
        pipe->guided |= step->active && uses_guide(step, &traits);
#endif
    }
#if RCM_HALVES
    split_tick(pipe);
#endif
}
