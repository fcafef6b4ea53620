/* NEON and Helium: the motion search, and moving the history. */
#include "spans.h"

#if (RCM_NEON || RCM_HELIUM) && RCM_WITH_MOTION

/* The softening down the columns runs one sample ahead. */
static void soften_vector(uint8_t *out, const uint8_t *const rows[3], int count) {
    const uint8_t *above = rows[0] + 1, *row = rows[1] + 1, *below = rows[2] + 1;
    uint8x16_t earlier =
        smooth_vectors(vld1q_u8(above - 16), vld1q_u8(row - 16), vld1q_u8(below - 16));
    FOR_TURNS(count) {
        const byte_turn down = smooth_turns(take_turn(&above), take_turn(&row), take_turn(&below));
        byte_turn both;
        FOR_VECTORS(n) {
            uint8x16_t back[2];
            look_back_bytes(back, earlier, down.part[n]);
            both.part[n] = smooth_vectors(back[1], back[0], down.part[n]);
            earlier = down.part[n];
        }
        put_turn(&out, both);
    }
}

static void narrow_back_vector(uint8_t *out, const int16_t *row, int count) {
    FOR_SPANS(count) put_bytes(&out, rounded(take_words(&row)));
}

static void reduce_vector(uint8_t *out, const uint8_t *upper, const uint8_t *lower, int count) {
    for (unsigned left = (unsigned)count / 8; left; left--, out += 8, upper += 32, lower += 32) {
        reduce_quads(out, upper, lower);
    }
}

/* A vector holds the eight steps across, so each wanted sample is compared with eight at once. */
#if RCM_NEON
static void coarse_costs_vector(uint16_t *costs, const uint8_t *const *now,
                                const uint8_t *const *old, int now_x, int old_x) {
    uint16x8_t sums[RCM_COARSE_STEPS];
    RCM_UNROLL_LONG for (int dy = 0; dy < RCM_COARSE_STEPS; dy++) {
        sums[dy] = vdupq_n_u16(0);
    }
    RCM_KEEP_LOOP for (ptrdiff_t x = 0; x < RCM_COARSE_WIDTH; x++) {
        uint8x8_t wanted[RCM_COARSE_ROWS];
        RCM_UNROLL_LONG for (int y = 0; y < RCM_COARSE_ROWS; y++) {
            wanted[y] = vld1_dup_u8(now[y] + now_x + x);
        }
        RCM_UNROLL_LONG for (int row = 0; row < RCM_COARSE_ROWS + RCM_COARSE_STEPS - 1; row++) {
            const uint8x8_t found = vld1_u8(old[row] + (old_x + x));
            RCM_UNROLL_LONG for (int y = 0; y < RCM_COARSE_ROWS; y++) {
                if (row >= y && row - y < RCM_COARSE_STEPS) {
                    sums[row - y] = vabal_u8(sums[row - y], found, wanted[y]);
                }
            }
        }
    }
    RCM_UNROLL_LONG for (int dy = 0; dy < RCM_COARSE_STEPS; dy++) {
        vst1q_u16(costs + dy * RCM_COARSE_STEPS, sums[dy]);
    }
}
#else
static void coarse_costs_vector(uint16_t *costs, const uint8_t *const *now,
                                const uint8_t *const *old, int now_x, int old_x) {
    for (int y = 0; y < RCM_COARSE_ROWS; y++) {
        uint16x8_t wanted[RCM_COARSE_WIDTH];
        RCM_UNROLL for (int x = 0; x < RCM_COARSE_WIDTH; x++) {
            wanted[x] = vdupq_n_u16(now[y][now_x + x]);
        }
        for (int dy = 0; dy < RCM_COARSE_STEPS; dy++) {
            const uint8_t *found = old[y + dy] + old_x;
            uint16_t *line = costs + dy * RCM_COARSE_STEPS;
            uint16x8_t sums = y ? vld1q_u16(line) : vdupq_n_u16(0);
            RCM_UNROLL for (int x = 0; x < RCM_COARSE_WIDTH; x++) {
                sums = vaddq_u16(sums, vabdq_u16(vldrbq_u16(found + x), wanted[x]));
            }
            vst1q_u16(line, sums);
        }
    }
}
#endif

