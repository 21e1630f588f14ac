/* Omega profiles to the table's level. */
#include <math.h>

#include "fpenv.h"
#include "internal.h"

static int check(const stocaf_closure *closure, const view *w, const view *p, const view *out,
                 const report *r) {
    REQUIRE_CLOSURE();
    FAIL_UNLESS(STOCAF_BAD_TABLE, closure->level != 0,
                "the table's predictor is not omega at one known level: compute it in the host");
    FAIL_UNLESS(STOCAF_BAD_ARGUMENT,
                p->size == w->size && p->size2 == w->size2 && out->size == w->size,
                "arrays of unequal length: omega is %lld by %lld, pressure is %lld by %lld "
                "and the result has %lld columns",
                (long long)w->size, (long long)w->size2, (long long)p->size, (long long)p->size2,
                (long long)out->size);
    FAIL_UNLESS(STOCAF_BAD_ARGUMENT,
                w->size <= 0 || (w->size2 >= 1 && w->data && p->data && out->data),
                "the profiles have no layers, or an array is NULL");
    return STOCAF_OK;
}

SHIELDED int interpolate(const stocaf_closure *closure, const view *a, const report *r) {
    const view *w = &a[OMEGA_PROFILE], *p = &a[PRESSURE_PROFILE], *out = &a[AT_LEVEL];
    const int status = check(closure, w, p, out, r);
    const int single = out->width == 4;
    const int64_t w_stride = w->stride2 / out->width, p_stride = p->stride2 / out->width;
    long long invalid = 0;
    for (int64_t j = 0; out->data && j < out->size; j++) {
        double value = NAN;
        if (!status)
            value = (single ? stocaf_kernel_omega_at_level_f32 : stocaf_kernel_omega_at_level_f64)(
                closure->level, w->size2, w->data + j * w->stride, w_stride,
                p->data + j * p->stride, p_stride);
        if (!isfinite(value)) value = NAN, invalid++;
        void *at = out->data + j * out->stride;
        if (single) *(float *)at = (float)value;
        else *(double *)at = value;
    }
    if (status || !invalid) return status;
    return stocaf__fail(r, STOCAF_INVALID_COLUMNS,
                        "%lld of %lld columns have an omega or pressure that is not finite or is a "
                        "fill value, or pressures too low to be in Pa",
                        invalid, (long long)out->size);
}

int stocaf__interpolate(const stocaf_closure *closure, const view *arrays, char *errmsg,
                        size_t errmsg_size) {
    const report r = new_report("stocaf_interpolate_omega", errmsg, errmsg_size);
    const fp_env host = fp_enter();
    const int status = interpolate(closure, arrays, &r);
    fp_leave(host);
    return status;
}

#define DEFINE_INTERPOLATE(name, real)                                                             \
    int name(const stocaf_closure *closure, size_t ncol, size_t nlev, const real *omega,           \
             const real *pressure, ptrdiff_t column_stride, ptrdiff_t layer_stride,                \
             real *omega_at_level, char *errmsg, size_t errmsg_size) {                             \
        const int64_t width = sizeof(real);                                                        \
        const view profile = {(char *)omega,         (int64_t)ncol, width,                         \
                              column_stride * width, (int64_t)nlev, layer_stride * width};         \
        view a[N_LEVEL_ARRAYS] = {profile, profile, vector(omega_at_level, ncol, width)};          \
        a[PRESSURE_PROFILE].data = (char *)pressure;                                               \
        return stocaf__interpolate(closure, a, errmsg, errmsg_size);                               \
    }

DEFINE_INTERPOLATE(stocaf_interpolate_omega_f32, float)
DEFINE_INTERPOLATE(stocaf_interpolate_omega_f64, double)
