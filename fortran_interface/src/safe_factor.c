/* The kernel's safe factor, shielded from the host's floating-point modes. */
#include "fpenv.h"
#include "internal.h"

/* A conversion between float and double can trap too, so it is done in a SHIELDED function. */
#define DEFINE_SAFE_FACTORS(suffix, real, epsilon)                                                 \
    SHIELDED void block_##suffix(size_t ncol, size_t nlev, const real *factor, const real *before, \
                                 const real *after, ptrdiff_t column_stride,                       \
                                 ptrdiff_t layer_stride, real max_factor, real *safe) {            \
        for (ptrdiff_t j = 0; safe && j < (ptrdiff_t)ncol; j++)                                    \
            safe[j] = !factor || !before || !after                                                 \
                          ? 1                                                                      \
                          : (real)stocaf_kernel_safe_factor_##suffix(                              \
                                factor[j], (int64_t)nlev, before + j * column_stride,              \
                                after + j * column_stride, layer_stride, max_factor, epsilon);     \
    }                                                                                              \
    void stocaf_safe_factor_block_##suffix(size_t ncol, size_t nlev, const real *factor,           \
                                           const real *q_before, const real *q_after,              \
                                           ptrdiff_t column_stride, ptrdiff_t layer_stride,        \
                                           real max_factor, real *safe) {                          \
        const fp_env host = fp_enter();                                                            \
        block_##suffix(ncol, nlev, factor, q_before, q_after, column_stride, layer_stride,         \
                       max_factor, safe);                                                          \
        fp_leave(host);                                                                            \
    }                                                                                              \
    real stocaf_safe_factor_##suffix(real factor, size_t nlev, const real *q_before,               \
                                     const real *q_after, real max_factor) {                       \
        real safe;                                                                                 \
        stocaf_safe_factor_block_##suffix(1, nlev, &factor, q_before, q_after, 0, 1, max_factor,   \
                                          &safe);                                                  \
        return safe;                                                                               \
    }

DEFINE_SAFE_FACTORS(f32, float, FLT_EPSILON)
DEFINE_SAFE_FACTORS(f64, double, DBL_EPSILON)
