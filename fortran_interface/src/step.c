/* A time step: check the arguments, then hand the kernel contiguous arrays. No allocation. */
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "fpenv.h"
#include "internal.h"

#define REQUIRE(condition, ...) \
    do { if (!(condition)) return stocaf__fail(r, STOCAF_BAD_ARGUMENT, __VA_ARGS__); } while (0)

enum { BLOCK = 128 }; /* columns packed at a time; keeps the stack under 16 KiB */

typedef __typeof__(stocaf_kernel_step_f64_baseline) step_kernel;

static step_kernel *choose_kernel(int64_t path, bool single) {
#ifdef K_HAS_AVX512
    if (path == PATH_AVX512) return single ? stocaf_kernel_step_f32_avx512 : stocaf_kernel_step_f64_avx512;
    if (path == PATH_AVX2) return single ? stocaf_kernel_step_f32_avx2 : stocaf_kernel_step_f64_avx2;
#endif
    (void)path;
    return single ? stocaf_kernel_step_f32_baseline : stocaf_kernel_step_f64_baseline;
}

static int check(const stocaf_closure *closure, double time, double dt, const view *a,
                 const report *r) {
    static const char names[N_STEP_ARRAYS][10] = {"column_id", "omega",   "state", "caf",
                                                  "triggered", "uniform", "source"};
    if (!closure)
        return stocaf__fail(r, STOCAF_NOT_INITIALISED, "the closure is not initialised: call stocaf_init");
    REQUIRE(dt > 0 && dt <= K_MAX_TIME, "dt is %g s; it must be positive and at most %g", dt, K_MAX_TIME);
    REQUIRE(time >= -K_MAX_TIME && time <= K_MAX_TIME,
            "time is %g s; it must be finite and at most %g in size", time, K_MAX_TIME);
    const long long ncol = a[OMEGA].size;
    REQUIRE(ncol >= 0, "ncol is negative");
    for (int k = 0; k < N_STEP_ARRAYS; k++) {
        if (a[k].size == ABSENT) continue;
        REQUIRE(a[k].size == ncol, "arrays of unequal length: omega has %lld columns, but %s has %lld",
                ncol, names[k], (long long)a[k].size);
        REQUIRE(a[k].data || ncol == 0, "%s is NULL", names[k]);
    }
    const view *state = &a[STATE];
    REQUIRE(state->size2 == K_STATE_SIZE, "state has %lld numbers a column; it needs stocaf_state_size, %d",
            (long long)state->size2, K_STATE_SIZE);
    const int64_t apart = state->stride2 < 0 ? -state->stride2 : state->stride2;
    REQUIRE(state->stride != state->width || apart / state->width >= ncol,
            "state_stride is less than ncol");
    return STOCAF_OK;
}

static void copy(char *to, int64_t to_stride, const char *from, int64_t from_stride, int64_t n,
                 int64_t width) {
    for (int64_t j = 0; j < n; j++, to += to_stride, from += from_stride) {
        if (width == 8) memcpy(to, from, 8);
        else memcpy(to, from, 4);
    }
}

static int64_t integer_at(const char *at, int64_t width) {
    int64_t wide = 0;
    int32_t narrow;
    if (width == 4) return memcpy(&narrow, at, 4), narrow;
    memcpy(&wide, at, (size_t)width);
    return wide;
}

/* The widths that the kernel takes. A real array's is its own. */
static int64_t kernel_width(const view *a, int k) {
    return k == ID ? 8 : k == TRIGGERED ? 1 : k == SOURCE ? 4 : a[k].width;
}

static bool usable(const view *a, int k) {
    return a[k].size == ABSENT || (a[k].width == kernel_width(a, k) && a[k].stride == a[k].width);
}

static void pack(const view *v, int k, const char *from, int64_t n, int64_t *restrict buffer) {
    const bool dense = v->width == 4 && v->stride == 4; /* default integers and logicals */
    uint8_t *restrict flags = (uint8_t *)buffer;
    if (k == ID && dense)
        for (int64_t j = 0; j < n; j++) buffer[j] = integer_at(from + 4 * j, 4);
    else if (k == ID)
        for (int64_t j = 0; j < n; j++) buffer[j] = integer_at(from + j * v->stride, v->width);
    else if (k == TRIGGERED && dense)
        for (int64_t j = 0; j < n; j++) flags[j] = integer_at(from + 4 * j, 4) != 0;
    else if (k == TRIGGERED)
        for (int64_t j = 0; j < n; j++) flags[j] = integer_at(from + j * v->stride, v->width) != 0;
    else if (k != RESULT && k != SOURCE)
        for (int64_t i = 0; i < v->size2; i++)
            copy((char *)buffer + i * BLOCK * v->width, v->width, from + i * v->stride2, v->stride, n, v->width);
}

