/* Validating a table's bytes, for hosts and for Python. The kernel trusts whatever passes here.
 * Every range test is written so that NaN fails it.
 * docs/reference/table-format.md describes the format. */
#include <stdbool.h>
#include <string.h>

#include "fpenv.h"
#include "internal.h"

#define REQUIRE(...) FAIL_UNLESS(STOCAF_BAD_TABLE, __VA_ARGS__)

/* The advice that ends a message: for bytes that changed after they were written, and for a table
 * that was written with wrong contents. */
#define COPY_AGAIN "; copy the file again, or remake it with stocaf train"
#define REMAKE "; remake it with stocaf train"

static bool within(double x, double low, double high) { return x >= low && x <= high; }

static bool moderate(double x) { return within(x, -K_MAX_VALUE, K_MAX_VALUE); }

static double ceiling(const k_header *h) { return h->variable == K_CAF ? 1.0 : K_MAX_VALUE; }

/* The CRC-32 of zlib. */
static uint32_t checksum(const unsigned char *bytes, size_t size) {
    uint32_t remainders[256], crc = 0xffffffff;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t value = byte;
        for (int bit = 0; bit < 8; bit++) value = value >> 1 ^ (value & 1 ? 0xedb88320 : 0);
        remainders[byte] = value;
    }
    for (size_t i = 0; i < size; i++) crc = crc >> 8 ^ remainders[(crc ^ bytes[i]) & 0xff];
    return ~crc;
}

static uint64_t scales_offset(const k_header *h) {
    return sizeof *h + sizeof(k_cell) * (uint64_t)h->n_cells +
           sizeof(k_transition) * (uint64_t)h->n_transitions +
           sizeof(float) * (uint64_t)h->n_omega_nodes * h->n_score_nodes;
}

static int check_envelope(const unsigned char *bytes, size_t size, k_header *h, k_scales *s,
                          const report *r) {
    const uint64_t magic = K_MAGIC;
    REQUIRE(size > 0, "the table is empty" COPY_AGAIN);
    REQUIRE(size <= K_MAX_TABLE_BYTES,
            "the table is larger than the limit of %d MiB; give a file that stocaf train wrote",
            K_MAX_TABLE_BYTES >> 20);
    REQUIRE(memcmp(bytes, &magic, size < sizeof magic ? size : sizeof magic) == 0,
            "this is not a stocaf table: it does not start with the right 8 bytes; give a file "
            "that stocaf train wrote");
    memset(h, 0, sizeof *h);
    memcpy(h, bytes, size < sizeof *h ? size : sizeof *h);
    REQUIRE(h->version <= K_FORMAT_VERSION,
            "the table has format version %u, newer than this stocaf's %d: upgrade stocaf",
            h->version, K_FORMAT_VERSION);
    REQUIRE(size >= sizeof *h,
            "the table is truncated: it has %zu bytes, fewer than a header" COPY_AGAIN, size);
    REQUIRE(h->version > 0, "the table is damaged: it claims format version 0" COPY_AGAIN);
    REQUIRE(h->n_omega_nodes <= K_MAX_NODES && h->n_score_nodes <= K_MAX_NODES,
            "the table is damaged: it has over %d quantile nodes along an axis" COPY_AGAIN,
            K_MAX_NODES);
    unsigned long long expected = scales_offset(h);
    if (h->version >= 2 && size >= (expected += sizeof *s + K_LATTICES * sizeof(k_lattice))) {
        memcpy(s, bytes + scales_offset(h), sizeof *s);
        REQUIRE(s->n_omega_nodes <= K_MAX_NODES && s->n_score_nodes <= K_MAX_NODES &&
                    s->n_count_nodes <= K_MAX_NODES && s->n_box_nodes <= K_MAX_NODES,
                "the table is damaged: it has over %d quantile nodes along an axis" COPY_AGAIN,
                K_MAX_NODES);
        expected += sizeof(float) *
                    (s->n_omega_nodes * (s->n_score_nodes + 1) + s->n_count_nodes * s->n_box_nodes);
    }
    expected += h->n_metadata;
    REQUIRE(size == expected,
            "the table is %s: it has %zu bytes, but its header describes %llu" COPY_AGAIN,
            size < expected ? "truncated or damaged" : "damaged", size, expected);
    REQUIRE(h->checksum == checksum(bytes + K_CHECKSUM_START, size - K_CHECKSUM_START),
            "the table is damaged: its checksum does not match" COPY_AGAIN);
    return STOCAF_OK;
}

