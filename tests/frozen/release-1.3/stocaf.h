/* stocaf: a stochastic closure for convective area fraction (CAF) and cloud-base mass flux.
 *
 * The host is the climate or weather model that calls these functions. Omega is its large-scale
 * vertical velocity in pressure coordinates. A table holds what stocaf has learnt from
 * observations. A closure is the object that holds a table, a model and a seed.
 *
 * Units are SI: omega in Pa/s (negative is ascent), times in s, density in kg m-3, w in m/s.
 * CAF runs from 0 to 1. A table of rain gives mm/h in place of CAF. Functions whose names end in
 * _f64 take arrays of double, and those that end in _f32 take arrays of float.
 *
 * No function stops, prints or raises a floating-point exception. A function that can fail returns
 * a status, and writes a NUL-terminated message to errmsg. The message is empty on success, and is
 * cut to fit errmsg_size bytes. A closure is read-only after stocaf_init, so threads can share it.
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

/* The numbers in one column's state, and the bytes that a buffer for messages should have. */
enum { STOCAF_STATE_SIZE = 4, STOCAF_ERRMSG_SIZE = 512 };

/* The models, which are the methods by which CAF is drawn from a table. */
enum { STOCAF_INSTANTANEOUS = 1, STOCAF_MARKOV = 2, STOCAF_COPULA = 3, STOCAF_MULTISCALE = 4 };

/* The values of `source`, which says where a column's CAF came from: the table's distribution at
 * this omega, the Markov chain, or the straight line for very strong ascent (the tail). A column
 * that was not triggered, or whose input was invalid, has a CAF of 0. */
enum {
    STOCAF_SOURCE_TABLE = 0,
    STOCAF_SOURCE_CHAIN = 1,
    STOCAF_SOURCE_TAIL = 2,
    STOCAF_SOURCE_UNTRIGGERED = 3,
    STOCAF_SOURCE_INVALID = 4
};

/* The statuses that functions return. STOCAF_INVALID_COLUMNS means that some columns had invalid
 * input; the other columns are computed as usual. */
enum {
    STOCAF_OK = 0,
    STOCAF_INVALID_COLUMNS = 1,
    STOCAF_BAD_ARGUMENT = 2,
    STOCAF_BAD_TABLE = 3,
    STOCAF_NOT_INITIALISED = 4,
    STOCAF_OUT_OF_MEMORY = 5
};

typedef struct stocaf_closure stocaf_closure;

/* An option with this value takes its default, which comes from the table. */
#define STOCAF_FROM_TABLE (-DBL_MAX)

/* The optional settings of stocaf_init. Initialise them with STOCAF_OPTIONS_INIT, which records the
 * size of the struct, because later releases may add fields. With neither table nor table_bytes,
 * the built-in table darwin-caf is used. */
typedef struct stocaf_options {
    size_t size;             /* the size of this struct, in bytes */
    const char *table;       /* the path of a table file */
    const void *table_bytes; /* a table file's content, needed only during stocaf_init */
    size_t table_size;       /* the size of table_bytes, in bytes */
    const char *variable;    /* what the table must hold: "caf" (also if NULL) or "rain" */
    int64_t member;          /* the ensemble member; members have independent random numbers */
    double omega_shift;      /* Pa/s; added to omega after averaging */
    double omega_average;    /* s; the time scale of omega's running mean; 0 turns averaging off */
    double memory;           /* s; the copula's time scale, in place of the table's fitted ones */
    double slow_memory;      /* s; a second time scale, which needs memory and slow_share */
    double slow_share;       /* the second time scale's share of the variance, from 0 to 1 */
    double length;           /* m; the length scale of multiscale's large-scale random fields */
} stocaf_options;

#define STOCAF_OPTIONS_INIT                                                                        \
    {                                                                                              \
        sizeof(stocaf_options), NULL, NULL, 0, NULL, 0, 0.0, STOCAF_FROM_TABLE, STOCAF_FROM_TABLE, \
            STOCAF_FROM_TABLE, STOCAF_FROM_TABLE, STOCAF_FROM_TABLE                                \
    }

/* Sets up a closure, and returns a status.
 *
 *   closure      in, out  *closure must be NULL, or an earlier closure, which is freed.
 *                         It becomes the new closure, or NULL after a failure.
 *   model        in       STOCAF_MULTISCALE, STOCAF_COPULA, STOCAF_INSTANTANEOUS or STOCAF_MARKOV
 *   seed         in       the seed of the random numbers; any integer
 *   options      in       further settings, or NULL for the defaults
 *   errmsg       out      a buffer for the message, or NULL
 *   errmsg_size  in       the size of errmsg, in bytes
 */
