/* What an implicit step needs besides rates: solves with stored factors, and sums of stages. */
#pragma once
#include "kernel.h"
#include "simd.h"

INLINE void multiply_diagonal(const double *matrix, long rows, const double *in, double *out,
                              int accumulate) {
  for (long row = 0; row < rows; row += WIDTH)
    for (long k = row; k < 2 * rows; k += rows)
      AT(out + k) = (accumulate ? AT(out + k) : ZERO) + AT(matrix + row) * AT(in + k);
}

static void solve_harmonic(const Factors *lu, long h, double *out, double *right, int sweeps) {
  double *edges = lu->edges + h * lu->edges_size;
  double *const vectors[] = {right + lu->starts[h], out + lu->starts[h], edges, lu->shared};
  const Product *end = lu->products + lu->first_products[2 * h + 1 + (sweeps >= BACKWARD)];
  if (sweeps & FORWARD) __builtin_memset(edges, 0, lu->edges_size * sizeof(double));
  for (const Product *p = lu->products + lu->first_products[2 * h + (sweeps == BACKWARD)]; p < end; p++) {
    const double *matrix = lu->matrices + (long)p->matrix * LANES;
    const double *in = vectors[p->source_vector] + p->source;
    double *to = vectors[p->target_vector] + p->target;
    long rows = p->rows, columns = p->columns;
#define MULTIPLY(rows, columns, imaginary) \
  multiply(matrix, rows, columns, in, in + (imaginary), to, to + (rows), p->accumulates)
    /* The default element size gets copies in which the offsets are constants. */
    if (!columns) multiply_diagonal(matrix, rows, in, to, p->accumulates);
    else if (rows == 16 && columns == 16) MULTIPLY(16, 16, 16);
    else if (rows == LANES && columns == 16) MULTIPLY(LANES, 16, 16);
    else if (rows == 16 && p->source_vector == EDGES) MULTIPLY(16, columns, LANES);
    else MULTIPLY(rows, columns, p->source_vector == EDGES ? LANES : columns);
#undef MULTIPLY
  }
}

static void run_sweeps(const Factors *lu, double *out, double *right, const Task *task, int threads) {
  const int sweeps = task->kind;
#pragma omp parallel for num_threads(threads) if (threads > 1) schedule(dynamic)
  for (long h = task->first_harmonic; h < task->last_harmonic; h++) {
    unsigned saved = flush_denormals();
    solve_harmonic(lu, h, out, right, sweeps);
    restore_denormals(saved);
  }
}

/* out = the weighted sum of `count` rows of length `size`, of which out may be one. */
static void run_combine(double *out, const double *rows, const double *weights, int64_t count,
                        int64_t size) {
  enum { AHEAD = 128, VECTORS = 2 * LANES / WIDTH }; /* every state is a multiple of this long */
  unsigned saved = flush_denormals();
  for (long start = 0; start < size; start += VECTORS * WIDTH) {
    Vector sums[VECTORS] = {0};
    for (long row = 0; row < count; row++) {
      if (weights[row] == 0) continue;
      UNROLL for (int k = 0; k < VECTORS; k++)
        sums[k] += weights[row] * AT(rows + row * size + start + k * WIDTH);
      /* There are more rows than a hardware prefetcher follows well. */
      UNROLL for (int k = 0; k < 2; k++) __builtin_prefetch(rows + row * size + start + AHEAD + k * LANES);
    }
    UNROLL for (int k = 0; k < VECTORS; k++) AT(out + start + k * WIDTH) = sums[k];
  }
  restore_denormals(saved);
}
