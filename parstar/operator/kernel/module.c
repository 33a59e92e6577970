/* The Python face of the kernel. It needs only the buffer protocol: no MPI, PETSc or NumPy.
 * The sizes of states are checked here; the tables are trusted. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <string.h>

#include "denormals.h"
#include "kernel.h"

extern const Routines routines_portable;
#ifdef WITH_X86_SETS
extern const Routines routines_avx2, routines_avx512;
#endif

static const Routines *supported[3]; /* the fastest first */
static int supported_count;
static const Routines *routines;

/* The buffers that one call, or one table, holds. */
typedef struct {
  Py_buffer views[24];
  int count;
} Buffers;

static void release(Buffers *buffers) {
  while (buffers->count) PyBuffer_Release(&buffers->views[--buffers->count]);
}

/* NULL for None. On failure an exception is set, which the caller checks once for all arrays. */
static void *borrow(Buffers *buffers, PyObject *array, int flags) {
  if (array == Py_None || PyErr_Occurred()) return NULL;
  Py_buffer *view = &buffers->views[buffers->count];
  if (PyObject_GetBuffer(array, view, flags | PyBUF_C_CONTIGUOUS) < 0) return NULL;
  buffers->count++;
  return view->buf;
}

static PyObject *finish(Buffers *buffers) {
  release(buffers);
  if (PyErr_Occurred()) return NULL;
  Py_RETURN_NONE;
}

typedef struct {
  Buffers buffers;
  long long size; /* of a state */
  union {
    Operator op;
    Factors lu;
  };
} Tables;

/* As `borrow`, for a vector that must be as long as a state. */
static double *borrow_state(Buffers *buffers, const Tables *tables, PyObject *array, int flags) {
  double *values = borrow(buffers, array, flags);
  if (array != Py_None && !PyErr_Occurred() &&
      buffers->views[buffers->count - 1].len != tables->size * (Py_ssize_t)sizeof(double))
    PyErr_SetString(PyExc_ValueError, "a vector does not have the size of the operator");
  return values;
}

static void free_tables(PyObject *capsule) {
  Tables *tables = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule));
  release(&tables->buffers);
  PyMem_Free(tables);
}

static PyObject *keep(Tables *tables, const char *name) {
  if (PyErr_Occurred()) return finish(&tables->buffers);
  Tables *kept = PyMem_Malloc(sizeof *kept);
  if (!kept) return release(&tables->buffers), PyErr_NoMemory();
  *kept = *tables;
  return PyCapsule_New(kept, name, free_tables);
}

static PyObject *make_operator(PyObject *self, PyObject *args) {
  Tables tables = {0};
  Operator *op = &tables.op;
  PyObject *a[16];
  if (!PyArg_ParseTuple(args, "(LLLLLLLLLLLLLd)(OOOOOOOO)(OOOOOOOO)", &tables.size, &op->nodes,
                        &op->padded, &op->element_count, &op->harmonic_count, &op->most_operations,
                        &op->regions, &op->most_factors, &op->damps, &op->has_plain,
                        &op->largest_cell, &op->fits_cache, &op->frozen_elements,
                        &op->absorption_rate, a, a + 1, a + 2, a + 3,
                        a + 4, a + 5, a + 6, a + 7, a + 8, a + 9, a + 10, a + 11, a + 12,
                        a + 13, a + 14, a + 15))
    return NULL;
  if (op->padded > MAX_PADDED) return PyErr_Format(PyExc_ValueError, "too many nodes per element");
  Buffers *held = &tables.buffers;
  op->elements = borrow(held, a[0], 0);
  op->harmonics = borrow(held, a[1], 0);
  op->joins = borrow(held, a[2], 0);
  op->join_weights = borrow(held, a[3], 0);
  op->radials = borrow(held, a[4], 0);
  op->operations = borrow(held, a[5], 0);
  op->matrices = borrow(held, a[6], 0);
  op->factors = borrow(held, a[7], 0);
  double **messages[] = {op->ghosts, op->rims, op->edges_received, op->edges_sent};
  for (int k = 0; k < 8; k++) messages[k / 2][k % 2] = borrow(held, a[8 + k], PyBUF_WRITABLE);
  return keep(&tables, "operator");
}

