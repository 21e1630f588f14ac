/* A time step: its entry points, argument checks and messages. */
#include "fpenv.h"
#include "internal.h"

#define REQUIRE(...) FAIL_UNLESS(STOCAF_BAD_ARGUMENT, __VA_ARGS__)

static int check(const stocaf_closure *closure, double time, double dt, const view *a,
                 const report *r) {
    static const char names[N_STEP_ARRAYS][10] = {"column_id", "omega",   "state", "caf",
                                                  "triggered", "uniform", "source"};
    REQUIRE_CLOSURE();
    REQUIRE(dt > 0 && dt <= K_MAX_TIME, "dt is %g s; it must be positive and at most %g", dt,
            K_MAX_TIME);
    REQUIRE(time >= -K_MAX_TIME && time <= K_MAX_TIME,
            "time is %g s; it must be finite and at most %g in size", time, K_MAX_TIME);
    const long long ncol = a[OMEGA].size;
    REQUIRE(ncol >= 0, "ncol is negative");
    for (int k = 0; k < N_STEP_ARRAYS; k++) {
        if (a[k].size == ABSENT) continue;
        REQUIRE(a[k].size == ncol,
                "arrays of unequal length: omega has %lld columns, but %s has %lld", ncol, names[k],
                (long long)a[k].size);
        REQUIRE(a[k].data || ncol == 0, "%s is NULL", names[k]);
    }
    const view *state = &a[STATE];
    REQUIRE(state->size2 == K_STATE_SIZE,
            "state has %lld numbers a column; it needs stocaf_state_size, %d",
            (long long)state->size2, K_STATE_SIZE);
    const int64_t apart = state->stride2 < 0 ? -state->stride2 : state->stride2;
    REQUIRE(state->stride != state->width || apart / state->width >= ncol,
            "state_stride is less than ncol");
    return STOCAF_OK;
}

static double real_at(const view *v, int64_t j) {
    const void *at = v->data + j * v->stride;
    return v->width == 4 ? *(const float *)at : *(const double *)at;
}

static int report_invalid(const view *a, int64_t count, const report *r) {
    const char *name = "omega";
    double value = 0;
    int64_t j = 0;
    for (; j < a[OMEGA].size; j++) {
        value = real_at(&a[OMEGA], j);
        if (!(value >= -K_MAX_OMEGA && value <= K_MAX_OMEGA)) break;
        if (a[UNIFORM].size == ABSENT) continue;
        value = real_at(&a[UNIFORM], j);
        if (!(value >= 0 && value <= 1)) {
            name = "uniform (0 to 1)";
            break;
        }
    }
    const int64_t id = j < a[ID].size ? integer_at(a[ID].data + j * a[ID].stride, a[ID].width) : 0;
    return stocaf__fail(
        r, STOCAF_INVALID_COLUMNS,
        "%lld of %lld columns got 0 because an input is not finite or out of range; "
        "the first is column_id %lld, where %s is %g",
        (long long)count, (long long)a[OMEGA].size, (long long)id, name, value);
}

/* A host that ignores the status then sees no convection, rather than whatever was in memory. */
static void fill(const view *v, const void *value) {
    if (v->data) copy(v->data, v->stride, value, 0, v->size, v->width);
}

SHIELDED int step(const stocaf_closure *closure, double time, double dt, const view *a,
                  const report *r) {
    const int status = check(closure, time, dt, a, r);
    if (status) {
        fill(&a[RESULT], &(int64_t){0});
        fill(&a[SOURCE], &(int64_t){K_SOURCE_INVALID});
        return status;
    }
    const int64_t invalid = stocaf__run(closure, time, dt, a);
    return invalid ? report_invalid(a, invalid, r) : STOCAF_OK;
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

#define DEFINE_STEP(name, real)                                                                    \
    int name(const stocaf_closure *closure, double time, double dt, size_t ncol,                   \
             const int64_t *column_id, const real *omega, real *state, size_t state_stride,        \
             real *caf, const uint8_t *triggered, const real *uniform, int32_t *source,            \
             char *errmsg, size_t errmsg_size) {                                                   \
        view a[N_STEP_ARRAYS] = {                                                                  \
            vector(column_id, ncol, 8),        vector(omega, ncol, sizeof(real)),                  \
            vector(state, ncol, sizeof(real)), vector(caf, ncol, sizeof(real)),                    \
            optional(triggered, ncol, 1),      optional(uniform, ncol, sizeof(real)),              \
            optional(source, ncol, 4)};                                                            \
        a[STATE].size2 = K_STATE_SIZE;                                                             \
        a[STATE].stride2 = (int64_t)(state_stride * sizeof(real));                                 \
        return stocaf__step(closure, time, dt, a, errmsg, errmsg_size);                            \
    }

DEFINE_STEP(stocaf_step_f32, float)
DEFINE_STEP(stocaf_step_f64, double)