static int check_header(const k_header *h, const report *r) {
    REQUIRE(h->variable == K_CAF || h->variable == K_RAIN,
            "the table is invalid: its variable is neither caf nor rain" REMAKE);
    REQUIRE(within(h->level, 0, 1100),
            "the table is invalid: its level of %g hPa is out of range" REMAKE, h->level);
    REQUIRE(within(h->interval, K_MIN_INTERVAL, K_MAX_VALUE),
            "the table is invalid: its interval of %g s is out of range" REMAKE, h->interval);
    REQUIRE(within(h->omega_bin, K_MIN_WIDTH, K_MAX_VALUE) &&
                within(h->y_bin, K_MIN_WIDTH, K_MAX_VALUE),
            "the table is invalid: its bin widths, %g and %g, are out of range" REMAKE,
            h->omega_bin, h->y_bin);
    REQUIRE(moderate(h->tail_below) && moderate(h->tail_slope) && moderate(h->tail_intercept),
            "the table is invalid: its tail is out of range" REMAKE);
    REQUIRE(h->n_cells >= 1 && h->n_cells <= K_MAX_CELLS,
            "the table is invalid: it has %u cells, and 1 to %d are allowed" REMAKE, h->n_cells,
            K_MAX_CELLS);
    REQUIRE(h->n_transitions <= K_MAX_TRANSITIONS,
            "the table is invalid: it has %u distinct transitions, over the limit of %d" REMAKE,
            h->n_transitions, K_MAX_TRANSITIONS);
    return STOCAF_OK;
}

static int check_cells(const unsigned char *bytes, const k_header *h, const report *r) {
    k_cell first, before, cell;
    memcpy(&first, bytes, sizeof first);
    before = first;
    for (uint32_t k = 0; k < h->n_cells; k++, before = cell) {
        memcpy(&cell, bytes + k * sizeof cell, sizeof cell);
        REQUIRE(within(cell.i, -K_MAX_BIN_INDEX, K_MAX_BIN_INDEX) && cell.n >= 0 &&
                    cell.count >= 1 && cell.count <= K_MAX_COUNT &&
                    within(cell.mean, 0, ceiling(h)),
                "the table is invalid: cell %u is out of range" REMAKE, k);
        REQUIRE(k == 0 || cell.i > before.i ||
                    (cell.i == before.i && cell.n > before.n && cell.mean >= before.mean),
                "the table is invalid: cell %u is out of order" REMAKE, k);
    }
    const long long bins = (long long)before.i - first.i + 1;
    REQUIRE(bins <= K_MAX_BINS,
            "the table is invalid: it spans %lld omega bins, over the limit of %d" REMAKE, bins,
            K_MAX_BINS);
    REQUIRE(bins * (h->n_cells + 1) <= K_MAX_CHAIN_SLOTS,
            "the table is invalid: its omega bins times its cells exceed %d" REMAKE,
            K_MAX_CHAIN_SLOTS);
    return STOCAF_OK;
}

static int check_transitions(const unsigned char *bytes, const k_header *h, const report *r) {
    k_transition before = {-1, -1, 0}, t;
    for (uint32_t k = 0; k < h->n_transitions; k++, before = t) {
        memcpy(&t, bytes + k * sizeof t, sizeof t);
        REQUIRE((uint32_t)t.previous < h->n_cells && (uint32_t)t.current < h->n_cells &&
                    t.count >= 1 && t.count <= K_MAX_COUNT,
                "the table is invalid: transition %u is out of range" REMAKE, k);
        REQUIRE(t.previous > before.previous ||
                    (t.previous == before.previous && t.current > before.current),
                "the table is invalid: transition %u is out of order" REMAKE, k);
    }
    return STOCAF_OK;
}

/* Checks that the quantiles never fall along a row, and that all lie from low to high. */
static int check_quantiles(const unsigned char *bytes, uint32_t rows, uint32_t columns, double low,
                           double high, const report *r) {
    float before = 0, quantile;
    for (uint32_t k = 0; k < rows * columns; k++, before = quantile) {
        memcpy(&quantile, bytes + k * sizeof quantile, sizeof quantile);
        REQUIRE(within(quantile, low, high) && (k % columns == 0 || quantile >= before),
                "the table is invalid: quantile %u is out of range or out of order" REMAKE, k);
    }
    return STOCAF_OK;
}

