#include "motion.h"

#include <string.h>

#if RCM_WITH_MOTION

enum {
    RANGE = 16,
    REACH = RANGE + 1, /* the fraction is found from one step further */
    TAP_REACH = REACH + 1,
    ABOVE = 4, /* of the compared window, outside its block */
    BEFORE = 8,
    SPAN = 2 * RCM_COMPARED_ROWS + 2 * REACH,
    COARSE_SPAN = RCM_COARSE_ROWS + RCM_COARSE_STEPS - 1,
    /* How far below the row that is moved each thumbnail has been made. */
    NOW_AHEAD = RCM_MOTION_LAG - 1,
    OLD_AHEAD = NOW_AHEAD + REACH,
    COARSE_AHEAD = 46, /* at most: no more of it is compared, and so much fits its ring */
    TURNS = 2 * RCM_SEARCH_LEAD + 1, /* of the search for a row of blocks */
    PLACES = RCM_COARSE_STEPS * RCM_COARSE_STEPS,
    COARSE_RING = 16,
    NOW_RING = ABOVE + 1 + NOW_AHEAD,
    OLD_RING = NOW_RING + 2 * REACH,
    SHARP_RING = 4
};

/* Luma as bytes, softened and then reduced. */
typedef struct {
    uint8_t *sharp, *soft, *coarse;
    int soft_rows;                          /* of its ring */
    int first, last;                        /* the rows that exist */
    int sharp_made, soft_made, coarse_made; /* the next of each */
} thumbnail;

struct rcm_motion {
    thumbnail now, old;
    int32_t noise;
    int turn, searched; /* so far in this row of blocks: halves of ticks, and blocks */
    int8_t *vectors;    /* down and across for each block, in quarters */
    int8_t *coming;     /* the same, of the row of blocks that is being searched */
    int16_t *moved;
    rcm_interpolation interpolation;
    const uint8_t *now_rows[2 * RCM_COMPARED_ROWS], *old_rows[SPAN];
    const uint8_t *coarse_now[RCM_COARSE_ROWS], *coarse_old[COARSE_SPAN];
    uint16_t coarse_costs[2][PLACES]; /* of a window's halves */
#if RCM_FUSED
    rcm_source *sources;                                   /* the vectors, ready for each row */
    const uint8_t *window_rows[RCM_BLOCK + 2 * TAP_REACH]; /* all that the vectors can point at */
#endif
};

size_t rcm_motion_bytes(const rcm_pipe *pipe) {
    const int rows = 2 * (SHARP_RING + COARSE_RING / 4) + NOW_RING + OLD_RING + 3 + 2 * RCM_FUSED;
    return sizeof(struct rcm_motion) + (size_t)rows * (size_t)rcm_window_stride(pipe);
}

static uint8_t *open_thumbnail(thumbnail *made, uint8_t *memory, ptrdiff_t stride, int soft_rows) {
    made->sharp = memory + RCM_WINDOW_PAD;
    made->soft = made->sharp + SHARP_RING * stride;
    made->coarse = memory + (SHARP_RING + soft_rows) * stride + RCM_WINDOW_PAD / 4;
    made->soft_rows = soft_rows;
    return memory + (SHARP_RING + soft_rows + COARSE_RING / 4) * stride;
}

static void begin_thumbnail(thumbnail *made, int first, int soft_top, int coarse_top) {
    made->first = first;
    made->soft_made = rcm_max(soft_top, first);
    made->sharp_made = rcm_max(soft_top - 1, first);
    made->coarse_made = coarse_top;
}

