/* Entry points for stocaf.f90 alone. Hosts compile that file, so these must stay as they are.
 *
 * Standard Fortran cannot ask for an array's stride, and compilers' C descriptors differ. So the
 * module passes the addresses of neighbouring elements, and no compiler ever makes a temporary.
 */
#include <string.h>

#include "internal.h"

typedef struct {
    char *first, *next, *next2;
    int64_t size, size2, width;
} fortran_array;

static void to_views(const fortran_array *arrays, view *views, int count) {
    for (int k = 0; k < count; k++) {
        const fortran_array *f = &arrays[k];
        views[k] = (view){f->first, f->size,
                          f->width, f->next ? f->next - f->first : f->width,
                          f->size2, f->next2 ? f->next2 - f->first : 0};
    }
}

STOCAF_API int64_t stocaf_fortran_size(const stocaf_closure *closure) { return closure->size; }

STOCAF_API void stocaf_fortran_cpu_path(const stocaf_closure *closure, char name[9]) {
    strcpy(name, stocaf_cpu_path(closure));
}

STOCAF_API int stocaf_fortran_step(const stocaf_closure *closure, double time, double dt,
                                   const fortran_array *arrays, char *errmsg) {
    view views[N_STEP_ARRAYS];
    to_views(arrays, views, N_STEP_ARRAYS);
    return stocaf__step(closure, time, dt, views, errmsg, STOCAF_ERRMSG_SIZE);
}

STOCAF_API int stocaf_fortran_interpolate(const stocaf_closure *closure,
                                          const fortran_array *arrays, char *errmsg) {
    view views[N_LEVEL_ARRAYS];
    to_views(arrays, views, N_LEVEL_ARRAYS);
    return stocaf__interpolate(closure, views, errmsg, STOCAF_ERRMSG_SIZE);
}