static void unpack(const view *v, int k, char *to, int64_t n, const int64_t *buffer) {
    const char *from = (const char *)buffer;
    if (k == SOURCE && v->width == 8) /* a host built with 8-byte default integers */
        for (int64_t j = 0; j < n; j++)
            memcpy(to + j * v->stride, &(int64_t){integer_at(from + 4 * j, 4)}, 8);
    else if (k == STATE || k == RESULT || k == SOURCE)
        for (int64_t i = 0; i < v->size2; i++)
            copy(to + i * v->stride2, v->stride, from + i * BLOCK * v->width, v->width, n, v->width);
}

/* Arrays that the kernel cannot use as they are go through buffers, a block at a time. */
static int64_t run(const stocaf_closure *closure, double time, double dt, const view *a) {
    const int64_t ncol = a[OMEGA].size, width = a[OMEGA].width;
    step_kernel *kernel = choose_kernel(closure->path, width == 4);
    _Alignas(64) int64_t buffers[N_STEP_ARRAYS + K_STATE_SIZE][BLOCK];
    void *p[N_STEP_ARRAYS];
    unsigned packed = 0;
    for (int k = 0; k < N_STEP_ARRAYS; k++) packed |= (unsigned)!usable(a, k) << k;
    const int64_t block = packed ? BLOCK : ncol;
    const int64_t stride = packed >> STATE & 1 ? BLOCK : width == 4 ? a[STATE].stride2 / 4 : a[STATE].stride2 / 8;
    int64_t invalid = 0;
    for (int64_t start = 0; start < ncol; start += block) {
        const int64_t n = ncol - start < block ? ncol - start : block;
        for (int k = 0; k < N_STEP_ARRAYS; k++) {
            p[k] = a[k].size == ABSENT ? NULL : a[k].data + start * a[k].stride;
            if (!(packed >> k & 1)) continue;
            int64_t *buffer = (int64_t *)buffers + BLOCK * (k == STATE ? N_STEP_ARRAYS : k);
            pack(&a[k], k, p[k], n, buffer);
            p[k] = buffer;
        }
        invalid += kernel(closure->plan, time, dt, n, p[ID], p[OMEGA], p[STATE], stride, p[RESULT],
                          p[TRIGGERED], p[UNIFORM], p[SOURCE], 0.0);
        for (int k = 0; packed >> k; k++)
            if (packed >> k & 1) unpack(&a[k], k, a[k].data + start * a[k].stride, n, p[k]);
    }
    return invalid;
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
        if (!isfinite(value = real_at(&a[OMEGA], j))) break;
        if (a[UNIFORM].size == ABSENT) continue;
        value = real_at(&a[UNIFORM], j);
        if (!(value >= 0 && value <= 1)) {
            name = "uniform (0 to 1)";
            break;
        }
    }
    const int64_t id = j < a[ID].size ? integer_at(a[ID].data + j * a[ID].stride, a[ID].width) : 0;
    return stocaf__fail(r, STOCAF_INVALID_COLUMNS,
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
    const int64_t invalid = run(closure, time, dt, a);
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

#define DEFINE_STEP(name, real)                                                                  \
    int name(const stocaf_closure *closure, double time, double dt, size_t ncol,                 \
             const int64_t *column_id, const real *omega, real *state, size_t state_stride,      \
             real *caf, const uint8_t *triggered, const real *uniform, int32_t *source,          \
             char *errmsg, size_t errmsg_size) {                                                 \
        view a[N_STEP_ARRAYS] = {vector(column_id, ncol, 8),   vector(omega, ncol, sizeof(real)), \
                                 vector(state, ncol, sizeof(real)), vector(caf, ncol, sizeof(real)), \
                                 optional(triggered, ncol, 1), optional(uniform, ncol, sizeof(real)), \
                                 optional(source, ncol, 4)};                                     \
        a[STATE].size2 = K_STATE_SIZE;                                                           \
        a[STATE].stride2 = (int64_t)(state_stride * sizeof(real));                               \
        return stocaf__step(closure, time, dt, a, errmsg, errmsg_size);                          \
    }

DEFINE_STEP(stocaf_step_f32, float)
DEFINE_STEP(stocaf_step_f64, double)
