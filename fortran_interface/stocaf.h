/* stocaf: a stochastic closure for convective area fraction (CAF) and cloud-base mass flux.
 *
 * Units are SI: omega in Pa/s (negative is ascent), times in s, density in kg m-3, w in m/s.
 * CAF runs from 0 to 1. A rain table gives mm/h.
 *
 * No function stops, prints or raises a floating-point exception. Those that can fail return a
 * status and write a NUL-terminated message, empty on success, to errmsg[0 .. errmsg_size - 1].
 * errmsg may be NULL. A closure is read-only after stocaf_init, so threads can share it.
 */
#ifndef STOCAF_H
#define STOCAF_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define STOCAF_API __attribute__((visibility("default")))
#else
#define STOCAF_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum { STOCAF_STATE_SIZE = 4, STOCAF_ERRMSG_SIZE = 512 };

/* Models. */
enum { STOCAF_INSTANTANEOUS = 1, STOCAF_MARKOV = 2, STOCAF_COPULA = 3, STOCAF_MULTISCALE = 4 };

/* Where a column's value came from. */
enum {
    STOCAF_SOURCE_TABLE = 0,
    STOCAF_SOURCE_CHAIN = 1,
    STOCAF_SOURCE_TAIL = 2,
    STOCAF_SOURCE_UNTRIGGERED = 3,
    STOCAF_SOURCE_INVALID = 4
};

/* Statuses. After STOCAF_INVALID_COLUMNS the other columns have been served. */
enum {
    STOCAF_OK = 0,
    STOCAF_INVALID_COLUMNS = 1,
    STOCAF_BAD_ARGUMENT = 2,
    STOCAF_BAD_TABLE = 3,
    STOCAF_NOT_INITIALISED = 4,
    STOCAF_OUT_OF_MEMORY = 5
};

typedef struct stocaf_closure stocaf_closure;

#define STOCAF_FROM_TABLE (-DBL_MAX)

/* Start from STOCAF_OPTIONS_INIT, which records the size: later releases may add fields. */
typedef struct stocaf_options {
    size_t size;
    const char *table;       /* a path; with neither this nor table_bytes, darwin-caf */
    const void *table_bytes; /* a table file's content, needed only during stocaf_init */
    size_t table_size;
    const char *variable; /* "caf" (also if NULL) or "rain"; other tables are refused */
    int64_t member;       /* ensemble member */
    double omega_shift;   /* Pa/s, added after averaging */
    double omega_average; /* s; 0 turns averaging off */
    double memory;        /* s; the copula's time scale, in place of the table's fitted ones */
    double slow_memory;   /* s; a second time scale, which needs memory and slow_share */
    double slow_share;    /* its share of the variance, from 0 to 1 */
    double length;        /* m; multiscale's length, in place of the table's */
} stocaf_options;

#define STOCAF_OPTIONS_INIT                                                                        \
    {                                                                                              \
        sizeof(stocaf_options), NULL, NULL, 0, NULL, 0, 0.0, STOCAF_FROM_TABLE, STOCAF_FROM_TABLE, \
            STOCAF_FROM_TABLE, STOCAF_FROM_TABLE, STOCAF_FROM_TABLE                                \
    }

/* *closure must be NULL or a closure, which is freed. It is NULL after a failure.
 * options may be NULL. */
STOCAF_API int stocaf_init(stocaf_closure **closure, int model, int64_t seed,
                           const stocaf_options *options, char *errmsg, size_t errmsg_size);

/* Frees *closure, if there is one, and sets it to NULL. */
STOCAF_API void stocaf_free(stocaf_closure **closure);

/* Advances ncol columns to `time`; dt is the time since the previous call.
 *
 * Number k of column j's state is state[j + k * state_stride], with state_stride >= ncol and
 * k < STOCAF_STATE_SIZE; all are 0 at a cold start. triggered (0 or 1), uniform (0 to 1) and source
 * may be NULL. Arrays must not overlap. A column whose omega is not within 500 Pa/s of 0 gets 0
 * and keeps its state. After any other failure every column does. A second call at one time leaves
 * the state as it is.
 */
STOCAF_API int stocaf_step_f64(const stocaf_closure *closure, double time, double dt, size_t ncol,
                               const int64_t *column_id, const double *omega, double *state,
                               size_t state_stride, double *caf, const uint8_t *triggered,
                               const double *uniform, int32_t *source, char *errmsg,
                               size_t errmsg_size);
STOCAF_API int stocaf_step_f32(const stocaf_closure *closure, double time, double dt, size_t ncol,
                               const int64_t *column_id, const float *omega, float *state,
                               size_t state_stride, float *caf, const uint8_t *triggered,
                               const float *uniform, int32_t *source, char *errmsg,
                               size_t errmsg_size);

