#include "inflate.h"

#include "switches.h"

#if RCM_WITH_INFLATE

enum { LONGEST_CODE = 15, LITERALS = 288, DISTANCES = 32, END_OF_BLOCK = 256, BAD_SYMBOL = 999 };

enum { STORED, FIXED, DYNAMIC }; /* types of block */

/* A canonical Huffman code is one array: how many codes have each length, then the symbols in
 * the order of their codes. */
typedef struct {
    uint16_t literals[LONGEST_CODE + 1 + LITERALS];
    uint16_t distances[LONGEST_CODE + 1 + DISTANCES];
    uint8_t lengths[LITERALS + DISTANCES];
} code_books;

typedef char code_books_fit[sizeof(code_books) < RCM_INFLATE_WORKSPACE ? 1 : -1];

typedef struct {
    const uint8_t *in, *in_end;
    uint8_t *out;
    uint32_t written, out_size;
    uint32_t bits; /* unread bits of the current byte, under a marker bit */
    bool failed;
} inflater;

static uint32_t take_bit(inflater *state) {
    if (state->bits <= 1) {
        state->failed |= state->in == state->in_end;
        state->bits = state->failed ? 256u : 256u | *state->in++;
    }
    const uint32_t bit = state->bits & 1;
    state->bits >>= 1;
    return bit;
}

static uint32_t take_bits(inflater *state, uint32_t count) {
    uint32_t value = 0;
    for (uint32_t place = 0; place < count; place++) {
        value |= take_bit(state) << place;
    }
    return value;
}

static void put_byte(inflater *state, uint32_t byte) {
    state->failed |= state->written == state->out_size;
    if (!state->failed) {
        state->out[state->written++] = (uint8_t)byte;
    }
}

static void build_code(uint16_t *code, const uint8_t *lengths, uint32_t count) {
    uint16_t *next = code + LONGEST_CODE + 1;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        code[length] = 0;
        for (uint32_t symbol = 0; symbol < count; symbol++) {
            if (lengths[symbol] == length) {
                code[length]++;
                *next++ = (uint16_t)symbol;
            }
        }
    }
}

static uint32_t take_symbol(inflater *state, const uint16_t *code) {
    const uint16_t *symbols = code + LONGEST_CODE + 1;
    uint32_t rank = 0; /* among the codes of this length and the prefixes of longer ones */
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        rank = 2 * rank + take_bit(state);
        if (rank < code[length]) {
            return symbols[rank];
        }
        rank -= code[length];
        symbols += code[length];
    }
    state->failed = true;
    return BAD_SYMBOL;
}

typedef struct {
    uint32_t literals, distances;
} code_counts;

static code_counts fixed_lengths(code_books *books) {
    for (uint32_t n = 0; n < LITERALS + DISTANCES; n++) {
        books->lengths[n] = n >= LITERALS ? 5 : n < 144 || n >= 280 ? 8 : n < 256 ? 9 : 7;
    }
    return (code_counts){LITERALS, DISTANCES};
}

static code_counts read_lengths(inflater *state, code_books *books) {
    static const uint8_t order[19] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                      11, 4,  12, 3, 13, 2, 14, 1, 15};
    const uint32_t literals = 257 + take_bits(state, 5);
    const uint32_t total = literals + 1 + take_bits(state, 5);
    const uint32_t given = 4 + take_bits(state, 4);
    for (uint32_t n = 0; n < sizeof order; n++) {
        books->lengths[order[n]] = (uint8_t)take_bits(state, n < given ? 3 : 0);
    }
    build_code(books->distances, books->lengths, sizeof order);
    for (uint32_t n = 0; n < total;) {
        const uint32_t symbol = take_symbol(state, books->distances);
        const uint32_t run = symbol < 16   ? 1
                             : symbol < 18 ? 3 + take_bits(state, symbol - 14)
                                           : 11 + take_bits(state, 7);
        state->failed |= n + run > total || (symbol == 16 && n == 0);
        if (state->failed) {
            break;
        }
        const uint32_t length = symbol < 16 ? symbol : symbol == 16 ? books->lengths[n - 1] : 0;
        for (const uint32_t end = n + run; n < end; n++) {
            books->lengths[n] = (uint8_t)length;
        }
    }
    return (code_counts){literals, total - literals};
}

/* Lengths and distances are tiny floats: `precision` leading bits in the symbol, the rest raw. */
static uint32_t take_magnitude(inflater *state, uint32_t symbol, uint32_t precision) {
    const uint32_t unit = 1u << precision;
    if (symbol < unit) {
        return symbol;
    }
    const uint32_t extra = (symbol >> precision) - 1;
    return ((unit + (symbol & (unit - 1))) << extra) + take_bits(state, extra);
}

static void copy_match(inflater *state, const code_books *books, uint32_t symbol) {
    uint32_t length = symbol >= 28 ? 258 : 3 + take_magnitude(state, symbol, 2);
    const uint32_t far = take_symbol(state, books->distances);
    const uint32_t distance = far < 30 ? 1 + take_magnitude(state, far, 1) : UINT32_MAX;
    state->failed |= symbol > 28 || distance > state->written;
    for (; length && !state->failed; length--) {
        put_byte(state, state->out[state->written - distance]);
    }
}

static void read_coded_block(inflater *state, const code_books *books) {
    while (!state->failed) {
        const uint32_t symbol = take_symbol(state, books->literals);
        if (symbol == END_OF_BLOCK) {
            return;
        }
        if (symbol < END_OF_BLOCK) {
            put_byte(state, symbol);
        } else {
            copy_match(state, books, symbol - END_OF_BLOCK - 1);
        }
    }
}

static void read_stored_block(inflater *state) {
    state->bits = 0;
    uint32_t length = take_bits(state, 16);
    const uint32_t complement = take_bits(state, 16);
    state->failed |= (length ^ complement) != 0xFFFF;
    for (; length && !state->failed; length--) {
        put_byte(state, take_bits(state, 8));
    }
}

bool rcm_inflate(const uint8_t *in, uint32_t in_size, uint8_t *out, uint32_t out_size,
                 uint8_t *workspace) {
    code_books *books = (code_books *)(void *)(workspace + ((uintptr_t)workspace & 1));
    inflater state = {in, in + in_size, out, 0, out_size, 0, false};
    for (bool last = false; !last && !state.failed;) {
        last = take_bit(&state);
        const uint32_t type = take_bits(&state, 2);
        state.failed |= type > DYNAMIC;
        if (type == STORED) {
            read_stored_block(&state);
            continue;
        }
        const code_counts counts =
            type == FIXED ? fixed_lengths(books) : read_lengths(&state, books);
        build_code(books->literals, books->lengths, counts.literals);
        build_code(books->distances, books->lengths + counts.literals, counts.distances);
        read_coded_block(&state, books);
    }
    return !state.failed && state.written == out_size;
}

#endif