STOCAF_API int stocaf_init(stocaf_closure **closure, int model, int64_t seed,
                           const stocaf_options *options, char *errmsg, size_t errmsg_size);

/* Frees *closure, if there is one, and sets it to NULL. */
STOCAF_API void stocaf_free(stocaf_closure **closure);

/* Advances ncol columns to `time`, gives their CAF, and returns a status.
 *
 *   closure       in       from stocaf_init
 *   time          in       s since any origin that stays fixed, across restarts too
 *   dt            in       s since the previous call; positive
 *   ncol          in       the number of columns, and the length of every array but state
 *   column_id     in       each column's number on the global grid
 *   omega         in       Pa/s at the table's level (500 hPa for darwin-caf); negative is ascent
 *   state         in, out  STOCAF_STATE_SIZE numbers for each column, all 0 at a cold start.
 *                          Number k of column j is state[j + k * state_stride].
 *                          The host writes them to its restart files.
 *   state_stride  in       elements between two numbers of one column's state; at least ncol
 *   caf           out      the convective area fraction, from 0 to 1
 *   triggered     in       1 where convection has triggered, and 0 where CAF is to be 0; or NULL
 *   uniform       in       the host's own random numbers, from 0 to 1, to draw with; or NULL
 *   source        out      where each CAF came from, as a STOCAF_SOURCE_ value; or NULL
 *   errmsg        out      a buffer for the message, or NULL
 *   errmsg_size   in       the size of errmsg, in bytes
 *
 * Arrays must not overlap. A column whose omega is not within 500 Pa/s of 0, or whose uniform is
 * out of range, is invalid: it gets a CAF of 0 and keeps its state. After any other failure, every
 * column gets a CAF of 0 and keeps its state. A second call with the same time leaves the state
 * unchanged.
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

/* Like stocaf_step_f64 and stocaf_step_f32, with three more arrays of ncol elements.
 *
 *   latitude_deg   in  degrees north, from -90 to 90
 *   longitude_deg  in  degrees east, from -360 to 720
 *   area           in  the column's area in m2, from 1 km2 to the area of the globe
 *
 * STOCAF_MULTISCALE needs all three, and a column in which one is out of range is invalid. For the
 * other models they may be NULL.
 */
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

/* Like stocaf_step_at_f64 and stocaf_step_at_f32, with one more result of ncol elements, which only
 * STOCAF_MULTISCALE gives.
 *
 *   factor  out  CAF divided by its mean at the column's omega; no unit, and a mean of 1
 *
 * A host multiplies its own mass flux by the factor. The factor is 1 in an invalid column and after
 * any failure, and does not depend on `triggered`.
 */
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

/* Returns the area of the table's radar domain, in m2, or 0 if closure is NULL or its table has no
 * domain. A host that scales its convection by the factor passes no smaller area than this one. */
STOCAF_API double stocaf_domain_area(const stocaf_closure *closure);

/* The value of max_factor that the other interfaces take by default. */
#define STOCAF_MAX_FACTOR 3.0

/* Returns the factor s by which a host can safely scale all that its convection did to one column.
 *
 *   factor      the column's factor, for an area of at least stocaf_domain_area
 *   nlev        the number of layers
 *   q_before    the water vapour of each layer before the convection scheme, in any unit
 *   q_after     the water vapour after the scheme, in the same unit
 *   max_factor  the largest result, such as STOCAF_MAX_FACTOR; at least 1, and may be INFINITY
 *
 * The host then sets x = x_after + (s - 1) * (x_after - x_before) for the temperature, the winds
 * and the tracers, and multiplies the rain by s. s is `factor`, except that a factor above 1 is
 * lowered, to no less than 1, where it would exceed max_factor or make water vapour negative.
 * s is 1 if an input is NULL, NaN or beyond 1e15, if factor is negative, or if max_factor is below 1.
 */
STOCAF_API double stocaf_safe_factor_f64(double factor, size_t nlev, const double *q_before,
                                         const double *q_after, double max_factor);
STOCAF_API float stocaf_safe_factor_f32(float factor, size_t nlev, const float *q_before,
                                        const float *q_after, float max_factor);

