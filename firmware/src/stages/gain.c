/* The gain stage: neighbours trade a share of their difference, looked up from local activity.
 *
 * A difference belongs to the row and column of its first tap. The stage's own rows are a ring of
 * smoothed activity, two rows of bytes to a row, and then a ring of flux for each plane. */
#include "gain.h"

#include <string.h>

#if RCM_WITH_GAIN

enum { MAX_SPREAD = 3 };

typedef struct {
    int dy, dx, order, spread;
    int left, width, height; /* of the differences that lie inside the frame */
} gain_shape;

/* On a slant, the flux being stored cannot replace the oldest, which is still being read. */
static int flux_depth(int dy, int dx, int order) {
    return order * dy + (dy && dx);
}

static bool describe_gain(const uint8_t *record, int planes, rcm_traits *traits) {
    const int dy = record[RCM_GAIN_DY], dx = (int8_t)record[RCM_GAIN_DX];
    const int order = record[RCM_GAIN_ORDER], spread = record[RCM_GAIN_SPREAD];
    const int reads = record[RCM_GAIN_READS], filters = record[RCM_GAIN_FILTERS];
    const int context = record[RCM_GAIN_CONTEXT], filtered = rcm_count_planes(filters);
    traits->fields = RCM_GAIN_CONTEXT;
    traits->table_bytes = (uint32_t)((filtered + context) * RCM_GAIN_BINS);
    traits->state_bytes =
        (uint16_t)(sizeof(rcm_gain_state) + (size_t)filtered * sizeof(rcm_plane_gains));
    traits->rows = (uint16_t)(spread + filtered * flux_depth(dy, dx, order));
    traits->scales = (uint8_t)(rcm_count_planes(reads) + filtered + 4 + context);
    traits->planes = (uint8_t)(reads | 1); /* luma gives the brightness */
    traits->reach = (uint8_t)(order * dy + spread);
    traits->margin = (uint8_t)(order * rcm_abs(dx) + spread);
    traits->scratch = 2;
    traits->wide = true;
    traits->context = context;
    return rcm_valid_offset(dy, dx) && (order == 1 || order == 2) && spread >= 1 &&
           spread <= MAX_SPREAD && !(reads >> planes) && filters && !(filters & ~reads) &&
           context <= 1;
}

static int wrap(int y, int depth) {
    return (int)((unsigned)y % (unsigned)depth);
}

/* Activity at the middle of the differences in row y, from the leftmost on. */
static uint8_t *context_at(const rcm_pipe *pipe, const gain_shape *shape, int y) {
    return rcm_context_row(pipe, y + shape->order * shape->dy / 2) + shape->left +
           shape->order * shape->dx / 2;
}

/* From a sample in row y to the later taps of its difference. */
static void find_steps(const rcm_pipe *pipe, const gain_shape *shape, int y, ptrdiff_t steps[2]) {
    const int slot = wrap(y, pipe->depth);
    for (int tap = 1; tap <= shape->order; tap++) {
        const int down =
            tap * shape->dy - (slot + tap * shape->dy >= pipe->depth ? pipe->depth : 0);
        steps[tap - 1] = steps[1] = (ptrdiff_t)down * (pipe->stride / 2) + tap * shape->dx;
    }
}

static void measure_activity(const rcm_pipe *pipe, const rcm_step *step, const gain_shape *shape,
                             int y) {
    const rcm_gain_state *state = step->state;
    rcm_activity from;
    from.planes = 0;
    const int16_t *first = (int16_t *)rcm_row(pipe, 0, y) + shape->left;
    for (int reads = step->record[RCM_GAIN_READS], plane = 0; reads; reads >>= 1, plane++) {
        if (reads & 1) {
            from.first[from.planes++] = first + (ptrdiff_t)plane * pipe->depth * (pipe->stride / 2);
        }
    }
    find_steps(pipe, shape, y, from.steps);
    from.order = shape->order;
    from.weights = state->weights;
    from.brightness = state->follows_brightness ? state->brightness : NULL;
    from.luma = (int16_t *)rcm_row(pipe, 0, y + shape->order * shape->dy / 2) + shape->left +
                shape->order * shape->dx / 2;
    from.context = step->record[RCM_GAIN_CONTEXT] ? context_at(pipe, shape, y) : NULL;
    from.context_factors = state->context_factors;
    pipe->kernels->gain_activity(pipe->scratch, &from, shape->width);
}

