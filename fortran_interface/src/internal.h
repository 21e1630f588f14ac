/* Types and functions that the library's C files share. Hosts do not include this file. */
#pragma once

#include <stdbool.h>
#include <string.h>

#include "kernel.h"
#include "stocaf.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "stocaf reads its tables in place, so it needs a little-endian CPU"
#endif

enum { PATH_BASELINE, PATH_AVX2, PATH_AVX512, N_PATHS };

/* A closure is one block of memory without pointers, so that the Fortran module can keep a copy of
 * it in an allocatable array. */
struct stocaf_closure {
    int64_t size;        /* the size of the whole block, in bytes */
    int64_t path, model; /* the instruction set, as a PATH_ value, and the model */
    double level;        /* Pa; 0 if the table's predictor is not omega at one known level */
    double domain_area;  /* m2; 0 if the table lacks the parts for multiscale */
    int64_t config[];    /* the kernel's run-time configuration: the settings and the table */
};

/* Where a failure's message goes, and the routine to name in it. */
typedef struct {
    const char *routine;
    char *text;
    size_t size;
} report;

static inline report new_report(const char *routine, char *text, size_t size) {
    if (!text) size = 0;
    if (size) text[0] = '\0';
    return (report){routine, text, size};
}

/* Writes the message and returns `status`. */
__attribute__((cold, format(printf, 3, 4))) int stocaf__fail(const report *r, int status,
                                                             const char *format, ...);

/* Unless the condition holds, writes the message and returns `status` from the calling function.
 * That function's report must be named r. */
#define FAIL_UNLESS(status, condition, ...)                                                        \
    do {                                                                                           \
        if (!(condition)) return stocaf__fail(r, status, __VA_ARGS__);                             \
    } while (0)

#define REQUIRE_CLOSURE()                                                                          \
    FAIL_UNLESS(STOCAF_NOT_INITIALISED, closure, "the closure is not initialised: call stocaf_init")

int stocaf__choose_path(int64_t *path, const report *r);

typedef __typeof__(stocaf_kernel_step_f64_baseline) step_kernel;
step_kernel *stocaf__choose_kernel(int64_t path, bool single);

/* On success *table is a validated copy, which the caller frees. */
int stocaf__load_table(const stocaf_options *options, k_header **table, const report *r);

extern const unsigned char stocaf__builtin_table[];
extern const size_t stocaf__builtin_table_size;

/* A strided array of `rows` rows of `size` columns each. All strides are in bytes. */
typedef struct {
    char *data;
    int64_t size;  /* ABSENT for an optional array that was not given */
    int64_t width; /* the size of one element, in bytes */
    int64_t stride;
    int64_t size2, stride2; /* the second axis: a column's layers, or its state's numbers */
    int64_t rows, row_stride;
} view;
enum { ABSENT = -1 };

static inline view vector(const void *data, size_t size, int64_t width) {
    return (view){(char *)data, (int64_t)size, width, width, 1, 0, 1, 0};
}

static inline view absent(void) { return vector(NULL, (size_t)ABSENT, 0); }

static inline char *element(const view *v, int64_t column, int64_t row) {
    return v->data + column * v->stride + row * v->row_stride;
}

static inline double real_at(const view *v, int64_t column, int64_t row) {
    const void *at = element(v, column, row);
    return v->width == 4 ? *(const float *)at : *(const double *)at;
}

static inline void copy(char *to, int64_t to_stride, const char *from, int64_t from_stride,
                        int64_t n, int64_t width) {
    for (int64_t j = 0; j < n; j++, to += to_stride, from += from_stride) {
        if (width == 8) memcpy(to, from, 8);
        else memcpy(to, from, 4);
    }
}

static inline int64_t integer_at(const char *at, int64_t width) {
    int64_t wide = 0;
    int32_t narrow;
    if (width == 4) return memcpy(&narrow, at, 4), narrow;
    memcpy(&wide, at, (size_t)width);
    return wide;
}

/* The index of each array in the list that a step takes, and in that of an interpolation. */
enum { ID, OMEGA, STATE, RESULT, TRIGGERED, UNIFORM, SOURCE, LATITUDE, LONGITUDE, AREA, FACTOR };
enum { N_STEP_ARRAYS = FACTOR + 1 };
enum { OMEGA_PROFILE, PRESSURE_PROFILE, AT_LEVEL, SURFACE_PRESSURE, N_LEVEL_ARRAYS };

static inline int is_multiscale(const stocaf_closure *closure) {
    return closure && closure->model == K_MULTISCALE;
}

/* How many of a step's arrays are used. Only multiscale reads the positions and areas, and gives a
 * factor. The factor's view must always be set, if only as absent. */
static inline int step_arrays(const stocaf_closure *closure, const view *arrays) {
    return !is_multiscale(closure) ? LATITUDE : arrays[FACTOR].size == ABSENT ? FACTOR : FACTOR + 1;
}

/* Steps the columns, and returns how many were invalid. The caller must have checked the arrays. */
int64_t stocaf__run(const stocaf_closure *closure, double time, double dt, const view *arrays);
int stocaf__step(const stocaf_closure *closure, double time, double dt, const view *arrays,
                 char *errmsg, size_t errmsg_size);
int stocaf__interpolate(const stocaf_closure *closure, const view *arrays, char *errmsg,
                        size_t errmsg_size);
