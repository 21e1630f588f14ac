/* Setting up and freeing a closure. */
#include <stdlib.h>
#include <string.h>

#include "fpenv.h"
#include "internal.h"

#define REQUIRE(...) FAIL_UNLESS(STOCAF_BAD_ARGUMENT, __VA_ARGS__)

static int read_memory(const stocaf_options *o, k_settings *settings, const report *r) {
    const int two_scales = o->slow_memory != STOCAF_FROM_TABLE;
    REQUIRE(two_scales == (o->slow_share != STOCAF_FROM_TABLE) &&
                !(two_scales && o->memory == STOCAF_FROM_TABLE),
            "the copula's time scales are incomplete: give memory alone, or with both slow_memory "
            "and slow_share");
    settings->fast_time = o->memory;
    if (o->memory == STOCAF_FROM_TABLE) return STOCAF_OK;
    settings->slow_time = two_scales ? o->slow_memory : o->memory;
    settings->slow_share = two_scales ? o->slow_share : 0;
    REQUIRE(settings->model == K_COPULA,
            "memory applies only to stocaf_copula: use that model, or leave out memory");
    REQUIRE(settings->fast_time >= 0 && settings->fast_time <= K_MAX_TIME &&
                settings->slow_time >= 0 && settings->slow_time <= K_MAX_TIME,
            "memory or slow_memory is out of range; each must be from 0 to %g s", K_MAX_TIME);
    REQUIRE(settings->slow_share >= 0 && settings->slow_share <= 1,
            "slow_share is %g; it must be from 0 to 1", settings->slow_share);
    return STOCAF_OK;
}

static int read_settings(int model, int64_t seed, const stocaf_options *o, k_settings *settings,
                         const report *r) {
    REQUIRE(model >= K_INSTANTANEOUS && model <= K_MULTISCALE,
            "there is no model %d; use stocaf_multiscale, stocaf_copula, stocaf_instantaneous or "
            "stocaf_markov",
            model);
    REQUIRE(o->omega_shift >= -K_MAX_SHIFT && o->omega_shift <= K_MAX_SHIFT,
            "omega_shift is %g Pa/s; it must be finite and within %g Pa/s of 0", o->omega_shift,
            K_MAX_SHIFT);
    REQUIRE(o->omega_average == STOCAF_FROM_TABLE ||
                (o->omega_average >= 0 && o->omega_average <= K_MAX_TIME),
            "omega_average is %g s; it must be from 0 (no averaging) to %g s", o->omega_average,
            K_MAX_TIME);
    REQUIRE(o->length == STOCAF_FROM_TABLE || model == K_MULTISCALE,
            "length applies only to stocaf_multiscale: use that model, or leave out length");
    REQUIRE(o->length == STOCAF_FROM_TABLE ||
                (o->length >= K_MIN_LENGTH && o->length <= K_MAX_LENGTH),
            "length is %g m; it must be from %g to %g m", o->length, K_MIN_LENGTH, K_MAX_LENGTH);
    *settings = (k_settings){.model = model,
                             .seed = seed,
                             .member = o->member,
                             .omega_scale = K_HPA_PER_HOUR,
                             .omega_shift = o->omega_shift,
                             .omega_average = o->omega_average,
                             .length = o->length};
    return read_memory(o, settings, r);
}

static int check_variable(const k_header *table, const char *wanted, const report *r) {
    const char *held = table->variable == K_CAF ? "caf" : "rain";
    REQUIRE(strcmp(wanted, "caf") == 0 || strcmp(wanted, "rain") == 0,
            "variable is '%s'; use caf or rain", wanted);
    REQUIRE(strcmp(wanted, held) == 0,
            "the table holds %s, not %s; give another table, or set the argument variable to '%s'",
            held, wanted, held);
    return STOCAF_OK;
}

static int check_parts(const k_header *table, int model, const report *r) {
    FAIL_UNLESS(
        STOCAF_BAD_TABLE, model != K_MULTISCALE || table->version >= 2,
        "the table lacks the parts for multiscale: use darwin-caf, or train on a CAF series "
        "with a step of an hour or less and a known area (stocaf train --fine and --area)");
    return STOCAF_OK;
}

static int build(stocaf_closure **closure, const k_header *table, const k_settings *settings,
                 int64_t path, const report *r) {
    const size_t size =
        sizeof **closure + (size_t)stocaf_kernel_config_size(table, settings->model);
    stocaf_closure *made = calloc(1, size);
    if (!made)
        return stocaf__fail(
            r, STOCAF_OUT_OF_MEMORY,
            "no memory for a closure of %zu bytes: free some memory, or use a smaller table", size);
    made->size = (int64_t)size;
    made->path = path;
    made->model = settings->model;
    made->level = 100 * table->level;
    made->domain_area = stocaf_kernel_domain_area(table);
    stocaf_kernel_build_config(table, settings, made->config);
    *closure = made;
    return STOCAF_OK;
}

SHIELDED int init(stocaf_closure **closure, int model, int64_t seed, const stocaf_options *given,
                  const report *r) {
    stocaf_options options = STOCAF_OPTIONS_INIT;
    const stocaf_options *o = &options;
    REQUIRE(closure, "the argument closure is NULL: pass the address of a stocaf_closure pointer");
    stocaf_free(closure);
    if (given) { /* release 1.0's struct of options ends before the field length */
        REQUIRE(given->size == sizeof options || given->size == offsetof(stocaf_options, length),
                "options has an unknown size: initialise it with STOCAF_OPTIONS_INIT, and link a "
                "libstocaf that is as new as your stocaf.h");
        memcpy(&options, given, given->size);
    }
    k_settings settings;
    k_header *table;
    int64_t path;
    int status = read_settings(model, seed, o, &settings, r);
    if (status || (status = stocaf__choose_path(&path, r))) return status;
    if ((status = stocaf__load_table(o, &table, r))) return status;
    status = check_variable(table, o->variable ? o->variable : "caf", r);
    if (!status) status = check_parts(table, model, r);
    if (!status) status = build(closure, table, &settings, path, r);
    free(table);
    return status;
}

int stocaf_init(stocaf_closure **closure, int model, int64_t seed, const stocaf_options *options,
                char *errmsg, size_t errmsg_size) {
    const report r = new_report("stocaf_init", errmsg, errmsg_size);
    const fp_env host = fp_enter();
    const int status = init(closure, model, seed, options, &r);
    fp_leave(host);
    return status;
}

double stocaf_domain_area(const stocaf_closure *closure) {
    return closure ? closure->domain_area : 0;
}

void stocaf_free(stocaf_closure **closure) {
    if (!closure) return;
    free(*closure);
    *closure = NULL;
}
