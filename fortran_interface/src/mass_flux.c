/* The kernel's mass flux, shielded from the host's floating-point modes. */
#include "fpenv.h"
#include "internal.h"

float stocaf_mass_flux_f32(float caf, float rho, float w, float limit) {
    const fp_env host = fp_enter();
    const float flux = stocaf_kernel_mass_flux_f32(caf, rho, w, limit, 0.0f);
    fp_leave(host);
    return flux;
}

double stocaf_mass_flux_f64(double caf, double rho, double w, double limit) {
    const fp_env host = fp_enter();
    const double flux = stocaf_kernel_mass_flux_f64(caf, rho, w, limit, 0.0);
    fp_leave(host);
    return flux;
}
