/* Error messages. */
#include <stdarg.h>
#include <stdio.h>

#include "internal.h"

int stocaf__fail(const report *r, int status, const char *format, ...) {
    if (!r->size) return status;
    const int used = r->routine ? snprintf(r->text, r->size, "%s: ", r->routine) : 0;
    if (used >= 0 && (size_t)used < r->size) {
        va_list values;
        va_start(values, format);
        vsnprintf(r->text + used, r->size - (size_t)used, format, values);
        va_end(values);
    }
    return status;
}