static int check_copula(const unsigned char *bytes, const k_header *h, const report *r) {
    REQUIRE(h->n_omega_nodes >= 2 && h->n_score_nodes >= 2 && moderate(h->node_first) &&
                within(h->node_step, K_MIN_WIDTH, K_MAX_VALUE) && within(h->score_limit, 1, 10) &&
                within(h->ascent_slope, -K_MAX_VALUE, 0),
            "the table is invalid: the copula's nodes or slope are out of range" REMAKE);
    REQUIRE(within(h->fast_time, 0, K_MAX_TIME) && within(h->slow_time, 0, K_MAX_TIME) &&
                within(h->slow_share, 0, 1),
            "the table is invalid: the copula's memory is out of range" REMAKE);
    return check_quantiles(bytes, h->n_omega_nodes, h->n_score_nodes, -K_MAX_VALUE, ceiling(h), r);
}

static int check_lattices(const unsigned char *bytes, const report *r) {
    double shares = 0;
    for (int k = 0; k < K_LATTICES; k++) {
        k_lattice lattice;
        memcpy(&lattice, bytes + k * sizeof lattice, sizeof lattice);
        REQUIRE(within(lattice.spacing, K_MIN_LENGTH, K_MAX_LENGTH) &&
                    within(lattice.period, 60, K_MAX_VALUE) && within(lattice.share, 0, 1),
                "the table is invalid: lattice %d is out of range" REMAKE, k);
        if (k < K_ENVIRONMENTS) shares += lattice.share;
    }
    REQUIRE(within(shares, 0.999, 1.001), "the table is invalid: the variance shares of its "
                                          "large-scale fields do not sum to 1" REMAKE);
    return STOCAF_OK;
}

static int check_multiscale(const unsigned char *bytes, const k_header *h, const k_scales *s,
                            const report *r) {
    REQUIRE(h->variable == K_CAF, "the table is invalid: only CAF has parts for multiscale" REMAKE);
    REQUIRE(s->n_omega_nodes >= 2 && s->n_score_nodes >= 2 && moderate(s->node_first) &&
                within(s->node_step, K_MIN_WIDTH, K_MAX_VALUE) && within(s->score_limit, 1, 10) &&
                within(s->ascent_slope, -K_MAX_VALUE, 0) && s->n_count_nodes >= 2 &&
                s->n_box_nodes >= 2 && within(s->count_first, -100, 100) &&
                within(s->count_step, 1e-3, 100) && within(s->box_limit, 1, 10),
            "the table is invalid: multiscale's nodes or slope are out of range" REMAKE);
    REQUIRE(within(s->domain_area, K_MIN_AREA, K_MAX_AREA) && within(s->cloud_size, 10, 1e6) &&
                within(s->growth, 0, 2) && within(s->thinning, 0, 4) &&
                within(s->lasting_area, K_MIN_AREA, K_MAX_AREA) &&
                within(s->omega_average, 0, K_MAX_VALUE),
            "the table is invalid: its scale law or averaging is out of range" REMAKE);
    const unsigned char *quantiles = bytes + K_LATTICES * sizeof(k_lattice);
    const unsigned char *means = quantiles + sizeof(float) * s->n_omega_nodes * s->n_score_nodes;
    const unsigned char *factors = means + sizeof(float) * s->n_omega_nodes;
    int status = check_lattices(bytes, r);
    if (!status) status = check_quantiles(quantiles, s->n_omega_nodes, s->n_score_nodes, -1, 1, r);
    if (!status) status = check_quantiles(means, s->n_omega_nodes, 1, 0, 1, r);
    if (status) return status;
    return check_quantiles(factors, s->n_count_nodes, s->n_box_nodes, -K_MAX_VALUE, K_MAX_VALUE, r);
}

SHIELDED int check(const unsigned char *bytes, size_t size, const report *r) {
    k_header h;
    k_scales s = {0};
    int status = check_envelope(bytes, size, &h, &s, r);
    if (status || (status = check_header(&h, r))) return status;
    const unsigned char *cells = bytes + sizeof h;
    const unsigned char *transitions = cells + sizeof(k_cell) * h.n_cells;
    if ((status = check_cells(cells, &h, r))) return status;
    if ((status = check_transitions(transitions, &h, r))) return status;
    status = check_copula(transitions + sizeof(k_transition) * h.n_transitions, &h, r);
    if (status || h.version < 2) return status;
    return check_multiscale(bytes + scales_offset(&h) + sizeof s, &h, &s, r);
}

int stocaf_check_table(const void *bytes, size_t size, char *errmsg, size_t errmsg_size) {
    const report r = new_report(NULL, errmsg, errmsg_size);
    const fp_env host = fp_enter();
    const int status = check(bytes, bytes ? size : 0, &r);
    fp_leave(host);
    return status;
}
