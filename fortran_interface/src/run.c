/* Passes a step's arrays to the kernel, which needs them contiguous and in its own types. Other
 * arrays are copied through buffers on the stack, so nothing is allocated. */
#include "internal.h"

enum { BLOCK = 128 }; /* columns packed at a time; keeps the stack small */

step_kernel *stocaf__choose_kernel(int64_t path, bool single) {
#ifdef K_HAS_AVX512
    if (path == PATH_AVX512)
        return single ? stocaf_kernel_step_f32_avx512 : stocaf_kernel_step_f64_avx512;
    if (path == PATH_AVX2)
        return single ? stocaf_kernel_step_f32_avx2 : stocaf_kernel_step_f64_avx2;
#endif
    (void)path;
    return single ? stocaf_kernel_step_f32_baseline : stocaf_kernel_step_f64_baseline;
}

/* The bytes in one element of array k, as the kernel needs it. Reals keep the host's precision. */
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
    else if (k != RESULT && k != SOURCE && k != FACTOR)
        for (int64_t i = 0; i < v->size2; i++)
            copy((char *)buffer + i * BLOCK * v->width, v->width, from + i * v->stride2, v->stride,
                 n, v->width);
}

static void unpack(const view *v, int k, char *to, int64_t n, const int64_t *buffer) {
    const char *from = (const char *)buffer;
    if (k == SOURCE && v->width == 8) /* a host built with 8-byte default integers */
        for (int64_t j = 0; j < n; j++)
            memcpy(to + j * v->stride, &(int64_t){integer_at(from + 4 * j, 4)}, 8);
    else if (k == STATE || k == RESULT || k == SOURCE || k == FACTOR)
        for (int64_t i = 0; i < v->size2; i++)
            copy(to + i * v->stride2, v->stride, from + i * BLOCK * v->width, v->width, n,
                 v->width);
}

/* Steps one row, and returns the number of its invalid columns. Arrays that the kernel cannot use
 * directly are copied through buffers, a block of columns at a time. */
static int64_t run_row(const stocaf_closure *closure, double time, double dt, const view *a,
                       int64_t row, int64_t ncol) {
    const int64_t width = a[OMEGA].width;
    const int count = step_arrays(closure, a);
    step_kernel *kernel = stocaf__choose_kernel(closure->path, width == 4);
    _Alignas(64) int64_t buffers[N_STEP_ARRAYS + K_STATE_SIZE][BLOCK];
    void *p[N_STEP_ARRAYS];
    p[LATITUDE] = p[LONGITUDE] = p[AREA] = p[FACTOR] = NULL;
    unsigned packed = 0;
    for (int k = 0; k < count; k++) packed |= (unsigned)!usable(a, k) << k;
    const int64_t block = packed ? BLOCK : ncol;
    const int64_t stride = packed >> STATE & 1 ? BLOCK
                           : width == 4        ? a[STATE].stride2 / 4
                                               : a[STATE].stride2 / 8;
    int64_t invalid = 0;
    for (int64_t start = 0; start < ncol; start += block) {
        const int64_t n = ncol - start < block ? ncol - start : block;
        for (int k = 0; k < count; k++) {
            p[k] = a[k].size == ABSENT ? NULL : element(&a[k], start, row);
            if (!(packed >> k & 1)) continue;
            int64_t *buffer = (int64_t *)buffers + BLOCK * (k == STATE ? N_STEP_ARRAYS : k);
            pack(&a[k], k, p[k], n, buffer);
            p[k] = buffer;
        }
        invalid += kernel(closure->config, time, dt, n, p[ID], p[OMEGA], p[STATE], stride,
                          p[RESULT], p[TRIGGERED], p[UNIFORM], p[SOURCE], p[LATITUDE], p[LONGITUDE],
                          p[AREA], p[FACTOR], 0);
        for (int k = 0; packed >> k; k++)
            if (packed >> k & 1) unpack(&a[k], k, element(&a[k], start, row), n, p[k]);
    }
    return invalid;
}

/* If the rows follow one another in memory in every array, they are stepped as one long row. */
int64_t stocaf__run(const stocaf_closure *closure, double time, double dt, const view *a) {
    int64_t rows = a[OMEGA].rows, ncol = a[OMEGA].size, invalid = 0;
    bool joined = rows > 1;
    for (int k = 0; joined && k < step_arrays(closure, a); k++)
        joined = a[k].size == ABSENT || a[k].row_stride == ncol * a[k].stride;
    if (joined) ncol *= rows, rows = 1;
    for (int64_t row = 0; row < rows; row++) invalid += run_row(closure, time, dt, a, row, ncol);
    return invalid;
}
