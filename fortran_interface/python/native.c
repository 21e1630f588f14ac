/* The extension module stocaf.closure._native, through which Python calls the kernel's object code.
 *
 * The package's front end has checked every array's type, shape and layout, so nothing is checked
 * here. An empty array stands for an absent one. The GIL is released while the kernel runs. */
#include <Python.h>
#include <float.h>
#include <math.h>

#include "../src/fpenv.h"
#include "../src/internal.h"

enum { MOST_ARRAYS = 10 };

/* The kernel's functions. Each pair is for real32 and then real64. `redirect` can replace them. */
static step_kernel *steps[2];
static __typeof__(stocaf_kernel_safe_factor_f64) *safe_factors[2] = {stocaf_kernel_safe_factor_f32,
                                                                     stocaf_kernel_safe_factor_f64};
static __typeof__(stocaf_kernel_mass_flux_f32) *flux_32 = stocaf_kernel_mass_flux_f32;
static __typeof__(stocaf_kernel_mass_flux_f64) *flux_64 = stocaf_kernel_mass_flux_f64;
static __typeof__(stocaf_kernel_config_size) *config_size = stocaf_kernel_config_size;
static __typeof__(stocaf_kernel_build_config) *build_config = stocaf_kernel_build_config;

/* A call's arguments: some numbers, and then some arrays. */
typedef struct {
    const void *config;
    double numbers[2];
    Py_buffer arrays[MOST_ARRAYS];
} call;

static void *data(const Py_buffer *array) { return array->len ? array->buf : NULL; }

static void *row(const Py_buffer *array, Py_ssize_t k) {
    return array->len ? (char *)array->buf + k * array->strides[0] : NULL;
}

/* Takes the arguments as `form` lists them (c for the configuration, n for a number, a for an
 * array), and runs `work` on them without the GIL, shielded from the thread's floating-point modes.
 * Returns -1 with an exception set if an argument cannot be taken. */
static int64_t invoke(int64_t (*work)(const call *), const char *form, PyObject *const *given,
                      Py_ssize_t count) {
    call c;
    int n_numbers = 0, n_arrays = 0;
    int64_t result = -1;
    if (count != (Py_ssize_t)strlen(form)) PyErr_SetString(PyExc_TypeError, "wrong arguments");
    for (Py_ssize_t k = 0; k < count && !PyErr_Occurred(); k++) {
        if (form[k] == 'c') c.config = PyBytes_AsString(given[k]);
        else if (form[k] == 'n') c.numbers[n_numbers++] = PyFloat_AsDouble(given[k]);
        else n_arrays += PyObject_GetBuffer(given[k], &c.arrays[n_arrays], PyBUF_STRIDES) == 0;
    }
    if (!PyErr_Occurred()) {
        PyThreadState *thread = PyEval_SaveThread();
        const fp_env host = fp_enter();
        result = work(&c);
        fp_leave(host);
        PyEval_RestoreThread(thread);
    }
    while (n_arrays) PyBuffer_Release(&c.arrays[--n_arrays]);
    return result;
}

/* The table and the settings. */
SHIELDED int64_t measure(const call *c) {
    return config_size(c->arrays[0].buf, ((const k_settings *)c->arrays[1].buf)->model);
}

/* The table, the settings, and zeroed memory for the configuration. */
SHIELDED int64_t build(const call *c) {
    build_config(c->arrays[0].buf, c->arrays[1].buf, c->arrays[2].buf);
    return 0;
}

/* The configuration, time and dt; then ids, omega, the state on (column, 4), the result, triggered,
 * uniform, source, the places on (3, column), and the factor. An invalid column gives NaN. */
SHIELDED int64_t step_once(const call *c) {
    const Py_buffer *a = c->arrays;
    const int64_t width = a[1].itemsize;
    return steps[width == 8](c->config, c->numbers[0], c->numbers[1], a[1].len / width, data(a),
                             data(a + 1), data(a + 2), a[2].strides[1] / width, data(a + 3),
                             data(a + 4), data(a + 5), data(a + 6), row(a + 7, 0), row(a + 7, 1),
                             row(a + 7, 2), data(a + 8), NAN);
}

/* The configuration; then times, dts, ids, omega on (time, column), the state on (4, column), the
 * result and source on (time, column), the places on (3, column), and the factor. All in real64. */