/* Like stocaf_safe_factor_f64 and stocaf_safe_factor_f32, for a block of ncol columns.
 *
 *   factor         in   ncol factors
 *   column_stride  in   elements from one column to the next, in both profiles
 *   layer_stride   in   elements from one layer to the next, so that layer k of column j is at
 *                       [j * column_stride + k * layer_stride]
 *   safe           out  ncol safe factors; it may be the array `factor`
 */
STOCAF_API void stocaf_safe_factor_block_f64(size_t ncol, size_t nlev, const double *factor,
                                             const double *q_before, const double *q_after,
                                             ptrdiff_t column_stride, ptrdiff_t layer_stride,
                                             double max_factor, double *safe);
STOCAF_API void stocaf_safe_factor_block_f32(size_t ncol, size_t nlev, const float *factor,
                                             const float *q_before, const float *q_after,
                                             ptrdiff_t column_stride, ptrdiff_t layer_stride,
                                             float max_factor, float *safe);

/* Returns the cloud-base mass flux min(caf * rho * w, limit), in kg m-2 s-1.
 *
 *   caf    the convective area fraction, from 0 to 1
 *   rho    the air's density at cloud base, in kg m-3
 *   w      the updraught speed at cloud base, in m/s
 *   limit  the largest flux allowed, in kg m-2 s-1; INFINITY for no limit
 *
 * A negative or NaN argument, or a product that is not finite, gives 0.
 */
STOCAF_API double stocaf_mass_flux_f64(double caf, double rho, double w, double limit);
STOCAF_API float stocaf_mass_flux_f32(float caf, float rho, float w, float limit);

/* Returns omega = -rho g w, in Pa/s, for a host that has w in place of omega.
 *
 *   w    the large-scale vertical velocity, in m/s; positive is upward
 *   rho  the air's density, in kg m-3; if it is not positive, the result is a quiet NaN
 */
STOCAF_API double stocaf_omega_from_w_f64(double w, double rho);
STOCAF_API float stocaf_omega_from_w_f32(float w, float rho);

/* Returns omega = surface_pressure (sigma_dot + sigma dlnps_dt), in Pa/s, on a sigma level.
 *
 *   sigma             the level's pressure divided by the surface pressure; no unit
 *   sigma_dot         the vertical velocity in sigma coordinates, in 1/s
 *   surface_pressure  in Pa; a value that cannot be in Pa gives a quiet NaN
 *   dlnps_dt          the rate of change of ln(surface_pressure), following the air at that level,
 *                     in 1/s
 */
STOCAF_API double stocaf_omega_from_sigma_f64(double sigma, double sigma_dot,
                                              double surface_pressure, double dlnps_dt);
STOCAF_API float stocaf_omega_from_sigma_f32(float sigma, float sigma_dot, float surface_pressure,
                                             float dlnps_dt);

/* Interpolates profiles of omega to the table's level, linearly in pressure, and returns a status.
 *
 *   closure         in   from stocaf_init; its table sets the level
 *   ncol, nlev      in   the numbers of columns and of layers
 *   omega           in   the profiles of omega, in Pa/s, in either vertical order
 *   pressure        in   the pressure of each layer, in Pa, laid out like omega
 *   column_stride   in   elements from one column to the next, in both profiles
 *   layer_stride    in   elements from one layer to the next, so that layer k of column j is at
 *                        [j * column_stride + k * layer_stride]
 *   omega_at_level  out  ncol values of omega at the table's level, in Pa/s
 *   errmsg          out  a buffer for the message, or NULL
 *   errmsg_size     in   the size of errmsg, in bytes
 *
 * Where the ground is above the level, the result is the lowest layer's omega. A column that cannot
 * be interpolated gives a quiet NaN, which a step treats as invalid, and the status is then
 * STOCAF_INVALID_COLUMNS.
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

/* Validates a table without making a closure, and returns STOCAF_OK or STOCAF_BAD_TABLE.
 *
 *   bytes        in   the content of a table file
 *   size         in   the size of that content, in bytes
 *   errmsg       out  a buffer for the message, or NULL
 *   errmsg_size  in   the size of errmsg, in bytes
 */
STOCAF_API int stocaf_check_table(const void *bytes, size_t size, char *errmsg, size_t errmsg_size);

/* Returns the instruction set that a closure computes with: "baseline", "avx2" or "avx512", or ""
 * if closure is NULL. All three give the same bits. stocaf_init picks the widest that the CPU runs,
 * unless the environment variable STOCAF_CPU_PATH names a narrower one. */
STOCAF_API const char *stocaf_cpu_path(const stocaf_closure *closure);

#ifdef __cplusplus
}
#endif
#endif