static int cheapest_vector(const uint16_t *first, const uint16_t *second, const uint8_t *lengths,
                           int toll) {
    static const int16_t columns[RCM_COARSE_STEPS] = {0, 1, 2, 3, 4, 5, 6, 7};
    /* Each column's least total, and the first row that has it. */
    int16x8_t least = vdupq_n_s16(INT16_MAX), rows = least;
    RCM_UNROLL_ROOMY for (int16_t n = 0; n < RCM_COARSE_STEPS * RCM_COARSE_STEPS;
                          n += RCM_COARSE_STEPS) {
        const int16x8_t both =
            vreinterpretq_s16_u16(vaddq_u16(vld1q_u16(first + n), vld1q_u16(second + n)));
        const int16x8_t totals = vmlaq_n_s16(both, load_widened(lengths + n), (int16_t)toll);
        rows = where_less(totals, least, vdupq_n_s16(n), rows);
        least = vminq_s16(least, totals);
    }
    const int16x8_t places = vaddq_s16(rows, vld1q_s16(columns));
    return least_of(
        where_less(vdupq_n_s16((int16_t)least_of(least)), least, vdupq_n_s16(INT16_MAX), places));
}

/* A window's row is two vectors. */
typedef struct {
    uint8x16_t first, second;
} window_row;

/* The offsets of both, kept apart so that each load adds its own. */
typedef struct {
    ptrdiff_t first, second;
} window_column;

RCM_INLINE window_column column_at(int x) {
    window_column at = {x, x};
    RCM_ADVANCE(at.second, 16);
    return at;
}

RCM_INLINE window_row load_window(const uint8_t *row, window_column at) {
    return (window_row){vld1q_u8(row + at.first),
                        vld1q_u8(RCM_HELIUM ? row + at.first + 16 : row + at.second)};
}

RCM_INLINE void compare_rows(running_sum *sum, window_row a, window_row b) {
    *sum = add_differences(add_differences(*sum, a.first, b.first), a.second, b.second);
}

RCM_OUT_OF_LINE int32_t compare_window_vector(const uint8_t *const *now, const uint8_t *const *old,
                                              int now_x, int old_x) {
    const window_column wanted = column_at(now_x), found = column_at(old_x);
    running_sum sum = no_sum();
    RCM_UNROLL_ROOMY for (int y = 0; y < 2 * RCM_COMPARED_ROWS; y += 2) {
        compare_rows(&sum, load_window(now[y], wanted), load_window(old[y], found));
    }
    return total_of(sum);
}

#if RCM_NEON
/* Windows take every other row, so the lower one, `step` below the middle, has most of the upper
 * one's. */
RCM_INLINE void compare_cross(int32_t *differences, const uint8_t *const *now,
                              const uint8_t *const *old, int x, const rcm_vector *vectors,
                              int step) {
    const window_column here = column_at(x), middle = column_at(x + vectors[2].x);
    const window_column right = column_at(x + vectors[0].x), left = column_at(x + vectors[1].x);
    running_sum sums[4] = {no_sum(), no_sum(), no_sum(), no_sum()};
    window_row column[RCM_COMPARED_ROWS + 2];
    RCM_UNROLL for (int n = 0; n < step; n++) {
        column[n] = load_window(old[2 * n - step], middle);
    }
    RCM_UNROLL_LONG for (int n = 0; n < RCM_COMPARED_ROWS; n++) {
        const window_row wanted = load_window(now[2 * n], here);
        column[n + step] = load_window(old[2 * n + step], middle);
        compare_rows(&sums[0], wanted, load_window(old[2 * n], right));
        compare_rows(&sums[1], wanted, load_window(old[2 * n], left));
        compare_rows(&sums[2], wanted, column[n + step]);
        compare_rows(&sums[3], wanted, column[n]);
        /* Or else gcc starts on the rows below, and runs out of registers. */
        __asm__ volatile(""
                         : "+w"(sums[0]), "+w"(sums[1]), "+w"(sums[2]), "+w"(sums[3])
                         :
                         : "memory");
    }
    RCM_UNROLL for (int n = 0; n < 4; n++) {
        differences[n] = total_of(sums[n]);
    }
}

/* Apart, or gcc would load all that the two share first. */
RCM_OUT_OF_LINE void compare_near(int32_t *differences, const uint8_t *const *now,
                                  const uint8_t *const *old, int x, const rcm_vector *vectors) {
    compare_cross(differences, now, old, x, vectors, 1);
}

RCM_OUT_OF_LINE void compare_far(int32_t *differences, const uint8_t *const *now,
                                 const uint8_t *const *old, int x, const rcm_vector *vectors) {
    compare_cross(differences, now, old, x, vectors, 2);
}

RCM_OUT_OF_LINE void compare_each(int32_t *differences, const uint8_t *const *now,
                                  const uint8_t *const *old, int x, const rcm_vector *vectors) {
    for (int n = 0; n < 4; n++) {
        differences[n] = compare_window_vector(now, old + vectors[n].y, x, x + vectors[n].x);
    }
}

static void compare_four_vector(int32_t *differences, const uint8_t *const *now,
                                const uint8_t *const *old, int x, const rcm_vector *vectors) {
    const int y = vectors[0].y, step = vectors[2].y - y;
    if (vectors[3].y != y - step) {
        compare_each(differences, now, old, x, vectors);
    } else if (step == 1) {
        compare_near(differences, now, old + y, x, vectors);
    } else {
        compare_far(differences, now, old + y, x, vectors);
    }
}
#endif