SHIELDED int64_t step_often(const call *c) {
    const Py_buffer *a = c->arrays;
    const int64_t n = a[2].shape[0];
    for (Py_ssize_t k = 0; k < a[0].shape[0]; k++)
        steps[1](c->config, *(double *)row(a, k), *(double *)row(a + 1, k), n, data(a + 2),
                 row(a + 3, k), data(a + 4), n, row(a + 5, k), NULL, NULL, row(a + 6, k),
                 row(a + 7, 0), row(a + 7, 1), row(a + 7, 2), row(a + 8, k), NAN);
    return 0;
}

/* caf, rho, w, limit and the result, each with one axis of any stride. */
SHIELDED int64_t find_fluxes(const call *c) {
    const Py_buffer *a = c->arrays;
#define AT(real, k) (*(real *)((char *)a[k].buf + j * a[k].strides[0]))
    for (Py_ssize_t j = 0; j < a[4].shape[0]; j++)
        if (a[4].itemsize == 4)
            AT(float, 4) = flux_32(AT(float, 0), AT(float, 1), AT(float, 2), AT(float, 3), NAN);
        else
            AT(double, 4) = flux_64(AT(double, 0), AT(double, 1), AT(double, 2), AT(double, 3), NAN);
    return 0;
}

/* max_factor; then the factors, both profiles on (column, level), and the result. */
SHIELDED int64_t find_safe_factors(const call *c) {
    const Py_buffer *a = c->arrays;
    const int wide = a[3].itemsize == 8;
    for (Py_ssize_t j = 0; j < a[3].shape[0]; j++) {
        const double s =
            safe_factors[wide](wide ? AT(double, 0) : AT(float, 0), a[1].shape[1], row(a + 1, j),
                               row(a + 2, j), 1, c->numbers[0], wide ? DBL_EPSILON : FLT_EPSILON);
        if (wide) AT(double, 3) = s;
        else AT(float, 3) = (float)s;
    }
    return 0;
}

#define ENTRY(name, work, form)                                                                    \
    static PyObject *name(PyObject *self, PyObject *const *given, Py_ssize_t count) {              \
        const int64_t result = invoke(work, form, given, count);                                   \
        (void)self;                                                                                \
        return result < 0 ? NULL : PyLong_FromLongLong(result);                                    \
    }
ENTRY(py_config_size, measure, "aa")
ENTRY(py_build_config, build, "aaa")
ENTRY(py_step, step_once, "cnnaaaaaaaaa")
ENTRY(py_run, step_often, "caaaaaaaaa")
ENTRY(py_mass_flux, find_fluxes, "aaaaa")
ENTRY(py_safe_factor, find_safe_factors, "naaaa")

/* Replaces one of the kernel's functions by the code at an address. Other names are passed over. */
static PyObject *py_redirect(PyObject *self, PyObject *arguments) {
    static const struct {
        const char *name;
        void *pointer;
    } functions[] = {{"step_f32", steps},
                     {"step_f64", steps + 1},
                     {"safe_factor_f32", safe_factors},
                     {"safe_factor_f64", safe_factors + 1},
                     {"mass_flux_f32", &flux_32},
                     {"mass_flux_f64", &flux_64},
                     {"config_size", &config_size},
                     {"build_config", &build_config}};
    const char *name;
    unsigned long long address;
    (void)self;
    if (!PyArg_ParseTuple(arguments, "sK", &name, &address)) return NULL;
    for (size_t k = 0; k < sizeof functions / sizeof *functions; k++)
        if (!strcmp(name, functions[k].name)) memcpy(functions[k].pointer, &address, 8);
    Py_RETURN_NONE;
}

#define FAST(name) {#name, (PyCFunction)(void (*)(void))py_##name, METH_FASTCALL, NULL}
static PyMethodDef methods[] = {FAST(config_size),
                                FAST(build_config),
                                FAST(step),
                                FAST(run),
                                FAST(mass_flux),
                                FAST(safe_factor),
                                {"redirect", py_redirect, METH_VARARGS, NULL},
                                {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void) {
    const report unread = new_report("", NULL, 0);
    int64_t path; /* the widest, unless STOCAF_CPU_PATH names another */
    stocaf__choose_path(&path, &unread);
    steps[0] = stocaf__choose_kernel(path, true);
    steps[1] = stocaf__choose_kernel(path, false);
    return PyModule_Create(&definition);
}
