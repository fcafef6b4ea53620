/* Checks every tuned kernel against plain C, on random, smooth and extreme rows of many lengths,
 * and times both. The job is one word: how many calls to time. */
#include <string.h>

#include "kernel_cases.h"
#include "port.h"

enum { TRIALS = 48, NAME_BYTES = 40, MEMORY_BYTES = BENCH_ROWS * BENCH_STRIDE, SHORT_ROW = 100 };

static int pixel_bytes(char row) {
    return row >= 'a' ? row - 'a' + 1 : row - '0';
}

/* The part of each row that a trial fills and compares. */
static int span(const bench *at) {
    return rcm_min(4 * at->count + 3 * BENCH_MARGIN, BENCH_STRIDE);
}

static void fill_row(bench *at, uint8_t *row, bool words) {
    static const int16_t extremes[] = {0, -1, 16320, INT16_MAX, INT16_MIN, 255};
    const int level = bench_random(at, 0, 255), kind = at->trial % 3;
    for (int n = 0; n < span(at); n += 2) {
        int value = bench_random(at, 0, 65535);
        if (kind == 0 && words) {
            value = 8000 + value % 1024;
        } else if (kind == 0) {
            value = rcm_clamp_byte(level + value % 16) << 8 | rcm_clamp_byte(level - value / 4096);
        } else if (kind == 1) {
            value = extremes[value % 6];
        }
        const int16_t word = (int16_t)value;
        memcpy(row + n, &word, sizeof word);
    }
}

static void set_up(bench *at, const kernel_case *kernel, int trial) {
    at->trial = trial;
    at->random = (uint32_t)trial * 2654435761u;
    at->count = trial ? bench_random(at, 1, SHORT_ROW) : BENCH_WIDTH;
    for (int row = 0; kernel->rows[row]; row++) {
        fill_row(at, at->memory + row * BENCH_STRIDE, pixel_bytes(kernel->rows[row]) == 2);
    }
    if (kernel->prepare) {
        kernel->prepare(at, kernel->variant);
    }
}

/* Margins count too. Only a row's padding, up to a whole vector, may differ. */
static bool agree(const bench *plain, const bench *tuned, const kernel_case *kernel) {
    for (int row = 0; kernel->rows[row]; row++) {
        const int size = pixel_bytes(kernel->rows[row]), count = plain->count;
        const int padded =
            kernel->rows[row] >= 'a' ? count : count + (-count & ((int)RCM_VECTOR - 1));
        const uint8_t *expected = bench_row(plain, row), *got = bench_row(tuned, row);
        for (int n = -BENCH_MARGIN; n < span(plain) - BENCH_MARGIN; n++) {
            if ((n < count * size || n >= padded * size) && got[n] != expected[n]) {
                return false;
            }
        }
    }
    return true;
}

static uint32_t time_calls(const rcm_kernels *kernels, const kernel_case *kernel, bench *at,
                           uint32_t rounds) {
    set_up(at, kernel, 0);
    const uint32_t before = port_clock();
    for (; rounds; rounds--) {
        kernel->call(kernels, at);
    }
    return port_ticks_since(before);
}

/* Plain C, the fastest kernels, and any that those replace. */
static const uint32_t table_flags[] = {RCM_PLAIN_C, 0, RCM_NO_AVX512};
enum { TABLES = 2 + RCM_AVX512 };

/* Whether a table's kernel is another than that of the table before. */
static bool is_new(const rcm_kernels *kernels, const kernel_case *kernel) {
    void (*functions[2])(void);
    for (int n = 0; n < 2; n++) {
        memcpy(&functions[n], (const uint8_t *)(kernels - n) + kernel->place, sizeof functions[n]);
    }
    return functions[0] != functions[1];
}

/* A kernel that is not the fastest is named with its instruction set. */
static void report_name(const rcm_kernels *kernels, int table, const kernel_case *kernel) {
    char name[NAME_BYTES] = {0};
    size_t used = 0;
    if (table > 1) {
        port_copy_name(name, sizeof name / 2, kernels[table].isa);
        while (name[used]) {
            used++;
        }
        name[used++] = ' ';
    }
    port_copy_name(name + used, sizeof name - used, kernel->name);
    port_write(PORT_REPORTS, name, sizeof name);
}

static void check(const rcm_kernels *kernels, int table, const kernel_case *kernel,
                  bench benches[2], uint32_t rounds) {
    int wrong_trial = 0;
    for (int trial = 0; trial < TRIALS && !wrong_trial; trial++) {
        for (int n = 0; n < 2; n++) {
            set_up(&benches[n], kernel, trial);
            kernel->call(&kernels[n * table], &benches[n]);
        }
        wrong_trial = agree(&benches[0], &benches[1], kernel) ? 0 : trial + 1;
    }
    report_name(kernels, table, kernel);
    port_report((uint32_t)wrong_trial);
    port_report((uint32_t)benches[0].count);
    port_report(rounds * BENCH_WIDTH);
    for (int n = 0; n < 2; n++) {
        port_report(time_calls(&kernels[n * table], kernel, &benches[n], rounds));
    }
}

/* False if there is no room. */
static bool check_all(const rcm_kernels *kernels, const kernel_case *kernel, uint32_t rounds) {
    static bench benches[2];
    for (; kernel->name; kernel++) {
        if (!is_new(&kernels[1], kernel)) {
            continue;
        }
        uint8_t *memory = port_allocate(2 * (MEMORY_BYTES + BENCH_TABLE_BYTES));
        if (!memory) {
            return false;
        }
        for (int n = 0; n < 2; n++) {
            benches[n].memory = memory + n * (MEMORY_BYTES + BENCH_TABLE_BYTES);
            benches[n].tables = benches[n].memory + MEMORY_BYTES;
        }
        for (int table = 1; table < TABLES && is_new(&kernels[table], kernel); table++) {
            check(kernels, table, kernel, benches, rounds);
        }
        port_release(memory);
    }
    return true;
}

int main(void) {
    static rcm_kernels kernels[TABLES];
    uint8_t job[4];
    port_read(PORT_JOB, 0, job, sizeof job);
    port_report(port_calibrate());
    for (int n = 0; n < TABLES; n++) {
        rcm_choose_kernels(&kernels[n], table_flags[n]);
    }
    const uint32_t rounds = rcm_read_u32(job);
    return !check_all(kernels, kernel_cases, rounds) || !check_all(kernels, fused_cases, rounds) ||
           !check_all(kernels, temporal_cases, rounds) ||
           !check_all(kernels, grouped_cases, rounds);
}
