/* Interpolating profiles of omega to the table's level. */
#include <math.h>

#include "fpenv.h"
#include "internal.h"

#define REQUIRE(...) FAIL_UNLESS(STOCAF_BAD_ARGUMENT, __VA_ARGS__)

/* Checks the arguments. If a surface pressure is given, the array PRESSURE_PROFILE holds one
 * profile of sigma, which all columns share. */
static int check(const stocaf_closure *closure, const view *a, const report *r) {
    const view *w = &a[OMEGA_PROFILE], *p = &a[PRESSURE_PROFILE], *out = &a[AT_LEVEL];
    const view *columns = a[SURFACE_PRESSURE].size == ABSENT ? p : &a[SURFACE_PRESSURE];
    REQUIRE_CLOSURE();
    FAIL_UNLESS(STOCAF_BAD_TABLE, closure->level != 0,
                "the table's predictor is not omega at one known level: compute the predictor in "
                "the host, and pass it to stocaf_step as omega");
    REQUIRE(columns->size == w->size && p->size2 == w->size2 && out->size == w->size,
            "arrays of unequal length: omega is %lld by %lld, pressure is %lld by %lld "
            "and omega_at_level has %lld columns; give all the same columns and layers",
            (long long)w->size, (long long)w->size2, (long long)columns->size, (long long)p->size2,
            (long long)out->size);
    REQUIRE(columns->rows == w->rows && out->rows == w->rows,
            "arrays of unequal shape: omega has %lld rows, pressure %lld and omega_at_level %lld; "
            "give all the same number of rows",
            (long long)w->rows, (long long)columns->rows, (long long)out->rows);
    REQUIRE(w->size <= 0 || w->rows == 0 || (w->size2 >= 1 && w->data && p->data && out->data),
            "omega has no layers, or omega, pressure or omega_at_level is NULL: pass all three, "
            "with at least one layer");
    return STOCAF_OK;
}

static double in_column(double level, const view *a, int64_t column, int64_t row) {
    const view *w = &a[OMEGA_PROFILE], *p = &a[PRESSURE_PROFILE], *surface = &a[SURFACE_PRESSURE];
    const int sigma = surface->size != ABSENT;
    return (w->width == 4 ? stocaf_kernel_omega_at_level_f32 : stocaf_kernel_omega_at_level_f64)(
        level, w->size2, element(w, column, row), w->stride2 / w->width,
        sigma ? p->data : element(p, column, row), p->stride2 / w->width,
        sigma ? real_at(surface, column, row) : 1.0);
}

SHIELDED int interpolate(const stocaf_closure *closure, const view *a, const report *r) {
    const view *out = &a[AT_LEVEL];
    const int status = check(closure, a, r);
    long long invalid = 0;
    for (int64_t row = 0; out->data && row < out->rows; row++)
        for (int64_t j = 0; j < out->size; j++) {
            double value = status ? NAN : in_column(closure->level, a, j, row);
            if (!isfinite(value)) value = NAN, invalid++;
            void *at = element(out, j, row);
            if (out->width == 4) *(float *)at = (float)value;
            else *(double *)at = value;
        }
    if (status || !invalid) return status;
    return stocaf__fail(r, STOCAF_INVALID_COLUMNS,
                        "%lld of %lld columns got NaN, because omega or pressure is not finite or "
                        "is a fill value, or pressure is too low to be in Pa; check those inputs",
                        invalid, (long long)(out->size * out->rows));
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
        const view profile = {(char *)omega, (int64_t)ncol,        width, column_stride * width,   \
                              (int64_t)nlev, layer_stride * width, 1,     0};                      \
        view a[N_LEVEL_ARRAYS] = {profile, profile, vector(omega_at_level, ncol, width),           \
                                  vector(NULL, (size_t)ABSENT, 0)};                                \
        a[PRESSURE_PROFILE].data = (char *)pressure;                                               \
        return stocaf__interpolate(closure, a, errmsg, errmsg_size);                               \
    }

DEFINE_INTERPOLATE(stocaf_interpolate_omega_f32, float)
DEFINE_INTERPOLATE(stocaf_interpolate_omega_f64, double)
