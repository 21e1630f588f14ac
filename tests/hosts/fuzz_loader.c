/* usage: fuzz_loader ROUNDS TABLE...
 * Mutates tables, mends the checksum, and samples whatever the loader accepts. It is seeded.
 * Prints how many were accepted and how many refused. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <stocaf.h>

#define CHECK(condition)                                                                           \
    if (!(condition)) fprintf(stderr, "failed: %s\n", #condition), exit(1)
#define PICK(array) array[next() % (sizeof array / sizeof *array)]
enum { HEADER = 152, N = 70 };

static uint64_t next(void) {
    static uint64_t x = 88172645463325252u;
    x ^= x << 13, x ^= x >> 7, x ^= x << 17;
    return x;
}

static void mend_checksum(unsigned char *bytes, size_t size) {
    uint32_t crc = ~0u;
    for (size_t i = 16; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
    }
    crc = ~crc;
    if (size >= 16) memcpy(bytes + 12, &crc, 4);
}

/* Where a sound table's parts for multiscale start, or else its header. */
static size_t scales_at(const unsigned char *bytes) {
    uint32_t n[6];
    memcpy(n, bytes + 16, sizeof n);
    return bytes[8] == 2 ? HEADER + 24 * n[1] + 16 * n[2] + 4 * n[3] * n[4] : 0;
}

static void mutate(unsigned char *bytes, size_t size, size_t scales) {
    static const double reals[] = {0,      -0.0, 1,    -1,    0.5, 1e-9,
                                   1e-300, 1e9,  -1e9, 1e308, NAN, INFINITY};
    static const float singles[] = {0, -1, 1, 2, 1e9f, -1e9f, 3e38f, NAN, -INFINITY};
    static const int32_t integers[] = {0,       1,          2,         -1,       255,
                                       256,     1024,       4000,      -4000,    1 << 20,
                                       1 << 30, -(1 << 30), INT32_MAX, INT32_MIN};
    const size_t at = next() % 2 ? next() % (size - 8) : next() % 2 * scales + next() % HEADER;
    uint32_t counts[6];
    switch (next() % 6) {
    case 0: bytes[at] ^= (unsigned char)(1 << next() % 8); break;
    case 1: bytes[at] = (unsigned char)next(); break;
    case 2: memcpy(bytes + at / 8 * 8, &PICK(reals), 8); break;
    case 3: memcpy(bytes + at / 4 * 4, &PICK(singles), 4); break;
    case 4: memcpy(bytes + at / 4 * 4, &PICK(integers), 4); break;
    default: /* resize an array, and let the metadata make up the difference */
        memcpy(counts, bytes + 16, sizeof counts);
        counts[1 + next() % 4] = (uint32_t)(next() % (next() % 2 ? 4 : 200));
        counts[5] =
            (uint32_t)size - HEADER - 24 * counts[1] - 16 * counts[2] - 4 * counts[3] * counts[4];
        memcpy(bytes + 16, counts, sizeof counts);
    }
}

static void sample(const stocaf_closure *closure, double ceiling) {
    static const double extremes[] = {0, 1e-40, -1e308, 1e308, -500, 500, 111, -111, NAN};
    double omega[N], u[N], y[N], at[3][N], state[4 * N];
    int64_t ids[N];
    int32_t source[N];
    for (int j = 0; j < 4 * N; j++) state[j] = j % 2 ? (double)(next() % 300) : 0;
    for (int step = 0; step < 3; step++) {
        for (int j = 0; j < N; j++) {
            ids[j] = (int64_t)next();
            omega[j] = j % 4 ? 0.3 - 1e-3 * (double)(next() % 1000) : PICK(extremes);
            u[j] = (double)(next() % 21) / 20;
            at[0][j] = (double)(next() % 181) - 90;
            at[1][j] = (double)(next() % 1081) - 360;
            at[2][j] = j % 9 ? 1e6 * (double)(1 << next() % 29) : PICK(extremes);
        }
        CHECK(stocaf_step_at_f64(closure, step ? step * 21600.0 : -1e15, 21600, N, ids, at[0],
                                 at[1], at[2], omega, state, N, y, NULL, step == 1 ? u : NULL,
                                 source, NULL, 0) <= STOCAF_INVALID_COLUMNS);
        for (int j = 0; j < N; j++) CHECK(y[j] >= 0 && y[j] <= ceiling);
        for (int j = 0; j < 4 * N; j++) CHECK(isfinite(state[j]));
    }
}

int main(int argc, char **argv) {
    static unsigned char original[1 << 17];
    stocaf_closure *closure = NULL;
    long outcomes[2] = {0, 0};
    for (int file = 2; file < argc; file++) {
        FILE *in = fopen(argv[file], "rb");
        CHECK(in);
        const size_t size = fread(original, 1, sizeof original, in);
        fclose(in);
        for (int round = atoi(argv[1]); round > 0; round--) {
            unsigned char *block = malloc(size + 1), *bytes = block + 1; /* misaligned, no slack */
            memcpy(bytes, original, size);
            for (int k = (int)(next() % 3); k >= 0; k--) mutate(bytes, size, scales_at(original));
            mend_checksum(bytes, size);
            const int model = original[8] == 2 && round % 2 ? STOCAF_MULTISCALE : 1 + round % 3;
            const int rain = bytes[16] == 2;
            stocaf_options options = STOCAF_OPTIONS_INIT;
            options.table_bytes = bytes;
            options.table_size = size;
            options.variable = rain ? "rain" : "caf";
            char errmsg[STOCAF_ERRMSG_SIZE];
            const int stat = stocaf_init(&closure, model, round, &options, errmsg, sizeof errmsg);
            free(block);
            CHECK(!stat == !errmsg[0] && !stat == !!closure);
            outcomes[stat != 0]++;
            if (!stat) sample(closure, rain ? 1e9 : 1);
        }
    }
    stocaf_free(&closure);
    printf("%ld %ld\n", outcomes[0], outcomes[1]);
    return 0;
}