/* The same with each column's place: degrees north and east, and its area in m2. Multiscale needs
 * them, and a column where they are out of range is invalid. For other models they may be NULL. */
STOCAF_API int stocaf_step_at_f64(const stocaf_closure *closure, double time, double dt,
                                  size_t ncol, const int64_t *column_id, const double *latitude_deg,
                                  const double *longitude_deg, const double *area,
                                  const double *omega, double *state, size_t state_stride,
                                  double *caf, const uint8_t *triggered, const double *uniform,
                                  int32_t *source, char *errmsg, size_t errmsg_size);
STOCAF_API int stocaf_step_at_f32(const stocaf_closure *closure, double time, double dt,
                                  size_t ncol, const int64_t *column_id, const float *latitude_deg,
                                  const float *longitude_deg, const float *area, const float *omega,
                                  float *state, size_t state_stride, float *caf,
                                  const uint8_t *triggered, const float *uniform, int32_t *source,
                                  char *errmsg, size_t errmsg_size);

/* The same with one more result, for STOCAF_MULTISCALE only: factor is CAF over its mean at the
 * column's omega. It has no unit and a mean of 1, and a host multiplies its own mass flux by it. It
 * is 1 in an invalid column and after any failure, and triggered does not change it. */
STOCAF_API int stocaf_step_factor_f64(const stocaf_closure *closure, double time, double dt,
                                      size_t ncol, const int64_t *column_id,
                                      const double *latitude_deg, const double *longitude_deg,
                                      const double *area, const double *omega, double *state,
                                      size_t state_stride, double *caf, double *factor,
                                      const uint8_t *triggered, const double *uniform,
                                      int32_t *source, char *errmsg, size_t errmsg_size);
STOCAF_API int stocaf_step_factor_f32(const stocaf_closure *closure, double time, double dt,
                                      size_t ncol, const int64_t *column_id,
                                      const float *latitude_deg, const float *longitude_deg,
                                      const float *area, const float *omega, float *state,
                                      size_t state_stride, float *caf, float *factor,
                                      const uint8_t *triggered, const float *uniform,
                                      int32_t *source, char *errmsg, size_t errmsg_size);

/* min(caf * rho * w, limit) in kg m-2 s-1; pass INFINITY for no limit.
 * A negative or NaN argument, or a product that is not finite, gives 0. */
STOCAF_API double stocaf_mass_flux_f64(double caf, double rho, double w, double limit);
STOCAF_API float stocaf_mass_flux_f32(float caf, float rho, float w, float limit);

/* Omega in Pa/s for hosts that lack it. From w (m/s, upward) it is -rho g w. On sigma levels it is
 * surface_pressure (sigma_dot + sigma dlnps_dt), where dlnps_dt (1/s) follows the air at that
 * level. A density that is not positive, or a surface pressure that is not in Pa, gives a quiet
 * NaN. */
STOCAF_API double stocaf_omega_from_w_f64(double w, double rho);
STOCAF_API float stocaf_omega_from_w_f32(float w, float rho);
STOCAF_API double stocaf_omega_from_sigma_f64(double sigma, double sigma_dot,
                                              double surface_pressure, double dlnps_dt);
STOCAF_API float stocaf_omega_from_sigma_f32(float sigma, float sigma_dot, float surface_pressure,
                                             float dlnps_dt);

/* Interpolates omega to the table's level, linearly in pressure (Pa), in either vertical order.
 *
 * Layer k of column j is at [j * column_stride + k * layer_stride] in both profiles. Ground above
 * the level gives the lowest layer's omega. A column that cannot be interpolated gives a quiet NaN,
 * which stocaf_step treats as invalid, and the status STOCAF_INVALID_COLUMNS.
 */
STOCAF_API int stocaf_interpolate_omega_f64(const stocaf_closure *closure, size_t ncol, size_t nlev,
                                            const double *omega, const double *pressure,
                                            ptrdiff_t column_stride, ptrdiff_t layer_stride,
                                            double *omega_at_level, char *errmsg,
                                            size_t errmsg_size);
STOCAF_API int stocaf_interpolate_omega_f32(const stocaf_closure *closure, size_t ncol, size_t nlev,
                                            const float *omega, const float *pressure,
                                            ptrdiff_t column_stride, ptrdiff_t layer_stride,
                                            float *omega_at_level, char *errmsg,
                                            size_t errmsg_size);

/* Validates a table file's content without making a closure. */
STOCAF_API int stocaf_check_table(const void *bytes, size_t size, char *errmsg, size_t errmsg_size);

/* "baseline", "avx2" or "avx512"; "" for NULL. All give the same bits. stocaf_init picks the
 * widest that the CPU runs, unless the environment variable STOCAF_CPU_PATH names another. */
STOCAF_API const char *stocaf_cpu_path(const stocaf_closure *closure);

#ifdef __cplusplus
}
#endif
#endif