static PyObject *make_factors(PyObject *self, PyObject *args) {
  Tables tables = {0};
  Factors *lu = &tables.lu;
  PyObject *a[6];
  if (!PyArg_ParseTuple(args, "LLOOOOOO", &tables.size, &lu->edges_size, a, a + 1, a + 2, a + 3, a + 4, a + 5))
    return NULL;
  lu->starts = borrow(&tables.buffers, a[0], 0);
  lu->first_products = borrow(&tables.buffers, a[1], 0);
  lu->products = borrow(&tables.buffers, a[2], 0);
  lu->matrices = borrow(&tables.buffers, a[3], 0);
  lu->edges = borrow(&tables.buffers, a[4], PyBUF_WRITABLE);
  lu->shared = borrow(&tables.buffers, a[5], PyBUF_WRITABLE);
  return keep(&tables, "factors");
}

/* A schedule is an array of tasks and a tuple of the functions that they call. */
typedef struct {
  const Task *tasks, *end;
  PyObject *calls;
} Schedule;

static Schedule borrow_schedule(Buffers *buffers, PyObject *tasks, PyObject *calls) {
  const Task *first = borrow(buffers, tasks, 0);
  long count = first ? buffers->views[buffers->count - 1].len / sizeof(Task) : 0;
  return (Schedule){first, first + count, calls};
}

/* MPI_Startall, or with statuses MPI_Waitall. Python has looked them up, so nothing here links MPI. */
static void call_mpi(const MpiCall *call) {
  void *requests = (void *)call->requests, *statuses = (void *)call->statuses;
  int error = statuses ? ((int (*)(int, void *, void *))call->function)(call->count, requests, statuses)
                       : ((int (*)(int, void *))call->function)(call->count, requests);
  if (error) PyErr_Format(PyExc_RuntimeError, "a message between ranks failed with MPI error %d", error);
}

/* Makes the task's call, if it is one. */
static int has_called(const Schedule *schedule, const Task *task) {
  if (task->kind == CALL_MPI) {
    MpiCall call;
    memcpy(&call, task, sizeof call);
    call_mpi(&call);
  } else if (task->kind == CALL) {
    PyObject *function = PyTuple_GetItem(schedule->calls, task->first_element);
    if (function) Py_XDECREF(PyObject_CallNoArgs(function));
  }
  return task->kind >= CALL;
}

#define FOR_EACH_TASK(schedule) \
  for (const Task *task = (schedule)->tasks; task < (schedule)->end && !PyErr_Occurred(); task++)

static void run_schedule(const Operator *op, const Stage *stage, const Schedule *schedule) {
  unsigned saved = flush_denormals();
  FOR_EACH_TASK(schedule) if (!has_called(schedule, task)) routines->task(op, stage, task);
  restore_denormals(saved);
}

/* Between steps, so that a long sample can be interrupted. */
static int may_go_on(void) { return !PyErr_Occurred() && !PyErr_CheckSignals(); }

static PyObject *only_calls(PyObject *self, PyObject *args) {
  PyObject *tasks, *calls;
  if (!PyArg_ParseTuple(args, "(OO)", &tasks, &calls)) return NULL;
  Buffers buffers;
  buffers.count = 0;
  Schedule schedule = borrow_schedule(&buffers, tasks, calls);
  FOR_EACH_TASK(&schedule) has_called(&schedule, task);
  return finish(&buffers);
}

static PyObject *stage(PyObject *self, PyObject *args) {
  PyObject *capsule, *tasks, *calls, *out, *base, *in;
  Stage s;
  if (!PyArg_ParseTuple(args, "O(OO)OOdOpi", &capsule, &tasks, &calls, &out, &base, &s.scale, &in,
                        &s.frozen_is_zero, &s.threads))
    return NULL;
  Tables *tables = PyCapsule_GetPointer(capsule, "operator");
  Buffers buffers;
  buffers.count = 0;
  s.out = borrow_state(&buffers, tables, out, PyBUF_WRITABLE);
  s.base = borrow_state(&buffers, tables, base, 0);
  s.in = borrow_state(&buffers, tables, in, 0);
  Schedule schedule = borrow_schedule(&buffers, tasks, calls);
  run_schedule(&tables->op, &s, &schedule);
  return finish(&buffers);
}