/* Takes in the activity of row y + spread, and gives the bins of row y, if that is in the frame. */
static void find_bins(const rcm_pipe *pipe, const rcm_step *step, const gain_shape *shape, int y,
                      uint8_t *bins) {
    const int spread = shape->spread, half_stride = pipe->stride / 2;
    uint8_t *activity = pipe->scratch;
    if (y + spread < shape->height) {
        measure_activity(pipe, step, shape, y + spread);
    } else {
        memset(activity, 0, (size_t)shape->width);
    }
    for (int n = 0; n < spread; n++) {
        activity[-1 - n] = activity[shape->width + n] = 0;
    }
    const rcm_smoothing from = {
        .activity = activity,
        .oldest = step->rows + wrap(y + spread, 2 * spread) * half_stride,
        .middle = step->rows + wrap(y + 2 * spread, 2 * spread) * half_stride,
        .context = y >= 0 && step->record[RCM_GAIN_CONTEXT] ? context_at(pipe, shape, y) : NULL,
        .spread = spread,
        .rate = ((const rcm_gain_state *)step->state)->rate};
    /* A vector kernel runs on over context that this stage has no difference for. */
    uint8_t spared[RCM_VECTOR];
    if (from.context) {
        memcpy(spared, from.context + shape->width, sizeof spared);
    }
    pipe->kernels->gain_smooth(bins + shape->left, &from, shape->width);
    if (from.context) {
        memcpy(from.context + shape->width, spared, sizeof spared);
    }
}

static void exchange_planes(const rcm_pipe *pipe, const rcm_step *step, const gain_shape *shape,
                            int y, const uint8_t *bins) {
    const int depth = flux_depth(shape->dy, shape->dx, shape->order);
    const ptrdiff_t row_samples = pipe->stride / 2;
    int16_t *ring =
        rcm_nth_row(pipe, depth ? step->rows : pipe->scratch, depth ? shape->spread : 1);
    ptrdiff_t steps[2], places[3]; /* of this row's flux and of the older, in the ring */
    find_steps(pipe, shape, y, steps);
    for (int tap = 0; tap <= shape->order; tap++) {
        const int slot = depth ? wrap(y + depth - tap * shape->dy, depth) : 0;
        places[tap] = places[2] = slot * row_samples - tap * shape->dx;
    }
    if (!depth) {
        memset(ring + places[2], 0, (size_t)-places[2] * sizeof *ring);
    }
    rcm_exchange at;
    at.row = rcm_row(pipe, 0, y);
    at.bins = bins;
    at.gains = ((const rcm_gain_state *)step->state)->filtered;
    at.order = shape->order;
    at.across = !depth;
    for (int filters = step->record[RCM_GAIN_FILTERS];; at.row += pipe->depth * row_samples) {
        if (filters & 1) {
            at.flux = ring + places[0];
            for (int tap = 0; tap < 2; tap++) {
                at.taps[tap] = at.row + steps[tap];
                at.older[tap] = ring + places[tap + 1];
            }
            pipe->kernels->gain_exchange(&at, pipe->width);
            at.gains++;
            ring += depth * row_samples;
        }
        if (!(filters >>= 1)) {
            return;
        }
    }
}

static void run_gain(const rcm_pipe *pipe, const rcm_step *step, int y) {
    const uint8_t *record = step->record;
    gain_shape shape = {record[RCM_GAIN_DY],
                        (int8_t)record[RCM_GAIN_DX],
                        record[RCM_GAIN_ORDER],
                        record[RCM_GAIN_SPREAD],
                        0,
                        0,
                        0};
    shape.left = rcm_max(-shape.order * shape.dx, 0);
    shape.width = pipe->width - shape.order * rcm_abs(shape.dx);
    shape.height = pipe->rows - shape.order * shape.dy;
    if (shape.width <= 0 || shape.height <= 0) {
        return;
    }
    uint8_t *bins = pipe->scratch + pipe->stride / 2;
    if (y == 0) {
        const int rows = shape.spread + rcm_count_planes(record[RCM_GAIN_FILTERS]) *
                                            flux_depth(shape.dy, shape.dx, shape.order);
        memset(step->rows - pipe->margin, 0, (size_t)rows * (size_t)pipe->stride);
        for (int above = -shape.spread; above < 0; above++) {
            find_bins(pipe, step, &shape, above, bins);
        }
    }
    int end = 0;
    if (y < shape.height) {
        find_bins(pipe, step, &shape, y, bins);
        end = shape.left + shape.width;
        for (int x = 0; x < shape.left; x++) {
            bins[x] = RCM_NO_BIN;
        }
    }
    memset(bins + end, RCM_NO_BIN, (size_t)(pipe->stride / 2 - pipe->margin - end));
    exchange_planes(pipe, step, &shape, y, bins);
}

const rcm_stage_class rcm_gain_class = {describe_gain, NULL, rcm_settle_gain, run_gain};

#endif
