/* Finds the cells of a vector. */
#pragma once
#include "kernel.h"
#include "simd.h"

/* The results of a wavefront's inner stages are in a ring that holds two
 * elements of a tile, except for the harmonics that the next tile needs too. */
typedef struct {
  double *values; /* a whole state, for the cells outside `box` */
  Task box;
  double *ring, *seams[2];     /* the seams hold two harmonics before the ring, and two after it */
  long ring_begins, ring_ends; /* harmonics */
  long seam_size;
} View;

INLINE double *cell_of(const Operator *op, const View *view, long h, long e) {
  const Harmonic *harmonic = op->harmonics + h;
  long start = op->elements[e].start[harmonic->parity];
  const Task *box = &view->box;
  if (!view->ring || h < box->first_harmonic || h >= box->last_harmonic || e < box->first_element ||
      e >= box->last_element)
    return view->values + harmonic->start + start;
  if (view->ring_begins <= h && h < view->ring_ends)
    return view->ring + ((e & 1) * RING_HARMONICS + h - view->ring_begins) * op->largest_cell;
  return view->seams[h >= view->ring_ends] + (h & 1) * view->seam_size + start;
}

/* The same for many harmonics, of which nearly all are found in one way. */
INLINE void cells_of(const Operator *op, const View *view, long first, long last, long e, double **cells) {
  const Task *box = &view->box;
  if (!view->ring || e < box->first_element || e >= box->last_element) {
    const int64_t *starts = op->elements[e].start;
    double *const values = view->values;
    for (const Harmonic *each = op->harmonics + first, *end = op->harmonics + last; each < end; each++)
      *cells++ = values + each->start + starts[each->parity];
    return;
  }
  const long size = op->largest_cell;
  const long begins = view->ring_begins > box->first_harmonic ? view->ring_begins : box->first_harmonic;
  const long ends = view->ring_ends < box->last_harmonic ? view->ring_ends : box->last_harmonic;
  long h = first;
  for (; h < last && h < begins; h++) *cells++ = cell_of(op, view, h, e);
  double *next = view->ring + ((e & 1) * RING_HARMONICS + h - view->ring_begins) * size;
  for (const long end = last < ends ? last : ends; h < end; h++, next += size) *cells++ = next;
  for (; h < last; h++) *cells++ = cell_of(op, view, h, e);
}
