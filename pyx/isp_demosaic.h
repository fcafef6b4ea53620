/* Demosaicing of one tile of 14-bit samples. The tile's width is constant and its planes are flat,
 * so every step is a single loop in 16-bit lanes that compilers vectorise. Each step is wrong one
 * or two samples further from the tile's edge; MARGIN is discarded. */
#include "isp_clones.h"

enum { TILE_W = 136, TILE_H = 92, MARGIN = 6, AREA = TILE_W * TILE_H, SAMPLE_TOP = 16383 };

#define EACH(i, rows) for (int i = (rows) * TILE_W; i < AREA - (rows) * TILE_W; i++)

typedef struct {
    int16_t rgb[3][AREA];
    int16_t lightness[AREA], red_green[AREA], blue_green[AREA];
} Candidate;

typedef struct {
    int16_t mosaic[AREA], is_green[AREA], in_red_row[AREA], scratch[AREA], votes[AREA];
    Candidate across, down; /* the result is left in across.rgb */
} Tile;

static inline int16_t lesser(int16_t a, int16_t b) {
    return a < b ? a : b;
}

static inline int16_t greater(int16_t a, int16_t b) {
    return a > b ? a : b;
}

static inline int16_t distance(int16_t a, int16_t b) {
    return (int16_t)(greater(a, b) - lesser(a, b));
}

static inline int16_t mean(int16_t a, int16_t b) {
    return (int16_t)((int16_t)(a + b) >> 1);
}

static inline int16_t mean_up(int16_t a, int16_t b) {
    return (int16_t)((int16_t)(a + b + 1) >> 1);
}

/* `mask` is 0 or -1. A conditional here would keep compilers from vectorising. */
static inline int16_t choose(int16_t mask, int16_t if_set, int16_t otherwise) {
    return (int16_t)((if_set & mask) | (otherwise & ~mask));
}

static inline int16_t sample(int16_t value) {
    return lesser(greater(value, 0), SAMPLE_TOP);
}

/* Adds to `base` the red and the blue of `known`, interpolated from their own sites. */
static inline void spread_red_and_blue(const Tile *t, const int16_t *__restrict known,
                                       const int16_t *__restrict base, int16_t *__restrict red,
                                       int16_t *__restrict blue) {
    EACH(i, 2) {
        const int16_t centre = known[i], sideways = mean_up(known[i - 1], known[i + 1]);
        const int16_t upright = mean_up(known[i - TILE_W], known[i + TILE_W]);
        const int16_t corners = mean_up(mean(known[i - TILE_W - 1], known[i - TILE_W + 1]),
                                        mean(known[i + TILE_W - 1], known[i + TILE_W + 1]));
        const int16_t own_row = choose(t->is_green[i], sideways, centre);
        const int16_t other_row = choose(t->is_green[i], upright, corners);
        red[i] = sample((int16_t)(base[i] + choose(t->in_red_row[i], own_row, other_row)));
        blue[i] = sample((int16_t)(base[i] + choose(t->in_red_row[i], other_row, own_row)));
    }
}

CLONED static void bilinear_tile(Tile *t) {
    const int16_t *m = t->mosaic;
    EACH(i, 2) {
        const int16_t centre = m[i];
        const int16_t cross = mean_up(mean(m[i - 1], m[i + 1]), mean(m[i - TILE_W], m[i + TILE_W]));
        t->across.rgb[1][i] = choose(t->is_green[i], centre, cross);
        t->scratch[i] = 0;
    }
    spread_red_and_blue(t, m, t->scratch, t->across.rgb[0], t->across.rgb[2]);
}

static inline void interpolate_along(Tile *t, Candidate *__restrict c, int step,
                                     const int16_t *__restrict lightness) {
    const int16_t *m = t->mosaic;
    EACH(i, 2) {
        const int16_t centre = m[i], before = m[i - step], after = m[i + step];
        const int16_t curve = (int16_t)(centre - mean(m[i - 2 * step], m[i + 2 * step]));
        const int16_t guess = (int16_t)(mean_up(before, after) + (curve >> 1));
        const int16_t held = lesser(greater(guess, lesser(before, after)), greater(before, after));
        c->rgb[1][i] = choose(t->is_green[i], centre, held);
    }
    EACH(i, 2) {
        t->scratch[i] = (int16_t)(m[i] - c->rgb[1][i]);
    }
    spread_red_and_blue(t, t->scratch, c->rgb[1], c->rgb[0], c->rgb[2]);
    EACH(i, 3) {
        c->red_green[i] = lightness[c->rgb[0][i]];
        c->lightness[i] = lightness[c->rgb[1][i]];
        c->blue_green[i] = lightness[c->rgb[2][i]];
    }
    EACH(i, 3) {
        const int16_t red = c->red_green[i], green = c->lightness[i], blue = c->blue_green[i];
        c->lightness[i] = (int16_t)(2 * red + 5 * green + blue);
        c->red_green[i] = (int16_t)(red - green);
        c->blue_green[i] = (int16_t)(blue - green);
    }
}

static inline int16_t light_step(const Candidate *c, int i, int step) {
    return distance(c->lightness[i], c->lightness[i + step]);
}

static inline int16_t colour_step(const Candidate *c, int i, int step) {
    return (int16_t)(distance(c->red_green[i], c->red_green[i + step]) +
                     distance(c->blue_green[i], c->blue_green[i + step]));
}

static inline int16_t is_near(const Candidate *c, int i, int step, int16_t light, int16_t colour) {
    return (light_step(c, i, step) <= light) & (colour_step(c, i, step) <= colour);
}

static inline int16_t homogeneity(const Candidate *c, int i, int16_t light, int16_t colour) {
    return (int16_t)(is_near(c, i, -1, light, colour) + is_near(c, i, 1, light, colour) +
                     is_near(c, i, -TILE_W, light, colour) + is_near(c, i, TILE_W, light, colour));
}

/* Hirakawa and Parks's adaptive homogeneity-directed demosaic. `lightness` maps samples to at
 * most 4095; it stands in for CIELAB's cube root, as opponent differences do for a* and b*. */
CLONED static void ahd_tile(Tile *t, const int16_t *lightness) {
    Candidate *h = &t->across, *v = &t->down;
    interpolate_along(t, h, 1, lightness);
    interpolate_along(t, v, TILE_W, lightness);
    EACH(i, 4) {
        const int16_t light = lesser(greater(light_step(h, i, -1), light_step(h, i, 1)),
                                     greater(light_step(v, i, -TILE_W), light_step(v, i, TILE_W)));
        const int16_t colour =
            lesser(greater(colour_step(h, i, -1), colour_step(h, i, 1)),
                   greater(colour_step(v, i, -TILE_W), colour_step(v, i, TILE_W)));
        t->scratch[i] =
            (int16_t)(homogeneity(h, i, light, colour) - homogeneity(v, i, light, colour));
    }
    EACH(i, 5) {
        t->votes[i] = (int16_t)(t->scratch[i - TILE_W] + t->scratch[i] + t->scratch[i + TILE_W]);
    }
    for (int channel = 0; channel < 3; channel++) {
        EACH(i, MARGIN) {
            const int16_t lead = (int16_t)(t->votes[i - 1] + t->votes[i] + t->votes[i + 1]);
            const int16_t across = h->rgb[channel][i], down = v->rgb[channel][i];
            h->rgb[channel][i] = mean(lead >= 0 ? across : down, lead > 0 ? across : down);
        }
    }
}
