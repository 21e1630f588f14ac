/* Choosing the CPU path, which is the instruction set that the kernel computes with. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static const char names[N_PATHS][9] = {"baseline", "avx2", "avx512"};

#ifdef K_HAS_AVX512
#include <cpuid.h>

/* Asks the CPU itself: __builtin_cpu_supports would tie hosts to one compiler's runtime. */
static int widest_path(void) {
    unsigned a, b, c, d;
    const unsigned avx = bit_OSXSAVE | bit_AVX, avx2 = bit_AVX2 | bit_BMI2;
    const unsigned avx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & avx) != avx) return PATH_BASELINE;
    unsigned saved; /* the registers that the operating system saves */
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & 0x06) != 0x06) return PATH_BASELINE;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & avx2) != avx2) return PATH_BASELINE;
    return (saved & 0xe6) == 0xe6 && (b & avx512) == avx512 ? PATH_AVX512 : PATH_AVX2;
}
#else
static int widest_path(void) { return PATH_BASELINE; }
#endif

int stocaf__choose_path(int64_t *path, const report *r) {
    const char *wanted = getenv("STOCAF_CPU_PATH");
    const int widest = widest_path();
    *path = widest;
    if (!wanted || !*wanted) return STOCAF_OK;
    for (int i = 0; i < N_PATHS; i++) {
        if (strcmp(wanted, names[i]) != 0) continue;
        if (i < widest) *path = i; /* a path that this node lacks must not end the run */
        return STOCAF_OK;
    }
    return stocaf__fail(r, STOCAF_BAD_ARGUMENT,
                        "the environment variable STOCAF_CPU_PATH is '%s'; use baseline, avx2 or "
                        "avx512, or unset it",
                        wanted);
}

const char *stocaf_cpu_path(const stocaf_closure *closure) {
    return closure ? names[closure->path] : "";
}
