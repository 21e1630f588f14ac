/* Entry points for stocaf.f90 alone. Hosts compile that file, so these must stay as they are.
 *
 * Standard Fortran cannot ask for an array's stride, and compilers' C descriptors differ. So the
 * module passes the addresses of neighbouring elements, and no compiler ever makes a temporary.
 */
#include <string.h>

#include "internal.h"

/* Release 1.0's description of an array. */
typedef struct {
    char *first, *next, *next2;
    int64_t size, size2, width;
} fortran_array;

/* The same for planes. The neighbours are in the next column, layer and row. */
typedef struct {
    fortran_array row;
    char *next_row;
    int64_t rows;
} fortran_plane;

static inline view row_view(const fortran_array *f) {
    const int64_t stride = f->next ? f->next - f->first : f->width;
    return (view){f->first, f->size, f->width, stride, f->size2, f->next2 ? f->next2 - f->first : 0,
                  1,        0};
}

static inline void plane_views(const fortran_plane *planes, view *views, int count) {
    for (int k = 0; k < count; k++) {
        views[k] = row_view(&planes[k].row);
        views[k].rows = planes[k].rows;
        if (planes[k].next_row) views[k].row_stride = planes[k].next_row - planes[k].row.first;
    }
}

STOCAF_API int64_t stocaf_fortran_size(const stocaf_closure *closure) { return closure->size; }

STOCAF_API void stocaf_fortran_cpu_path(const stocaf_closure *closure, char name[9]) {
    strcpy(name, stocaf_cpu_path(closure));
}

STOCAF_API int stocaf_fortran_step(const stocaf_closure *closure, double time, double dt,
                                   const fortran_array *arrays, char *errmsg) {
    view views[N_STEP_ARRAYS];
    for (int k = 0; k < N_STEP_ARRAYS; k++)
        views[k] = k < LATITUDE ? row_view(&arrays[k]) : vector(NULL, (size_t)ABSENT, 0);
    return stocaf__step(closure, time, dt, views, errmsg, STOCAF_ERRMSG_SIZE);
}

STOCAF_API int stocaf_fortran_interpolate(const stocaf_closure *closure,
                                          const fortran_array *arrays, char *errmsg) {
    view views[N_LEVEL_ARRAYS];
    for (int k = 0; k < N_LEVEL_ARRAYS; k++)
        views[k] = k < SURFACE_PRESSURE ? row_view(&arrays[k]) : vector(NULL, (size_t)ABSENT, 0);
    return stocaf__interpolate(closure, views, errmsg, STOCAF_ERRMSG_SIZE);
}

STOCAF_API int stocaf_fortran_step_planes(const stocaf_closure *closure, double time, double dt,
                                          const fortran_plane *planes, char *errmsg) {
    view views[N_STEP_ARRAYS];
    plane_views(planes, views, step_arrays(closure));
    return stocaf__step(closure, time, dt, views, errmsg, STOCAF_ERRMSG_SIZE);
}

STOCAF_API int stocaf_fortran_interpolate_planes(const stocaf_closure *closure,
                                                 const fortran_plane *planes, char *errmsg) {
    view views[N_LEVEL_ARRAYS];
    plane_views(planes, views, N_LEVEL_ARRAYS);
    return stocaf__interpolate(closure, views, errmsg, STOCAF_ERRMSG_SIZE);
}