static PyObject *runge_kutta_steps(PyObject *self, PyObject *args) {
  PyObject *capsule, *tasks, *calls, *arrays[3];
  double step;
  long long count;
  Stage s = {.frozen_is_zero = 1};
  if (!PyArg_ParseTuple(args, "O(OO)OOOdLi", &capsule, &tasks, &calls, arrays, arrays + 1,
                        arrays + 2, &step, &count, &s.threads))
    return NULL;
  Tables *tables = PyCapsule_GetPointer(capsule, "operator");
  Buffers buffers;
  buffers.count = 0;
  double *state = borrow_state(&buffers, tables, arrays[0], PyBUF_WRITABLE);
  double *odd = borrow_state(&buffers, tables, arrays[1], PyBUF_WRITABLE);
  double *even = borrow_state(&buffers, tables, arrays[2], PyBUF_WRITABLE);
  double *chain[] = {state, odd, even, odd, state};
  Schedule schedule = borrow_schedule(&buffers, tasks, calls);
  while (count-- > 0 && may_go_on())
    for (int k = 0; k < 4; k++) {
      s.base = state, s.in = chain[k], s.out = chain[k + 1], s.scale = step / (4 - k);
      run_schedule(&tables->op, &s, &schedule);
    }
  return finish(&buffers);
}

static PyObject *wavefront(PyObject *self, PyObject *args) {
  PyObject *capsule, *a[6];
  Sweep sweep;
  long long count;
  if (!PyArg_ParseTuple(args, "OOOOOOOdL", &capsule, a, a + 1, a + 2, a + 3, a + 4, a + 5, &sweep.step,
                        &count))
    return NULL;
  Tables *tables = PyCapsule_GetPointer(capsule, "operator");
  Buffers buffers;
  buffers.count = 0;
  sweep.spans = borrow(&buffers, a[0], 0);
  sweep.state = borrow_state(&buffers, tables, a[1], PyBUF_WRITABLE);
  sweep.odd = borrow_state(&buffers, tables, a[2], PyBUF_WRITABLE);
  sweep.even = borrow_state(&buffers, tables, a[3], PyBUF_WRITABLE);
  sweep.rings = borrow(&buffers, a[4], PyBUF_WRITABLE);
  sweep.seams = borrow(&buffers, a[5], PyBUF_WRITABLE);
  if (PyErr_Occurred()) return finish(&buffers);
  sweep.span_count = buffers.views[0].len / sizeof(Span);
  while (count-- > 0 && may_go_on()) routines->wavefront(&tables->op, &sweep);
  return finish(&buffers);
}

static PyObject *solve(PyObject *self, PyObject *args) {
  PyObject *capsule, *tasks, *calls, *out, *in;
  int threads;
  if (!PyArg_ParseTuple(args, "O(OO)OOi", &capsule, &tasks, &calls, &out, &in, &threads)) return NULL;
  Tables *tables = PyCapsule_GetPointer(capsule, "factors");
  Buffers buffers;
  buffers.count = 0;
  double *solution = borrow_state(&buffers, tables, out, PyBUF_WRITABLE);
  double *right = borrow_state(&buffers, tables, in, PyBUF_WRITABLE);
  Schedule schedule = borrow_schedule(&buffers, tasks, calls);
  FOR_EACH_TASK(&schedule)
    if (!has_called(&schedule, task)) routines->sweeps(&tables->lu, solution, right, task, threads);
  return finish(&buffers);
}

static PyObject *combine(PyObject *self, PyObject *args) {
  PyObject *out, *rows, *weights;
  if (!PyArg_ParseTuple(args, "OOO", &out, &rows, &weights)) return NULL;
  Buffers buffers;
  buffers.count = 0;
  double *sum = borrow(&buffers, out, PyBUF_WRITABLE);
  const double *terms = borrow(&buffers, rows, 0), *factors = borrow(&buffers, weights, 0);
  if (!PyErr_Occurred())
    routines->combine(sum, terms, factors, buffers.views[2].len / sizeof(double),
                      buffers.views[0].len / sizeof(double));
  return finish(&buffers);
}

