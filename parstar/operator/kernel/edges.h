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
INLINE void meet_neighbour(const Operator *op, double *out, const int side, const int is_merging) {
  const long e = side ? op->element_count : 0, padded = op->padded;
  const Element *edge = op->elements + e, *own = edge - side;
  double *message = is_merging ? op->edges_received[side] : op->edges_sent[side];
  for (const Harmonic *harmonic = op->harmonics; harmonic < op->harmonics + op->harmonic_count; harmonic++) {
    const long parity = harmonic->parity;
    double *cell = out + harmonic->start + own->start[parity];
    const Join *each = op->joins + edge->first_join[parity], *end = op->joins + edge->first_hold[parity];
    const double *weights = op->join_weights + 2 * edge->first_join[parity];
    const int is_frozen = is_frozen_edge(op, harmonic, e); /* on both sides, so nothing is sent */
    for (; each < end; each++, weights += 2) {
      double *value = cell + (side ? each->inner : each->outer);
      if (is_frozen) {
        value[0] = value[padded] = 0;
        continue;
      }
      if (is_merging) {
        Pair mine = {value[0], value[padded]}, other = {message[0], message[1]};
        Pair mean = joined(weights, side ? mine : other, side ? other : mine);
        value[0] = mean[0], value[padded] = mean[1];
      } else {
        message[0] = value[0], message[1] = value[padded];
      }
      message += 2;
    }
  }
}
