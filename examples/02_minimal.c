/* The least that a C host does. The omega and the host's own mass flux here are SYNTHETIC.
 *
 *   cc $(stocaf config --cflags) 02_minimal.c $(stocaf config --libs)
 */
#include <stdio.h>
#include <stocaf.h>

enum { NCOL = 3 };

int main(void) {
    const int64_t column_id[NCOL] = {1, 2, 3};
    const double omega[NCOL] = {-0.3, -0.1, 0.05}; /* Pa/s at 500 hPa */
    const double lat[NCOL] = {-12, -12, -12}, lon[NCOL] = {129, 131, 133};
    const double area[NCOL] = {4e10, 4e10, 4e10};                  /* m2 */
    const double own_flux[NCOL] = {0.03, 0.02, 0.01}, limit = 0.4; /* kg m-2 s-1 */
    const double dt = 1200, rho = 1.1, w = 1;
    double state[STOCAF_STATE_SIZE * NCOL] = {0}, caf[NCOL], factor[NCOL];
    char errmsg[STOCAF_ERRMSG_SIZE];
    stocaf_closure *closure = NULL;

    int stat = stocaf_init(&closure, STOCAF_MULTISCALE, 1, NULL, errmsg, sizeof errmsg);
    for (int step = 1; step <= 72 && stat == STOCAF_OK; step++)
        stat = stocaf_step_factor_f64(closure, step * dt, dt, NCOL, column_id, lat, lon, area,
                                      omega, state, NCOL, caf, factor, NULL, NULL, NULL, errmsg,
                                      sizeof errmsg);
    stocaf_free(&closure);
    if (stat != STOCAF_OK) {
        fprintf(stderr, "%s\n", errmsg);
        return 1;
    }

    printf("factor:           ");
    for (int j = 0; j < NCOL; j++) printf("%10.6f", factor[j]);
    printf("\nown flux * factor:");
    for (int j = 0; j < NCOL; j++) {
        const double flux = own_flux[j] * factor[j];
        printf("%10.6f", flux < limit ? flux : limit);
    }
    printf("\nCAF:              ");
    for (int j = 0; j < NCOL; j++) printf("%10.6f", caf[j]);
    printf("\nCAF * rho * w:    ");
    for (int j = 0; j < NCOL; j++) printf("%10.6f", stocaf_mass_flux_f64(caf[j], rho, w, limit));
    printf("\n");
    return 0;
}
