/* The entry points that only stocaf.f90 calls. Hosts keep their own copies of that file, from any
 * release, so these signatures must not change.
 *
 * Standard Fortran cannot ask for an array's stride, and compilers' C descriptors differ. So the
 * module passes the addresses of neighbouring elements, from which the strides follow. No compiler
 * then has to make a temporary copy of an array.
 */
#include <string.h>

#include "internal.h"

/* Release 1.0's description of an array. */
typedef struct {
    void *first, *next, *next2;
    int64_t size, size2, width;
} fortran_array;

/* The module's c_array, member for member, as interoperability requires. It holds the addresses
 * of the first element, and of that element's neighbours in the next column, layer and row. */
typedef struct {
    void *first, *next_column, *next_layer;
    int64_t columns, layers, width;
    void *next_row;
    int64_t rows;
} fortran_plane;

static inline int64_t distance(const void *first, const void *next, int64_t otherwise) {
    return next ? (const char *)next - (const char *)first : otherwise;
}

static inline view row_view(const fortran_array *f) {
    return (view){.data = f->first,
                  .size = f->size,
                  .width = f->width,
                  .stride = distance(f->first, f->next, f->width),
                  .size2 = f->size2,
                  .stride2 = distance(f->first, f->next2, 0),
                  .rows = 1};
}

static inline view plane_view(const fortran_plane *f) {
    return (view){.data = f->first,
                  .size = f->columns,
                  .width = f->width,
                  .stride = distance(f->first, f->next_column, f->width),
                  .size2 = f->layers,
                  .stride2 = distance(f->first, f->next_layer, 0),
                  .rows = f->rows,
                  .row_stride = distance(f->first, f->next_row, 0)};
}

static inline void plane_views(const fortran_plane *planes, view *views, int count) {
    for (int k = 0; k < count; k++) views[k] = plane_view(&planes[k]);
}

STOCAF_API int64_t stocaf_fortran_size(const stocaf_closure *closure) { return closure->size; }

STOCAF_API void stocaf_fortran_cpu_path(const stocaf_closure *closure, char name[9]) {
    strcpy(name, stocaf_cpu_path(closure));
}

STOCAF_API int stocaf_fortran_step(const stocaf_closure *closure, double time, double dt,
                                   const fortran_array *arrays, char *errmsg) {
    view views[N_STEP_ARRAYS];
    for (int k = 0; k < N_STEP_ARRAYS; k++)
        views[k] = k < LATITUDE ? row_view(&arrays[k]) : absent();
    return stocaf__step(closure, time, dt, views, errmsg, STOCAF_ERRMSG_SIZE);
}

STOCAF_API int stocaf_fortran_interpolate(const stocaf_closure *closure,
                                          const fortran_array *arrays, char *errmsg) {
    view views[N_LEVEL_ARRAYS];
    for (int k = 0; k < N_LEVEL_ARRAYS; k++)
        views[k] = k < SURFACE_PRESSURE ? row_view(&arrays[k]) : absent();
    return stocaf__interpolate(closure, views, errmsg, STOCAF_ERRMSG_SIZE);
}

static inline int step_planes(const stocaf_closure *closure, double time, double dt,
                              const fortran_plane *planes, view factor, char *errmsg) {
    view views[N_STEP_ARRAYS];
    plane_views(planes, views, is_multiscale(closure) ? FACTOR : LATITUDE);
    views[FACTOR] = factor;
    return stocaf__step(closure, time, dt, views, errmsg, STOCAF_ERRMSG_SIZE);
}

/* Release 1.1's module calls this step. It passes every array but the factor, which it lacks. */
STOCAF_API int stocaf_fortran_step_planes(const stocaf_closure *closure, double time, double dt,
                                          const fortran_plane *planes, char *errmsg) {
    return step_planes(closure, time, dt, planes, absent(), errmsg);
}

STOCAF_API int stocaf_fortran_step_factor(const stocaf_closure *closure, double time, double dt,
                                          const fortran_plane *planes, char *errmsg) {
    return step_planes(closure, time, dt, planes, plane_view(&planes[FACTOR]), errmsg);
}

STOCAF_API int stocaf_fortran_interpolate_planes(const stocaf_closure *closure,
                                                 const fortran_plane *planes, char *errmsg) {
    view views[N_LEVEL_ARRAYS];
    plane_views(planes, views, N_LEVEL_ARRAYS);
    return stocaf__interpolate(closure, views, errmsg, STOCAF_ERRMSG_SIZE);
}