void rcm_begin_motion(const rcm_pipe *pipe, int32_t noise) {
    struct rcm_recall *recall = pipe->recall;
    struct rcm_motion *motion = recall->motion;
    const ptrdiff_t stride = recall->window_stride;
    const int top = recall->origin & -RCM_BLOCK;
    motion->moved = (int16_t *)(void *)(motion + 1);
    uint8_t *memory = (uint8_t *)(motion->moved + stride);
    memory = open_thumbnail(&motion->now, memory, stride, NOW_RING);
    motion->vectors = (int8_t *)open_thumbnail(&motion->old, memory, stride, OLD_RING);
    motion->coming = motion->vectors + stride / 2;
#if RCM_FUSED
    motion->sources = (rcm_source *)(void *)(motion->vectors + stride);
#endif
    begin_thumbnail(&motion->now, recall->origin, top - ABOVE, top / 4 - 1);
    begin_thumbnail(&motion->old, 0, top - ABOVE - REACH, top / 4 - 1 - RCM_COARSE_STEPS / 2);
    motion->old.last = recall->height - 1;
    recall->loaded = motion->old.sharp_made;
    motion->noise = noise;
    motion->turn = motion->searched = 0;
}

RCM_INLINE_ROOMY uint8_t *ring_row(const rcm_pipe *pipe, const thumbnail *of, uint8_t *ring,
                                   int rows, int y) {
    const unsigned slot = (unsigned)rcm_clamp(y, of->first, of->last) % (unsigned)rows;
    return ring + (ptrdiff_t)slot * pipe->recall->window_stride;
}

static void make_sharp_row(const rcm_pipe *pipe, thumbnail *of) {
    const int y = of->sharp_made++;
    uint8_t *row = ring_row(pipe, of, of->sharp, SHARP_RING, y);
    if (of == &pipe->recall->motion->old) {
        pipe->kernels->narrow(row, rcm_window_row(pipe, 0, y), pipe->width);
#if RCM_FUSED
    } else if (pipe->wide && pipe->fits_bytes && !pipe->bayer && pipe->kernels->narrow_back) {
        pipe->kernels->narrow_back(row, rcm_row(pipe, 0, y - of->first), pipe->width);
#endif
    } else if (pipe->wide) {
        pipe->kernels->narrow(row, rcm_row(pipe, 0, y - of->first), pipe->width);
    } else {
        memcpy(row, rcm_row(pipe, 0, y - of->first), (size_t)pipe->width);
    }
    row[-1] = row[0], row[pipe->width] = row[pipe->width - 1];
}

static uint8_t *soft_row(const rcm_pipe *pipe, const thumbnail *of, int y) {
    return ring_row(pipe, of, of->soft, of->soft_rows, y);
}

static void make_soft_row(const rcm_pipe *pipe, thumbnail *of) {
    const int y = of->soft_made++;
    const uint8_t *rows[3];
    while (of->sharp_made <= rcm_min(y + 1, of->last)) {
        make_sharp_row(pipe, of);
    }
    for (int n = 0; n < 3; n++) {
        rows[n] = ring_row(pipe, of, of->sharp, SHARP_RING, y + n - 1);
    }
    uint8_t *row = soft_row(pipe, of, y);
    pipe->kernels->temporal.soften(row, rows, pipe->width);
    rcm_pad_bytes(pipe, row);
}

static uint8_t halfway(uint8_t a, uint8_t b) {
    return (uint8_t)((a + b + 1) >> 1);
}

static uint8_t *coarse_row(const rcm_pipe *pipe, const thumbnail *of, int y) {
    return of->coarse + (ptrdiff_t)(y & (COARSE_RING - 1)) * (pipe->recall->window_stride >> 2);
}

static void make_coarse_row(const rcm_pipe *pipe, thumbnail *of) {
    const int y = of->coarse_made++;
    const ptrdiff_t end = (pipe->recall->window_stride - RCM_WINDOW_PAD) >> 2;
    uint8_t *RCM_RESTRICT row = coarse_row(pipe, of, y);
    const uint8_t *upper = soft_row(pipe, of, 4 * y + 1), *lower = soft_row(pipe, of, 4 * y + 3);
#if RCM_FUSED
    if (pipe->kernels->reduce) {
        pipe->kernels->reduce(row - RCM_WINDOW_PAD / 4, upper - RCM_WINDOW_PAD,
                              lower - RCM_WINDOW_PAD, pipe->recall->window_stride / 4);
        return;
    }
#endif
    for (ptrdiff_t x = -RCM_WINDOW_PAD / 4; x < end; x++) {
        row[x] = halfway(halfway(upper[4 * x + 1], lower[4 * x + 1]),
                         halfway(upper[4 * x + 3], lower[4 * x + 3]));
    }
}

