/* Shields the host and the kernel from each other's floating-point environment.
 *
 * Between fp_enter and fp_leave traps are off, rounding is to nearest and subnormals are kept,
 * whatever -ffpe-trap or -Ofast has set. fp_leave restores the host's modes and flags. Compilers
 * may move arithmetic across either, so the work between them goes in a SHIELDED function.
 */
#pragma once

#include <stdint.h>

#define SHIELDED __attribute__((noinline)) static

#if defined(__x86_64__)

typedef uint32_t fp_env;

static inline fp_env fp_get(void) {
    fp_env env;
    __asm__ volatile("stmxcsr %0" : "=m"(env) : : "memory");
    return env;
}

static inline void fp_set(fp_env env) { __asm__ volatile("ldmxcsr %0" : : "m"(env) : "memory"); }

static inline fp_env fp_enter(void) {
    const fp_env host = fp_get(), flags = 0x3f, standard = 0x1f80;
    if ((host & ~flags) != standard) fp_set(standard | (host & flags));
    return host;
}

static inline void fp_leave(fp_env host) { fp_set(host); }

#elif defined(__aarch64__)

typedef struct {
    uint64_t control, status;
} fp_env;

static inline fp_env fp_enter(void) {
    fp_env host;
    __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr"
                     : "=r"(host.control), "=r"(host.status)
                     :
                     : "memory");
    if (host.control) __asm__ volatile("msr fpcr, xzr" : : : "memory");
    return host;
}

static inline void fp_leave(fp_env host) {
    if (host.control) __asm__ volatile("msr fpcr, %0" : : "r"(host.control) : "memory");
    __asm__ volatile("msr fpsr, %0" : : "r"(host.status) : "memory");
}

#else

#include <fenv.h>

typedef fenv_t fp_env;

static inline fp_env fp_enter(void) {
    fp_env host;
    fegetenv(&host);
    fesetenv(FE_DFL_ENV);
    return host;
}

static inline void fp_leave(fp_env host) { fesetenv(&host); }

#endif