static PyObject *panels(PyObject *self, PyObject *args) {
  PyObject *a[4];
  int threads;
  if (!PyArg_ParseTuple(args, "OOOOi", a, a + 1, a + 2, a + 3, &threads)) return NULL;
  Buffers buffers;
  buffers.count = 0;
  const Panel *table = borrow(&buffers, a[0], 0);
  const double *matrices = borrow(&buffers, a[1], 0), *in = borrow(&buffers, a[2], 0);
  double *out = borrow(&buffers, a[3], PyBUF_WRITABLE);
  if (!PyErr_Occurred())
    routines->panels(table, buffers.views[0].len / sizeof(Panel), matrices, in, out, threads);
  return finish(&buffers);
}

static PyObject *multiply_adds(PyObject *self, PyObject *args) {
  long long rounds;
  if (!PyArg_ParseTuple(args, "L", &rounds)) return NULL;
  return PyFloat_FromDouble(routines->multiply_adds(rounds));
}

static PyObject *triad(PyObject *self, PyObject *args) {
  PyObject *arrays;
  long long passes;
  if (!PyArg_ParseTuple(args, "OL", &arrays, &passes)) return NULL;
  Buffers buffers;
  buffers.count = 0;
  double *rows = borrow(&buffers, arrays, PyBUF_WRITABLE);
  if (rows) {
    int64_t size = buffers.views[0].len / (3 * LANES * sizeof(double)) * LANES;
    routines->triad(rows, rows + size, rows + 2 * size, size, passes);
  }
  return finish(&buffers);
}

static PyObject *instruction_sets(PyObject *self, PyObject *unused) {
  PyObject *names = PyTuple_New(supported_count);
  for (int k = 0; names && k < supported_count; k++)
    PyTuple_SET_ITEM(names, k, PyUnicode_FromString(supported[k]->name));
  return names;
}

static PyObject *use(PyObject *self, PyObject *args) {
  const char *name;
  if (!PyArg_ParseTuple(args, "s", &name)) return NULL;
  for (int k = 0; k < supported_count; k++)
    if (!strcmp(name, supported[k]->name)) {
      routines = supported[k];
      Py_RETURN_NONE;
    }
  return PyErr_Format(PyExc_ValueError, "this processor has no instruction set %s", name);
}

static PyMethodDef methods[] = {
    {"make_operator", make_operator, METH_VARARGS, "Hold the tables of an operator."},
    {"make_factors", make_factors, METH_VARARGS, "Hold a block LU factorisation."},
    {"calls", only_calls, METH_VARARGS, "The calls of a schedule, without its other tasks."},
    {"stage", stage, METH_VARARGS, "out = base + scale * operator(in)."},
    {"runge_kutta_steps", runge_kutta_steps, METH_VARARGS, "Four nested stages, one after another."},
    {"wavefront", wavefront, METH_VARARGS, "The same in one sweep, away from any cuts."},
    {"solve", solve, METH_VARARGS, "Solve with a block LU factorisation."},
    {"combine", combine, METH_VARARGS, "out = weights @ rows[:len(weights)]."},
    {"panels", panels, METH_VARARGS, "Add dense complex blocks times a vector to another."},
    {"multiply_adds", multiply_adds, METH_VARARGS, "Run at peak rate, and return the flops done."},
    {"triad", triad, METH_VARARGS, "rows[0] = rows[1] + rows[2] / 2, a number of times."},
    {"instruction_sets", instruction_sets, METH_NOARGS, "Those that run here, the fastest first."},
    {"use", use, METH_VARARGS, "Switch to one of instruction_sets()."},
    {0},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit_kernel(void) {
  supported_count = 0;
#ifdef WITH_X86_SETS
  if (__builtin_cpu_supports("avx512f")) supported[supported_count++] = &routines_avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    supported[supported_count++] = &routines_avx2;
#endif
  supported[supported_count++] = &routines_portable;
  routines = supported[0];
  PyObject *made = PyModule_Create(&module);
  if (made && PyModule_AddStringConstant(made, "SOURCE_DIGEST", routines->source_digest) < 0)
    Py_CLEAR(made);
  if (made && (PyModule_AddIntMacro(made, TILE) || PyModule_AddIntMacro(made, RING_CELLS) ||
               PyModule_AddIntMacro(made, SEAMS) || PyModule_AddIntMacro(made, PANEL_ROWS)))
    Py_CLEAR(made);
  return made;
}