/* Makes its rows as far as `ahead` below row y. */
RCM_OUT_OF_LINE void extend(const rcm_pipe *pipe, thumbnail *of, int y, int ahead) {
    while (of->soft_made <= rcm_min(y + ahead, of->last)) {
        make_soft_row(pipe, of);
    }
    while (y + ahead >= of->first && 4 * of->coarse_made + 3 <= y + rcm_min(ahead, COARSE_AHEAD)) {
        make_coarse_row(pipe, of);
    }
}

RCM_OUT_OF_LINE void gather_rows(const rcm_pipe *pipe, struct rcm_motion *motion, int top) {
    for (int n = 0; n < RCM_COARSE_ROWS; n++) {
        motion->coarse_now[n] = coarse_row(pipe, &motion->now, (top >> 2) - 1 + n);
    }
    for (int n = 0; n < COARSE_SPAN; n++) {
        motion->coarse_old[n] =
            coarse_row(pipe, &motion->old, (top >> 2) - 1 - RCM_COARSE_STEPS / 2 + n);
    }
    for (int n = 0; n < 2 * RCM_COMPARED_ROWS; n++) {
        motion->now_rows[n] = soft_row(pipe, &motion->now, top - ABOVE + n);
    }
    for (int n = 0; n < SPAN; n++) {
        motion->old_rows[n] = soft_row(pipe, &motion->old, top - ABOVE - REACH + n);
    }
}

/* Totals fit 16 bits, in which compilers vectorise both loops. They replace `costs`. */
RCM_OUT_OF_LINE int cheapest_place(uint16_t *RCM_RESTRICT costs,
                                   const uint16_t *RCM_RESTRICT second,
                                   const uint8_t *RCM_RESTRICT lengths, int32_t toll) {
    int16_t least = INT16_MAX, first = PLACES;
    RCM_KEEP_LOOP for (int16_t n = 0; n < PLACES; n++) {
        const int16_t total = (int16_t)(costs[n] + second[n] + toll * lengths[n]);
        costs[n] = (uint16_t)total;
        least = total < least ? total : least;
    }
    RCM_KEEP_LOOP for (int16_t n = 0; n < PLACES; n++) {
        const int16_t place = costs[n] == (uint16_t)least ? n : PLACES;
        first = place < first ? place : first;
    }
    return first;
}

static rcm_vector coarse_vector(const rcm_pipe *pipe, struct rcm_motion *motion, int left) {
    /* clang-format off */
    static const uint8_t lengths[PLACES] = {
        8, 7, 6, 5, 4, 5, 6, 7,
        7, 6, 5, 4, 3, 4, 5, 6,
        6, 5, 4, 3, 2, 3, 4, 5,
        5, 4, 3, 2, 1, 2, 3, 4,
        4, 3, 2, 1, 0, 1, 2, 3,
        5, 4, 3, 2, 1, 2, 3, 4,
        6, 5, 4, 3, 2, 3, 4, 5,
        7, 6, 5, 4, 3, 4, 5, 6};
    /* clang-format on */
    const int32_t toll = (3 * motion->noise >> 5) + 1, half = RCM_COARSE_STEPS / 2;
    /* Only a row's first block lacks the half that it shares with the one before. */
    const int block = left / RCM_BLOCK;
    for (int part = block ? block + 1 : 0; part <= block + 1; part++) {
        const int x = part * RCM_COARSE_WIDTH - BEFORE / 4;
        pipe->kernels->temporal.coarse_costs(motion->coarse_costs[part & 1], motion->coarse_now,
                                             motion->coarse_old, x, x - half);
    }
    uint16_t *costs = motion->coarse_costs[block & 1], *second = motion->coarse_costs[~block & 1];
#if RCM_FUSED
    const int first = pipe->kernels->cheapest
                          ? pipe->kernels->cheapest(costs, second, lengths, toll)
                          : cheapest_place(costs, second, lengths, toll);
#else
    const int first = cheapest_place(costs, second, lengths, toll);
#endif
    return (rcm_vector){4 * ((first >> 3) - half), 4 * ((first & 7) - half)};
}

