/* The two copies of a node on an edge become their weighted mean, also across ranks.
 * A stage's base is continuous, so joining its result is joining its rate. */
#pragma once
#include "kernel.h"
#include "simd.h"

typedef double Pair __attribute__((vector_size(16))); /* a real and an imaginary part */

/* One expression for every case, so that the ranks' number changes no bit. */
INLINE Pair joined(const double *weights, Pair inner, Pair outer) {
  Pair second = weights[1] * outer;
  IN_REGISTER(second); /* or the compiler would choose which product to fuse */
  return weights[0] * inner + second;
}

INLINE int is_frozen_edge(const Operator *op, const Harmonic *harmonic, long e) {
  return harmonic->frozen_nodes >= e * op->nodes;
}

/* On the inner edge of element e. */
INLINE void join(const Operator *op, const Harmonic *harmonic, long e, double *inner_cell,
                 double *outer_cell, const long padded) {
  const Element *element = op->elements + e;
  const long first = element->first_join[harmonic->parity];
  const Join *each = op->joins + first, *end = op->joins + element->first_hold[harmonic->parity];
  const int is_frozen = is_frozen_edge(op, harmonic, e);
  for (const double *weights = op->join_weights + 2 * first; each < end; each++, weights += 2) {
    double *inner = inner_cell + each->inner, *outer = outer_cell + each->outer;
    Pair mean = {0};
    if (!is_frozen)
      mean = joined(weights, (Pair){inner[0], inner[padded]}, (Pair){outer[0], outer[padded]});
    inner[0] = outer[0] = mean[0], inner[padded] = outer[padded] = mean[1];
  }
}

/* Copies this block's side of its inner (0) or outer (1) edge into the message, or joins it with
 * the message that has come. */
static void meet_neighbour(const Operator *op, double *out, int side, int is_merging) {
  long e = side ? op->element_count : 0, slot = 0;
  const Element *edge = op->elements + e, *own = edge - side;
  for (long h = 0; h < op->harmonic_count; h++) {
    const Harmonic *harmonic = op->harmonics + h;
    long parity = harmonic->parity;
    double *cell = out + harmonic->start + own->start[parity];
    int is_frozen = is_frozen_edge(op, harmonic, e); /* on both sides, so nothing is sent */
    for (long k = edge->first_join[parity]; k < edge->first_hold[parity]; k++) {
      double *value = cell + (side ? op->joins[k].inner : op->joins[k].outer);
      Pair mine = {value[0], value[op->padded]};
      if (is_frozen) {
        value[0] = value[op->padded] = 0;
        continue;
      }
      if (is_merging) {
        Pair other = {op->edges_received[side][slot], op->edges_received[side][slot + 1]};
        Pair mean = joined(op->join_weights + 2 * k, side ? mine : other, side ? other : mine);
        value[0] = mean[0], value[op->padded] = mean[1];
      } else {
        op->edges_sent[side][slot] = mine[0], op->edges_sent[side][slot + 1] = mine[1];
      }
      slot += 2;
    }
  }
}
