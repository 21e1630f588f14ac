/* Plays the run in in.bin and writes out.bin. See support/scenario.py. */
#include <stdio.h>
#include <stocaf.h>

#ifdef SINGLE
typedef float real;
#define step stocaf_step_factor_f32
#define mass_flux stocaf_mass_flux_f32
#else
typedef double real;
#define step stocaf_step_factor_f64
#define mass_flux stocaf_mass_flux_f64
#endif

enum { N = 301, STRIDE = N + 3 };
#define READ(array)                                                                                \
    if (fread(array, sizeof array, 1, in) != 1) return 2

int main(void) {
    static real omega[N], uniform[N], caf[N], factor[N], flux[N], at[3][N],
        state[STOCAF_STATE_SIZE][STRIDE];
    int64_t header[5], ids[N];
    int32_t triggered[N], source[N];
    uint8_t mask[N];
    double settings[2], clock[2];
    char errmsg[STOCAF_ERRMSG_SIZE];
    FILE *in = fopen("places.bin", "rb"), *out = fopen("out.bin", "wb");
    READ(at);
    in = freopen("in.bin", "rb", in);
    READ(header);
    READ(settings);
    READ(ids);

    stocaf_closure *closure = NULL;
    stocaf_options options = STOCAF_OPTIONS_INIT;
    options.table = "table.stocaf";
    options.member = header[2];
    options.omega_shift = settings[0];
    options.omega_average = settings[1];
    if (stocaf_init(&closure, (int)header[0], header[1], &options, errmsg, sizeof errmsg))
        return puts(errmsg), 1;
    for (int k = 0; k < header[4]; k++) {
        READ(clock);
        READ(omega);
        READ(triggered);
        READ(uniform);
        for (int j = 0; j < N; j++) mask[j] = (uint8_t)triggered[j];
        const int asked = header[0] == STOCAF_MULTISCALE && k % 2;
        if (step(closure, clock[0], clock[1], N, ids, at[0], at[1], at[2], omega, (real *)state,
                 STRIDE, caf, asked ? factor : NULL, k % 3 == 2 ? mask : NULL,
                 k % 3 == 2 ? uniform : NULL, source, errmsg,
                 sizeof errmsg) > STOCAF_INVALID_COLUMNS)
            return puts(errmsg), 1;
        for (int j = 0; j < N; j++) flux[j] = mass_flux(caf[j], 1.125, uniform[j], 0.015625);
        fwrite(caf, sizeof caf, 1, out);
        fwrite(flux, sizeof flux, 1, out);
        fwrite(source, sizeof source, 1, out);
        if (asked) fwrite(factor, sizeof factor, 1, out);
    }
    for (int k = 0; k < STOCAF_STATE_SIZE; k++) fwrite(state[k], sizeof(real), N, out);
    puts(stocaf_cpu_path(closure));
    stocaf_free(&closure);
    return fclose(out);
}