typedef struct {
    const rcm_pipe *pipe;
    int left;
    int32_t unit; /* the noise, summed over a window */
    rcm_vector best;
    int32_t difference, cost; /* of the best */
    int32_t around[4];        /* the differences a step right, left, down and up from it */
} search;

/* Over the window around the block, or over the block alone. */
static int32_t difference_at(const search *at, int dy, int dx, bool alone) {
    const struct rcm_motion *motion = at->pipe->recall->motion;
    const rcm_temporal_kernels *kernels = &at->pipe->kernels->temporal;
    const int top = alone ? ABOVE : 0, left = at->left - (alone ? 0 : BEFORE);
    return (alone ? kernels->compare_block : kernels->compare_window)(
        motion->now_rows + top, motion->old_rows + REACH + top + dy, left, left + dx);
}

/* Noise alone must not move a block, so a step away from rest has its price. */
RCM_INLINE_ROOMY void consider(search *at, rcm_vector to, int32_t difference) {
    const int32_t length = rcm_abs(to.y) + rcm_abs(to.x);
    const int32_t cost = difference + (at->unit * (rcm_min(length, 6) + 3 * (length > 0)) >> 8);
    if (cost < at->cost) {
        at->best = to;
        at->difference = difference, at->cost = cost;
    }
}

RCM_INLINE_ROOMY void attempt(search *at, rcm_vector to) {
    consider(at, to, difference_at(at, to.y, to.x, false));
}

/* Right, left, down or up. Coarse vectors run from -RANGE to RANGE - 4, so only a step back can
 * pass REACH. */
static rcm_vector step_from(rcm_vector from, int stride, int n) {
    int *moved = n < 2 ? &from.x : &from.y;
    *moved = n & 1 ? rcm_max(*moved - stride, -REACH) : *moved + stride;
    return from;
}

#if RCM_FUSED
RCM_INLINE_ROOMY void look_around_at_once(search *at, int stride) {
    const struct rcm_motion *motion = at->pipe->recall->motion;
    const int y = at->best.y, x = at->best.x;
    const rcm_vector steps[4] = {{y, x + stride},
                                 {y, rcm_max(x - stride, -REACH)},
                                 {y + stride, x},
                                 {rcm_max(y - stride, -REACH), x}};
    at->pipe->kernels->compare_four(at->around, motion->now_rows, motion->old_rows + REACH,
                                    at->left - BEFORE, steps);
}
#endif

RCM_INLINE void look_around(search *at, int stride) {
#if RCM_FUSED
    if (at->pipe->kernels->compare_four) {
        look_around_at_once(at, stride);
        return;
    }
#endif
    for (int n = 0; n < 4; n++) {
        const rcm_vector to = step_from(at->best, stride, n);
        at->around[n] = difference_at(at, to.y, to.x, false);
    }
}

/* Whether it moved. If it did not, `around` holds for the best vector. */
RCM_INLINE_ROOMY bool descend(search *at, int stride, bool may_move) {
    const int32_t cost = at->cost;
    const rcm_vector from = at->best;
    look_around(at, stride);
    RCM_UNROLL_ROOMY for (int n = 0; n < 4; n++) {
        if (may_move && at->around[n] < at->cost) {
            const rcm_vector to = step_from(from, stride, n);
            if (rcm_abs(n < 2 ? to.x : to.y) <= RANGE) {
                consider(at, to, at->around[n]);
            }
        }
    }
    return at->cost < cost;
}

