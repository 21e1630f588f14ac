/* A time step: its entry points, argument checks and messages. */
#include "fpenv.h"
#include "internal.h"

#define REQUIRE(...) FAIL_UNLESS(STOCAF_BAD_ARGUMENT, __VA_ARGS__)

static const char names[N_STEP_ARRAYS][14] = {"column_id",     "omega",   "state",  "caf",
                                              "triggered",     "uniform", "source", "latitude_deg",
                                              "longitude_deg", "area",    "factor"};

static int check(const stocaf_closure *closure, double time, double dt, const view *a,
                 const report *r) {
    REQUIRE_CLOSURE();
    REQUIRE(dt > 0 && dt <= K_MAX_TIME, "dt is %g s; it must be positive and at most %g s", dt,
            K_MAX_TIME);
    REQUIRE(time >= -K_MAX_TIME && time <= K_MAX_TIME,
            "time is %g s; it must be finite and within %g s of 0", time, K_MAX_TIME);
    REQUIRE(a[FACTOR].size == ABSENT || is_multiscale(closure),
            "only stocaf_multiscale gives a factor: set up the closure with that model, or leave "
            "out the argument factor");
    const long long ncol = a[OMEGA].size;
    REQUIRE(ncol >= 0, "ncol is negative: pass the number of columns, 0 or more");
    for (int k = 0; k < step_arrays(closure, a); k++) {
        REQUIRE(a[k].size != ABSENT || k < LATITUDE || ncol == 0,
                "stocaf_multiscale needs latitude_deg, longitude_deg and area, but %s is missing: "
                "pass all three",
                names[k]);
        if (a[k].size == ABSENT) continue;
        REQUIRE(a[k].size == ncol,
                "arrays of unequal length: omega has %lld columns, but %s has %lld; give both the "
                "same columns",
                ncol, names[k], (long long)a[k].size);
        REQUIRE(a[k].rows == a[OMEGA].rows,
                "arrays of unequal shape: omega has %lld rows, but %s has %lld; give both the same "
                "rows",
                (long long)a[OMEGA].rows, names[k], (long long)a[k].rows);
        REQUIRE(a[k].data || ncol == 0 || a[k].rows == 0,
                "%s is NULL: pass an array that holds every column", names[k]);
    }
    const view *state = &a[STATE];
    REQUIRE(state->size2 == K_STATE_SIZE,
            "state has %lld numbers for each column; its last dimension must be stocaf_state_size, "
            "which is %d",
            (long long)state->size2, K_STATE_SIZE);
    const int64_t apart = state->stride2 < 0 ? -state->stride2 : state->stride2;
    REQUIRE(state->stride != state->width || state->rows == 0 || apart / state->width >= ncol,
            "state_stride is less than ncol, so the columns' states would overlap: make it at "
            "least ncol");
    return STOCAF_OK;
}

/* Returns the index of the first array whose value makes this column invalid, or -1 if the column
 * is valid. The ranges are the same as the kernel's. */
static int fault(const stocaf_closure *closure, const view *a, int64_t column, int64_t row) {
    static const struct {
        int array;
        double low, high;
    } ranges[] = {{OMEGA, -K_MAX_OMEGA, K_MAX_OMEGA},
                  {UNIFORM, 0, 1},
                  {LATITUDE, -K_MAX_LATITUDE, K_MAX_LATITUDE},
                  {LONGITUDE, K_MIN_LONGITUDE, K_MAX_LONGITUDE},
                  {AREA, K_MIN_AREA, K_MAX_AREA}};
    for (size_t k = 0; k < sizeof ranges / sizeof *ranges; k++) {
        const int array = ranges[k].array;
        if (array >= step_arrays(closure, a) || a[array].size == ABSENT) continue;
        const double value = real_at(&a[array], column, row);
        if (!(value >= ranges[k].low && value <= ranges[k].high)) return array;
    }
    return -1;
}

static int report_invalid(const stocaf_closure *closure, const view *a, int64_t count,
                          const report *r) {
    const int64_t size = a[OMEGA].size, total = size * a[OMEGA].rows;
    for (int64_t j = 0; j < total; j++) {
        const int k = fault(closure, a, j % size, j / size);
        if (k < 0) continue;
        return stocaf__fail(r, STOCAF_INVALID_COLUMNS,
                            "%lld of %lld columns got CAF 0%s because an input is not finite or "
                            "out of range; check column_id %lld, where %s%s is %g%s",
                            (long long)count, (long long)total,
                            a[FACTOR].size == ABSENT ? "" : " and a factor of 1",
                            (long long)integer_at(element(&a[ID], j % size, j / size), a[ID].width),
                            names[k], k == UNIFORM ? " (0 to 1)" : "",
                            real_at(&a[k], j % size, j / size),
                            k == AREA ? ", and must be in m2, not km2" : "");
    }
    return stocaf__fail(r, STOCAF_INVALID_COLUMNS,
                        "some columns got CAF 0 as invalid, but their inputs are valid after the "
                        "step: make sure that no output array overlaps an input");
}