static int32_t compare_block_vector(const uint8_t *const *now, const uint8_t *const *old, int now_x,
                                    int old_x) {
    running_sum sum = no_sum();
    RCM_UNROLL_LONG for (int y = 0; y < RCM_BLOCK; y += 2) {
        const uint8_t *wanted = now[y], *next_wanted = now[y + 1], *found = old[y],
                      *next_found = old[y + 1];
        __asm__(""
                : "+r"(wanted), "+r"(next_wanted), "+r"(found),
                  "+r"(next_found)); /* loads them in pairs */
        sum = add_differences(sum, vld1q_u8(wanted + now_x), vld1q_u8(found + old_x));
        sum = add_differences(sum, vld1q_u8(next_wanted + now_x), vld1q_u8(next_found + old_x));
    }
    return total_of(sum);
}

RCM_INLINE int16x8_t cubic_words(int16x8_t a, int16x8_t b, int16x8_t c, int16x8_t d,
                                 three_shares shares) {
    int16x8_t sum = vaddq_s16(b, TIMES_SHARE(vsubq_s16(a, b), shares, 0));
    sum = vaddq_s16(sum, TIMES_SHARE(vsubq_s16(c, b), shares, 1));
    return vaddq_s16(sum, TIMES_SHARE(vsubq_s16(d, b), shares, 2));
}

RCM_INLINE int16x8_t words_at(const uint8_t *row, ptrdiff_t at, int x) {
    row += at;
    __asm__("" : "+r"(row)); /* so that neighbouring vectors are loaded in pairs */
    return vld1q_s16((const int16_t *)(const void *)row + x);
}

RCM_INLINE int16x8_t moved_down(const uint8_t *const *rows, ptrdiff_t at, int x,
                                three_shares shares) {
    return cubic_words(words_at(rows[-1], at, x), words_at(rows[0], at, x),
                       words_at(rows[1], at, x), words_at(rows[2], at, x), shares);
}

RCM_INLINE void move_block(int16x8_t moved[2], const rcm_moving *from, const rcm_source *source) {
    const uint8_t *const *rows = from->rows + source->row;
    const ptrdiff_t at = from->offset + source->at, down = source->down, across = source->across;
    if (!across) {
        if (!down) {
            moved[0] = words_at(rows[0], at, 0), moved[1] = words_at(rows[0], at, 8);
            return;
        }
        const three_shares by_down = load_shares(from->shares[down]);
        moved[0] = moved_down(rows, at, 0, by_down), moved[1] = moved_down(rows, at, 8, by_down);
    } else if (!down) {
        const three_shares by_across = load_shares(from->shares[across]);
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            moved[n] = cubic_words(words_at(rows[0], at, 8 * n - 1), words_at(rows[0], at, 8 * n),
                                   words_at(rows[0], at, 8 * n + 1),
                                   words_at(rows[0], at, 8 * n + 2), by_across);
        }
    } else {
        const three_shares by_down = load_shares(from->shares[down]),
                           by_across = load_shares(from->shares[across]);
        int16x8_t line = moved_down(rows, at - 2, 0, by_down), on[3];
        RCM_UNROLL for (int n = 0; n < 2; n++) {
            const int16x8_t later = moved_down(rows, at - 2, 8 * n + 8, by_down);
            look_on(on, line, later);
            moved[n] = cubic_words(line, on[0], on[1], on[2], by_across);
            line = later;
        }
    }
}

static void differ_moved_vector(int16_t *out, const rcm_moving *old, const int16_t *now,
                                int count) {
    const rcm_moving from = *old;
    const rcm_source *source = from.sources;
    for (const int16_t *end = out + count; out < end; source++) {
        int16x8_t moved[2];
        move_block(moved, &from, source);
        const int16x8_t first = differed_words(moved[0], vld1q_s16(now)),
                        second = differed_words(moved[1], vld1q_s16(now + 8));
        vst1q_s16(out, first);
        vst1q_s16(out + 8, second);
        now += RCM_BLOCK, out += RCM_BLOCK;
    }
}

void rcm_vector_motion_kernels(rcm_kernels *kernels) {
    kernels->temporal.soften = soften_vector;
    kernels->temporal.coarse_costs = coarse_costs_vector;
    kernels->temporal.compare_window = compare_window_vector;
    kernels->temporal.compare_block = compare_block_vector;
    kernels->narrow_back = narrow_back_vector;
    kernels->reduce = reduce_vector;
    kernels->cheapest = cheapest_vector;
#if RCM_NEON
    kernels->compare_four = compare_four_vector;
#endif
    kernels->differ_moved = differ_moved_vector;
}

#endif
