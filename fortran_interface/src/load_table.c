/* Fetching a table from a file, from the host's memory or from the library itself. */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

static const char builtin_name[] = "darwin-caf";

static int validate(const void *bytes, size_t size, const char *origin, const report *r) {
    char cause[STOCAF_ERRMSG_SIZE];
    const int status = stocaf_check_table(bytes, size, cause, sizeof cause);
    return status ? stocaf__fail(r, status, "%s (%s)", cause, origin) : STOCAF_OK;
}

static int allocate(size_t size, k_header **table, const report *r) {
    *table = malloc(size ? size : 1);
    return *table
               ? STOCAF_OK
               : stocaf__fail(
                     r, STOCAF_OUT_OF_MEMORY,
                     "no memory for a table of %zu bytes: free some memory, or use a smaller table",
                     size);
}

static int unreadable(const char *path, const char *cause, const report *r) {
    return stocaf__fail(r, STOCAF_BAD_TABLE,
                        "cannot read the table: %s (%s); give the path of a readable table file",
                        cause, path);
}

static int read_open_file(int file, const char *path, k_header **table, const report *r) {
    struct stat about;
    if (fstat(file, &about) != 0) return unreadable(path, strerror(errno), r);
    if (!S_ISREG(about.st_mode)) return unreadable(path, "not a regular file", r);
    if (about.st_size > K_MAX_TABLE_BYTES)
        return stocaf__fail(r, STOCAF_BAD_TABLE,
                            "the table is larger than the limit of %d MiB (%s); give a file that "
                            "stocaf train wrote",
                            K_MAX_TABLE_BYTES >> 20, path);
    const size_t size = (size_t)about.st_size;
    const int status = allocate(size, table, r);
    if (status) return status;
    size_t done = 0;
    while (done < size) {
        const ssize_t got = read(file, (char *)*table + done, size - done);
        if (got == 0) break;
        if (got > 0) done += (size_t)got;
        else if (errno != EINTR) return unreadable(path, strerror(errno), r);
    }
    return validate(*table, done, path, r);
}

static int from_file(const char *path, k_header **table, const report *r) {
    const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC); /* never wait for a FIFO */
    if (file < 0) return unreadable(path, strerror(errno), r);
    const int status = read_open_file(file, path, table, r);
    close(file);
    if (status) {
        free(*table);
        *table = NULL;
    }
    return status;
}

/* Validates the bytes and copies them, because the kernel needs the table's arrays aligned. */
static int from_memory(const void *bytes, size_t size, const char *origin, k_header **table,
                       const report *r) {
    int status = validate(bytes, size, origin, r);
    if (!status && !(status = allocate(size, table, r))) memcpy(*table, bytes, size);
    return status;
}

int stocaf__load_table(const stocaf_options *o, k_header **table, const report *r) {
    *table = NULL;
    if (o->table_bytes || o->table_size) {
        if (o->table)
            return stocaf__fail(r, STOCAF_BAD_ARGUMENT, "give table or table_bytes, not both");
        return from_memory(o->table_bytes, o->table_size, "table_bytes", table, r);
    }
    if (o->table && strcmp(o->table, builtin_name) != 0) return from_file(o->table, table, r);
    return from_memory(stocaf__builtin_table, stocaf__builtin_table_size, builtin_name, table, r);
}