/* Along rows, or down columns. `middle` is the difference at the best vector itself. */
RCM_INLINE_ROOMY int quarters(const search *at, int across, bool alone, int32_t middle) {
    const int dy = 1 - across, dx = across;
    int32_t low = at->around[2 * dy + 1], high = at->around[2 * dy];
    if (alone) {
        low = difference_at(at, at->best.y - dy, at->best.x - dx, true);
        high = difference_at(at, at->best.y + dy, at->best.x + dx, true);
    }
    int32_t doubt = alone ? at->unit >> 3 : 13 * at->unit >> 6;
    while ((low | middle | high | doubt) >> 13) {
        low >>= 1, middle >>= 1, high >>= 1, doubt >>= 1;
    }
    const int32_t slope = low * low - high * high;
    const int32_t curve =
        rcm_max(low * low + high * high - 2 * middle * middle, 0) + doubt * doubt + 1;
    const int32_t size = (4 * rcm_abs(slope) >= curve) + (4 * rcm_abs(slope) >= 3 * curve);
    return slope < 0 ? -size : size;
}

/* The blocks that are due by this turn. */
RCM_OUT_OF_LINE void search_blocks(const rcm_pipe *pipe, struct rcm_motion *motion) {
    const int due = (pipe->width + RCM_BLOCK - 1) / RCM_BLOCK * motion->turn / TURNS;
    for (; motion->searched < due; motion->searched++) {
        const int left = motion->searched * RCM_BLOCK;
        int8_t *found = motion->coming + 2 * motion->searched;
        const rcm_vector coarse = coarse_vector(pipe, motion, left);
        search at = {pipe, left, 24 * motion->noise, {0, 0}, 0, INT32_MAX, {0}};
        attempt(&at, at.best);
        const int32_t at_rest = at.difference;
        if (coarse.y || coarse.x) {
            attempt(&at, coarse);
        }
        descend(&at, 2, true);
        bool unsettled = descend(&at, 1, true);
        if (unsettled) {
            unsettled = descend(&at, 1, true);
        }
        /* The window may have seen a neighbour move, so the block itself has a veto. */
        int32_t own = difference_at(&at, 0, 0, true);
        if (at.best.y || at.best.x) {
            const int32_t moved = difference_at(&at, at.best.y, at.best.x, true);
            if (own > moved + (at.unit >> 6)) {
                own = moved;
            } else {
                at.best = (rcm_vector){0, 0}, at.difference = at_rest;
                unsettled = true;
            }
        }
        if (unsettled) {
            descend(&at, 1, false);
        }
        RCM_UNROLL_ROOMY for (int across = 0; across < 2; across++) {
            const int outer = quarters(&at, across, false, at.difference);
            const int inner = outer ? quarters(&at, across, true, own) : 0;
            *found++ = (int8_t)(4 * (across ? at.best.x : at.best.y) +
                                rcm_clamp(inner, rcm_min(outer, 0), rcm_max(outer, 0)));
        }
    }
}

static void take_up_vectors(const rcm_pipe *pipe, struct rcm_motion *motion, int top) {
    int8_t *spent = motion->vectors;
    motion->vectors = motion->coming, motion->coming = spent;
    motion->turn = motion->searched = 0;
    (void)pipe, (void)top;
#if RCM_FUSED
    for (int n = 0; n < RCM_BLOCK + 2 * TAP_REACH; n++) {
        const int y = rcm_clamp(top - TAP_REACH + n, 0, motion->old.last);
        motion->window_rows[n] = (const uint8_t *)rcm_window_row(pipe, 0, y);
    }
    const int8_t *found = motion->vectors;
    for (int left = 0; left < pipe->width; left += RCM_BLOCK, found += 2) {
        const int down = found[0], across = found[1];
        motion->sources[left / RCM_BLOCK] =
            (rcm_source){down >> 2,           2 * (left + (across >> 2)),
                         (down + 2) >> 2,     left + ((across + 2) >> 2),
                         (uint8_t)(down & 3), (uint8_t)(across & 3)};
    }
#endif
}