/* Sets every element of an output array after a failure. A host that ignores the status then sees a
 * CAF of 0 and a factor of 1, rather than whatever was in memory. */
static void fill(const view *v, const void *value) {
    for (int64_t row = 0; v->data && row < v->rows; row++)
        copy(element(v, 0, row), v->stride, value, 0, v->size, v->width);
}

SHIELDED int step(const stocaf_closure *closure, double time, double dt, const view *a,
                  const report *r) {
    const int status = check(closure, time, dt, a, r);
    if (status) {
        fill(&a[RESULT], &(int64_t){0});
        fill(&a[FACTOR], a[FACTOR].width == 4 ? (const void *)&(float){1} : &(double){1});
        fill(&a[SOURCE], &(int64_t){K_SOURCE_INVALID});
        return status;
    }
    const int64_t invalid = stocaf__run(closure, time, dt, a);
    return invalid ? report_invalid(closure, a, invalid, r) : STOCAF_OK;
}

int stocaf__step(const stocaf_closure *closure, double time, double dt, const view *arrays,
                 char *errmsg, size_t errmsg_size) {
    const report r = new_report("stocaf_step", errmsg, errmsg_size);
    const fp_env host = fp_enter();
    const int status = step(closure, time, dt, arrays, &r);
    fp_leave(host);
    return status;
}

static view optional(const void *data, size_t size, int64_t width) {
    return vector(data, data ? size : (size_t)ABSENT, width);
}

#define DEFINE_STEPS(full, placed, plain, real)                                                    \
    int full(const stocaf_closure *closure, double time, double dt, size_t ncol,                   \
             const int64_t *column_id, const real *latitude_deg, const real *longitude_deg,        \
             const real *area, const real *omega, real *state, size_t state_stride, real *caf,     \
             real *factor, const uint8_t *triggered, const real *uniform, int32_t *source,         \
             char *errmsg, size_t errmsg_size) {                                                   \
        const int64_t width = sizeof(real);                                                        \
        view a[N_STEP_ARRAYS] = {vector(column_id, ncol, 8),                                       \
                                 vector(omega, ncol, width),                                       \
                                 vector(state, ncol, width),                                       \
                                 vector(caf, ncol, width),                                         \
                                 optional(triggered, ncol, 1),                                     \
                                 optional(uniform, ncol, width),                                   \
                                 optional(source, ncol, 4),                                        \
                                 optional(latitude_deg, ncol, width),                              \
                                 optional(longitude_deg, ncol, width),                             \
                                 optional(area, ncol, width),                                      \
                                 optional(factor, ncol, width)};                                   \
        a[STATE].size2 = K_STATE_SIZE;                                                             \
        a[STATE].stride2 = (int64_t)(state_stride * sizeof(real));                                 \
        return stocaf__step(closure, time, dt, a, errmsg, errmsg_size);                            \
    }                                                                                              \
    int placed(const stocaf_closure *closure, double time, double dt, size_t ncol,                 \
               const int64_t *column_id, const real *latitude_deg, const real *longitude_deg,      \
               const real *area, const real *omega, real *state, size_t state_stride, real *caf,   \
               const uint8_t *triggered, const real *uniform, int32_t *source, char *errmsg,       \
               size_t errmsg_size) {                                                               \
        return full(closure, time, dt, ncol, column_id, latitude_deg, longitude_deg, area, omega,  \
                    state, state_stride, caf, NULL, triggered, uniform, source, errmsg,            \
                    errmsg_size);                                                                  \
    }                                                                                              \
    int plain(const stocaf_closure *closure, double time, double dt, size_t ncol,                  \
              const int64_t *column_id, const real *omega, real *state, size_t state_stride,       \
              real *caf, const uint8_t *triggered, const real *uniform, int32_t *source,           \
              char *errmsg, size_t errmsg_size) {                                                  \
        return full(closure, time, dt, ncol, column_id, NULL, NULL, NULL, omega, state,            \
                    state_stride, caf, NULL, triggered, uniform, source, errmsg, errmsg_size);     \
    }

DEFINE_STEPS(stocaf_step_factor_f32, stocaf_step_at_f32, stocaf_step_f32, float)
DEFINE_STEPS(stocaf_step_factor_f64, stocaf_step_at_f64, stocaf_step_f64, double)
