/* The floating-point flags that have been raised, other than inexact. */
#include <fenv.h>

int raised_flags(void) {
    return fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
}
