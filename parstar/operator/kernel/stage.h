/* Runge-Kutta stages on a block of cells, as lists of tasks. */
#pragma once
#include "element.h"
#ifdef _OPENMP
#include <omp.h>
#endif

static void join_harmonics(const Operator *op, const Pass *pass, long first, long last, long e) {
  for (long h = first; h < last; h++)
    join(op, op->harmonics + h, e, cell_of(op, &pass->out, h, e - 1), cell_of(op, &pass->out, h, e),
         op->padded);
}

/* Where a thread's elements begin. An element costs about as much as it has fields. */
INLINE long share(const Operator *op, const Task *task, long thread, long threads) {
  long e = task->first_element, start = op->elements[e].start[0];
  long total = op->elements[task->last_element].start[0] - start;
  while (e < task->last_element && (op->elements[e].start[0] - start) * threads < total * thread) e++;
  return e;
}

/* The edges within the task's elements are joined. */
static void run_rates(const Operator *op, const Pass *pass, const Task *task, long thread,
                      long threads) {
  long first = task->first_element, last = task->last_element;
  if (threads > 1) first = share(op, task, thread, threads), last = share(op, task, thread + 1, threads);
  const long moving = pass->frozen_is_zero ? op->frozen_elements : 0;
  for (long e = first > moving ? first : moving; e < last; e++) {
    if (!op->fits_cache && e + 2 < last && !is_frozen_cell(op, task->first_harmonic, e + 1))
      for (long k = op->elements[e + 1].radials[0]; k < op->elements[e + 2].radials[0]; k += LANES)
        __builtin_prefetch(op->radials + k, 0, 2); /* a program reads them in no order */
    advance_element(op, pass, task->first_harmonic, task->last_harmonic, e, e > first);
  }
  if (threads > 1) {
#pragma omp barrier
    if (task->first_element < first && first < last)
      join_harmonics(op, pass, task->first_harmonic, task->last_harmonic, first);
  }
}

static void pack_rim(const Operator *op, const double *state, int side) {
  const Harmonic *rim = op->harmonics + (side ? op->harmonic_count - 1 : 0);
  const long parity = rim->parity, frozen = rim->frozen_nodes > 0 ? rim->frozen_nodes / op->nodes : 0;
  for (const Element *each = op->elements + frozen; each < op->elements + op->element_count; each++) {
    const double *cell = state + rim->start + each->start[parity];
    double *packed = op->rims[side] + each->rim_start[parity];
    const long size = each[1].rim_start[parity] - each->rim_start[parity];
    for (long k = 0; k < size; k += 2 * WIDTH)
      AT(packed + k) = AT(cell + k), AT(packed + k + WIDTH) = AT(cell + k + WIDTH);
  }
}

static void run_cells(const Operator *op, const Stage *stage, const Task *task) {
  Pass pass; /* not cleared, which a small task would notice; without a ring the rest is not read */
  pass.out.values = stage->out, pass.base.values = (double *)stage->base, pass.in.values = (double *)stage->in;
  pass.out.ring = pass.base.ring = pass.in.ring = 0;
  pass.scale = stage->scale, pass.frozen_is_zero = stage->frozen_is_zero, pass.stage = PLAIN;
  if (task->kind == JOIN) {
    join_harmonics(op, &pass, task->first_harmonic, task->last_harmonic, task->first_element);
  } else if (stage->threads > 1) {
#ifdef _OPENMP
#pragma omp parallel num_threads(stage->threads)
    {
      unsigned saved = flush_denormals();
      run_rates(op, &pass, task, omp_get_thread_num(), omp_get_num_threads());
      restore_denormals(saved);
    }
#else
    run_rates(op, &pass, task, 0, 1);
#endif
  } else {
    run_rates(op, &pass, task, 0, 1);
  }
}

/* The caller flushes denormals, once for many tasks. */
static void run_task(const Operator *op, const Stage *stage, const Task *task) {
  if (task->kind == RATES || task->kind == JOIN) run_cells(op, stage, task);
  UNROLL for (int side = 0; side < 2; side++) {
    if (task->kind == PACK_RIMS && op->rims[side]) pack_rim(op, stage->in, side);
    if (task->kind == PACK_EDGES && op->edges_sent[side]) meet_neighbour(op, stage->out, side, 0);
    if (task->kind == MERGE_EDGES && op->edges_sent[side]) meet_neighbour(op, stage->out, side, 1);
  }
}
