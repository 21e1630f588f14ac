/* Omega from a host's other measures of vertical motion. */
#include "fpenv.h"
#include "internal.h"

/* A conversion between float and double can trap too, so it is done in a SHIELDED function. */
#define DEFINE_OMEGAS(suffix, real)                                                                \
    SHIELDED real from_w_##suffix(real w, real rho) {                                              \
        return (real)stocaf_kernel_omega_from_w(w, rho);                                           \
    }                                                                                              \
    SHIELDED real from_sigma_##suffix(real sigma, real sigma_dot, real surface, real dlnps_dt) {   \
        return (real)stocaf_kernel_omega_from_sigma(sigma, sigma_dot, surface, dlnps_dt);          \
    }                                                                                              \
    real stocaf_omega_from_w_##suffix(real w, real rho) {                                          \
        const fp_env host = fp_enter();                                                            \
        const volatile real omega = from_w_##suffix(w, rho);                                       \
        fp_leave(host);                                                                            \
        return omega;                                                                              \
    }                                                                                              \
    real stocaf_omega_from_sigma_##suffix(real sigma, real sigma_dot, real surface,                \
                                          real dlnps_dt) {                                         \
        const fp_env host = fp_enter();                                                            \
        const volatile real omega = from_sigma_##suffix(sigma, sigma_dot, surface, dlnps_dt);      \
        fp_leave(host);                                                                            \
        return omega;                                                                              \
    }

DEFINE_OMEGAS(f32, float)
DEFINE_OMEGAS(f64, double)
