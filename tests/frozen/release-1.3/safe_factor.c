/* The twin of safe_factor.F90, for the C interface. It also prints the domain's area. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stocaf.h"

#ifdef SINGLE
typedef float real;
#define IN_KIND(name) name##_f32
#else
typedef double real;
#define IN_KIND(name) name##_f64
#endif

static void *take(FILE *in, size_t count, size_t size) {
    void *data = malloc(count * size);
    if (!data || fread(data, size, count, in) != count) exit(2);
    return data;
}

int main(void) {
    FILE *in = fopen("in.bin", "rb"), *out = fopen("out.bin", "wb");
    const int32_t *sizes = take(in, 3, sizeof *sizes);
    const size_t n = sizes[0], nlev = sizes[1], n_caps = sizes[2];
    const real *caps = take(in, n_caps, sizeof(real)), *factor = take(in, n, sizeof(real));
    const real *before = take(in, n * nlev, sizeof(real)), *after = take(in, n * nlev, sizeof(real));
    real *s = malloc(n * sizeof *s), *column = malloc(2 * nlev * sizeof *s);
    for (size_t c = 0; c <= n_caps; c++) {
        const real cap = c < n_caps ? caps[c] : STOCAF_MAX_FACTOR;
        memcpy(s, factor, n * sizeof *s);
        IN_KIND(stocaf_safe_factor_block)(n, nlev, s, before, after, 1, n, cap, s);
        for (size_t j = 0; j < n; j++) {
            for (size_t k = 0; k < nlev; k++)
                column[k] = before[j + k * n], column[nlev + k] = after[j + k * n];
            if (IN_KIND(stocaf_safe_factor)(factor[j], nlev, column, column + nlev, cap) != s[j])
                return 3;
        }
        fwrite(s, sizeof *s, n, out);
    }
    if (IN_KIND(stocaf_safe_factor)(0.5, nlev, NULL, column, 10) != 1) return 4;

    stocaf_closure *closure = NULL;
    printf("%.17g ", stocaf_domain_area(closure));
    stocaf_init(&closure, STOCAF_COPULA, 1, NULL, NULL, 0);
    printf("%.17g\n", stocaf_domain_area(closure));
    return fclose(out);
}