void rcm_follow_motion(const rcm_pipe *pipe, int y) {
    struct rcm_motion *motion = pipe->recall->motion;
    const int top = (y + RCM_SEARCH_LEAD) & -RCM_BLOCK, share = y + RCM_SEARCH_LEAD - top;
    motion->now.last = motion->now.first + pipe->rows - 1;
    /* Before the first search, the old thumbnail gains its lead at two rows a line. */
    const int old = y - rcm_max((motion->now.first & -RCM_BLOCK) - RCM_SEARCH_LEAD - y, 0);
    rcm_load_history(pipe, rcm_min(old + OLD_AHEAD + 1, motion->old.last));
    extend(pipe, &motion->now, y, NOW_AHEAD);
    extend(pipe, &motion->old, old, OLD_AHEAD);
    if (top + RCM_BLOCK <= motion->now.first || top > motion->now.last) {
        return;
    }
    if (!share) {
        gather_rows(pipe, motion, top);
    }
    motion->turn = 2 * share + 1;
    search_blocks(pipe, motion);
    if (y == top) {
        take_up_vectors(pipe, motion, top);
    }
}

void rcm_search_further(const rcm_pipe *pipe) {
    struct rcm_motion *motion = pipe->recall->motion;
    if (motion->turn % 2) {
        motion->turn++;
        search_blocks(pipe, motion);
    }
}

#if RCM_FUSED
static const uint8_t *const *rows_about(const struct rcm_motion *motion, int y) {
    return motion->window_rows + TAP_REACH + y % RCM_BLOCK;
}

static ptrdiff_t plane_offset(const rcm_pipe *pipe, int plane) {
    return (ptrdiff_t)plane * pipe->recall->window_stride * (ptrdiff_t)sizeof(int16_t);
}
#endif

void rcm_differ_moved(const rcm_pipe *pipe, int plane, int y, const int16_t *now, int16_t *out) {
    static const int16_t cubic[4][4] = {
        {0, 0, 0}, {-3584, 8704, -1536}, {-3072, 19456, -3072}, {-1536, 29184, -3584}};
    struct rcm_motion *motion = pipe->recall->motion;
#if RCM_FUSED
    if (pipe->kernels->differ_moved) {
        const rcm_moving old = {rows_about(motion, y), plane_offset(pipe, plane), motion->sources,
                                cubic};
        pipe->kernels->differ_moved(out, &old, now, pipe->width);
        return;
    }
#endif
    const int8_t *found = motion->vectors;
    const int last = motion->old.last;
    for (int left = 0; left < pipe->width; left += RCM_BLOCK, found += 2) {
        const int row = y + (found[0] >> 2), x = left + (found[1] >> 2);
        if (!((found[0] | found[1]) & 3)) {
            memcpy(motion->moved + left, rcm_window_row(pipe, plane, rcm_clamp(row, 0, last)) + x,
                   RCM_BLOCK * sizeof(int16_t));
            continue;
        }
        rcm_interpolation *from = &motion->interpolation;
        from->down = cubic[found[0] & 3], from->across = cubic[found[1] & 3];
        for (int n = 0; n < 4; n++) {
            from->rows[n] = rcm_window_row(pipe, plane, rcm_clamp(row + n - 1, 0, last)) + x - 1;
        }
        pipe->kernels->temporal.interpolate(motion->moved + left, from);
    }
    pipe->kernels->temporal.differ(out, motion->moved, now, pipe->width);
}

void rcm_move_ages(const rcm_pipe *pipe, int y, uint8_t *ages) {
    const struct rcm_motion *motion = pipe->recall->motion;
#if RCM_FUSED /* Rows are then padded to whole blocks. */
    const uint8_t *const *rows = rows_about(motion, y), *end = ages + pipe->width;
    const ptrdiff_t offset = plane_offset(pipe, pipe->planes) - RCM_WINDOW_PAD;
    for (const rcm_source *from = motion->sources; ages < end; from++) {
        memcpy(ages, rows[from->age_row] + (offset + from->age_at), RCM_BLOCK);
        RCM_ADVANCE(ages, RCM_BLOCK);
    }
#else
    const int8_t *found = motion->vectors;
    uint8_t *moved = (uint8_t *)motion->moved;
    for (int left = 0; left < pipe->width; left += RCM_BLOCK, found += 2) {
        const int row = rcm_clamp(y + ((found[0] + 2) >> 2), 0, motion->old.last);
        memcpy(moved + left, rcm_window_ages(pipe, row) + left + ((found[1] + 2) >> 2), RCM_BLOCK);
    }
    memcpy(ages, moved, (size_t)pipe->width);
#endif
}

#endif
