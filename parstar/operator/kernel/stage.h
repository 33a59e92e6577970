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
  unsigned saved = flush_denormals();
  for (long e = first; e < last; e++)
    advance_element(op, pass, task->first_harmonic, task->last_harmonic, e, e > first);
  if (threads > 1) {
#pragma omp barrier
    if (task->first_element < first && first < last)
      join_harmonics(op, pass, task->first_harmonic, task->last_harmonic, first);
  }
  restore_denormals(saved);
}

static void run_task(const Operator *op, const Stage *stage, const Task *task) {
  Pass pass = {{stage->out}, {(double *)stage->base}, {(double *)stage->in}, stage->scale,
               stage->frozen_is_zero, PLAIN};
  if (task->kind == RATES) {
#ifdef _OPENMP
    if (stage->threads > 1) {
#pragma omp parallel num_threads(stage->threads)
      run_rates(op, &pass, task, omp_get_thread_num(), omp_get_num_threads());
      return;
    }
#endif
    run_rates(op, &pass, task, 0, 1);
    return;
  }
  unsigned saved = flush_denormals();
  if (task->kind == JOIN)
    join_harmonics(op, &pass, task->first_harmonic, task->last_harmonic, task->first_element);
  for (int side = 0; side < 2; side++) {
    if (task->kind == PACK_RIMS && op->rims[side]) {
      const Harmonic *rim = op->harmonics + (side ? op->harmonic_count - 1 : 0);
      const long parity = rim->parity;
      for (const Element *each = op->elements; each < op->elements + op->element_count; each++) {
        const double *cell = stage->in + rim->start + each->start[parity];
        double *packed = op->rims[side] + each->rim_start[parity];
        const long size = each[1].rim_start[parity] - each->rim_start[parity];
        for (long k = 0; k < size; k += WIDTH) AT(packed + k) = AT(cell + k);
      }
    } else if ((task->kind == PACK_EDGES || task->kind == MERGE_EDGES) && op->edges_sent[side]) {
      meet_neighbour(op, stage->out, side, task->kind == MERGE_EDGES);
    }
  }
  restore_denormals(saved);
}
