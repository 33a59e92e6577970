/* One stage on the harmonics of one element, whose functions of r and matrices stay in the cache. */
#pragma once
#include "cell.h"
#include "edges.h"
#include "view.h"

typedef struct {
  View out, base, in;
  double scale;
  int frozen_is_zero, stage; /* of a wavefront */
} Pass;
enum { PLAIN = -1, FIELDS_FETCHED = 4 }; /* the second: by the smallest cell */

/* Harmonics that each feel the next, move on this element, and share their programs. The two
 * parities take turns. Arrays begin with the first harmonic, and `in` with the one below it. */
enum { LONGEST_RUN = 64 };
typedef struct {
  long first, count;
  const Kind *kinds[2], *needs[2]; /* the second say which matrices act on the fields */
  const int64_t *operations[2];
  double *in[LONGEST_RUN + 2], *out[LONGEST_RUN], *base[LONGEST_RUN], *inner[LONGEST_RUN];
  double *ahead[LONGEST_RUN]; /* what each cell prefetches, or NULL */
} Run;

INLINE int is_frozen_cell(const Operator *op, long h, long e) {
  return op->harmonics[h].frozen_nodes >= (e + 1) * op->nodes;
}

/* NULL if it adds nothing. A ring keeps no zeros for frozen cells. */
INLINE double *neighbour(const Operator *op, const View *in, long own, int shift, long e) {
  const Harmonic *harmonic = op->harmonics + own;
  const long where = shift < 0 ? harmonic->below : harmonic->above;
  if (where == ABSENT || (in->ring && is_frozen_cell(op, own + shift, e))) return 0;
  if (where == LOCAL) return cell_of(op, in, own + shift, e);
  return op->ghosts[shift > 0] + op->elements[e].rim_start[!harmonic->parity];
}

/* In a wavefront, what is not in the cache is the element that the first stage takes next, and the
 * seams. The stages share the fetching. A cell fetches as many fields as it has itself, so it is given
 * one of its own parity. */
INLINE void look_ahead(const Operator *op, const Pass *pass, long e, Run *run) {
  const long next = e + pass->stage + 1, first = run->first, count = run->count;
  for (long k = 0; k < count; k++) run->ahead[k] = 0;
  if (pass->stage == PLAIN || next + 1 >= op->element_count) return;
  if (pass->stage == 3) cells_of(op, &pass->base, first, first + count, next, run->ahead);
  if (pass->stage == 3 || count < 8) return;
  const int has_seams = pass->out.seams[0] != 0;
  for (long k = 0; has_seams && k < 2; k++) {
    if (first >= 2) run->ahead[k] = cell_of(op, &pass->out, first - 2 + k, e + 1);
    run->ahead[2 + ((count + k) & 1)] = cell_of(op, &pass->out, first + count - 2 + k, e + 1);
  }
  /* The first stage reaches four harmonics higher than the last. */
  for (long k = count - 4; pass->stage == 1 && k < count && first + k + 2 < op->harmonic_count; k++)
    run->ahead[k] = cell_of(op, &pass->base, first + k + 2, next);
  long at = op->elements[next].radials[0];
  for (long k = 4 * has_seams; pass->stage == 2 && k < count && at < op->elements[next + 1].radials[0]; k++)
    run->ahead[k] = (double *)op->radials + at, at += FIELDS_FETCHED * 2 * op->padded;
}

static void find_run(const Operator *op, const Pass *pass, long first, long last, long e, int may_join,
                     Run *run) {
  const Element *element = op->elements + e;
  const Harmonic *harmonic = op->harmonics + first;
  run->first = first, run->count = last - first;
  for (long turn = 0; turn < 2; turn++) {
    const long parity = harmonic->parity ^ turn, l_is_odd = harmonic->l_is_odd ^ turn;
    run->kinds[turn] = kinds + 2 * element->programs[harmonic->is_plain] + parity;
    run->needs[turn] = kinds + 2 * element->programs[op->has_plain] + parity;
    run->operations[turn] = op->operations + ((e * 2 + parity) * 2 + l_is_odd) * op->most_operations;
  }
  run->in[0] = neighbour(op, &pass->in, first, -1, e);
  cells_of(op, &pass->in, first, last, e, run->in + 1);
  run->in[run->count + 1] = neighbour(op, &pass->in, last - 1, +1, e);
  cells_of(op, &pass->out, first, last, e, run->out);
  if (pass->base.values) cells_of(op, &pass->base, first, last, e, run->base);
  else for (long k = 0; k < run->count; k++) run->base[k] = (double *)nothing;
  if (may_join) cells_of(op, &pass->out, first, last, e - 1, run->inner);
  if (!op->fits_cache) look_ahead(op, pass, e, run);
}

/* Successive harmonics lie far apart, so no hardware prefetcher finds them. The terms of a cell
 * fetch those that are chosen here, spread among their arithmetic. */
INLINE void choose_prefetches(const Operator *op, const Pass *pass, const Run *run, long k, Cell *cell) {
  cell->streams = !op->fits_cache && (cell->ahead[0] = run->ahead[k]);
  if (pass->stage != PLAIN || op->fits_cache) return;
  const long soon = k + 2 < run->count ? k + 2 : k, later = k + 4 < run->count ? k + 4 : k;
  cell->ahead[0] = run->in[later + 1], cell->ahead[1] = run->out[soon], cell->ahead[2] = run->base[soon];
  cell->streams = 3;
}

/* The matrices on the fields of cell k of a run. Those beside it serve only as neighbours. */
INLINE Batch inputs_of(const Operator *op, const Run *run, long k, double *folded, double *products) {
  const Kind *needs = run->needs[k & 1];
  if (k > run->count || !run->in[k + 1]) return (Batch){.in = nothing, .out = (double *)nothing};
  const Use *end = k < 0 || k == run->count ? needs->own_derivatives : op->damps ? needs->fluxes : needs->dampings;
  return (Batch){needs->derivatives, end, run->operations[k & 1], run->in[k + 1], folded, products};
}

/* A plain program reads the dampings, whatever the parts. */
INLINE void clear_dampings(const Kind *kind, double *products, long padded) {
  for (const Use *use = kind->dampings; use < kind->fluxes; use++)
    __builtin_memset(FIELD(products, use->slot), 0, 2 * padded * sizeof(double));
}

/* Every field decays on the first `absorbing` nodes, and is zero on the first `frozen`. */
INLINE void treat_centre(const Operator *op, const Cell *cell, long fields, long absorbing, long frozen,
                         const long padded) {
  static const ALIGNED double lanes[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
  double *const out = cell->out;
  const double *const in = cell->fields[OWN];
  for (long node = 0; node < absorbing && node < padded; node += WIDTH) {
    const Vector rate = cell->scale * op->absorption_rate - ZERO;
    const Vector loss = (Vector)((Mask)rate & (AT(lanes) < (double)(absorbing - node)));
    _Pragma("GCC unroll 2") for (long row = node; row < 2 * fields * padded; row += padded)
      AT(out + row) -= loss * AT(in + row);
  }
  for (long row = 0; frozen > 0 && row < 2 * fields * padded; row += padded)
    __builtin_memset(out + row, 0, frozen * sizeof(double));
}

/* The matrices of the cell after the next are spread around the terms of each cell, so that neither
 * has to wait for what it reads. */
INLINE void advance_run(const Operator *op, const Pass *pass, const Run *run, long e, int may_join,
                        const long padded) {
  ALIGNED double products[4][CELL_SIZE], fluxes[CELL_SIZE], folded[3][MOST_SLOTS * 32];
  const Element *element = op->elements + e;
  const Harmonic *harmonic = op->harmonics + run->first;
  const double *const matrices = op->matrices;
  const long inside = e * op->nodes, is_plain = harmonic->is_plain;
  Cell cell;
  cell.scale = pass->scale, cell.fluxes = fluxes, cell.radials = op->radials + element->radials[is_plain];
  cell.factors = op->factors + (op->regions * run->first + element->region) * op->most_factors;
  for (long side = BELOW; side <= ABOVE; side++) {
    const Batch inputs = inputs_of(op, run, side - OWN, folded[side], products[side]);
    fold_batch(&inputs, 0, padded);
  }
  for (long side = BELOW; side <= ABOVE; side++) {
    const Batch inputs = inputs_of(op, run, side - OWN, folded[side], products[side]);
    multiply_batch(matrices, &inputs, 0, padded);
    cell.fields[side] = inputs.in, cell.products[side] = inputs.out;
  }

  for (long k = 0; k < run->count; k++, harmonic++) {
    const Batch inputs = inputs_of(op, run, k + 2, folded[0], products[(k + 3) & 3]);
    fold_batch(&inputs, 0, padded);

    const Kind *kind = run->kinds[k & 1];
    const long absorbing = harmonic->absorbing_nodes - inside, frozen = harmonic->frozen_nodes - inside;
    double *const out = run->out[k];
    cell.out = out, cell.base = run->base[k];
    cell.leaves_resting = pass->frozen_is_zero && absorbing <= 0;
    choose_prefetches(op, pass, run, k, &cell);
    if (is_plain && !op->damps) clear_dampings(kind, products[(k + 1) & 3], padded);
    kind->terms(&cell, padded);

    const Batch outputs = {kind->fluxes, kind->end, run->operations[k & 1], fluxes, folded[1], out,
                           cell.radials, cell.scale};
    fold_batch(&outputs, 1, padded);
    multiply_batch(matrices, &inputs, 0, padded);
    multiply_batch(matrices, &outputs, 1, padded);

    if (absorbing > 0 || frozen > 0) treat_centre(op, &cell, kind->fields, absorbing, frozen, padded);
    for (long j = element->first_hold[harmonic->parity]; j < element->last_hold[harmonic->parity]; j++)
      out[op->joins[j].outer] = out[op->joins[j].outer + padded] = 0;
    if (may_join) join(op, harmonic, e, run->inner[k], out, padded);

    cell.fields[BELOW] = cell.fields[OWN], cell.fields[OWN] = cell.fields[ABOVE];
    cell.products[BELOW] = cell.products[OWN], cell.products[OWN] = cell.products[ABOVE];
    cell.fields[ABOVE] = inputs.in, cell.products[ABOVE] = inputs.out;
    cell.factors += op->regions * op->most_factors;
  }
}

static void advance_element(const Operator *op, const Pass *pass, long first, long last, long e,
                            int may_join) {
  for (long h = first, end; h < last; h = end) {
    const Harmonic *harmonic = op->harmonics + h;
    end = h + 1;
    if (is_frozen_cell(op, h, e)) {
      long size = 2 * kinds[2 * op->elements[e].programs[1] + harmonic->parity].fields * op->padded;
      if (!pass->frozen_is_zero) __builtin_memset(cell_of(op, &pass->out, h, e), 0, size * sizeof(double));
      continue;
    }
    while (end < last && end < h + LONGEST_RUN && op->harmonics[end].below == LOCAL &&
           op->harmonics[end].is_plain == harmonic->is_plain && !is_frozen_cell(op, end, e))
      end++;
    Run run;
    find_run(op, pass, h, end, e, may_join, &run);
    if (op->padded == USUAL_PADDED) advance_run(op, pass, &run, e, may_join, USUAL_PADDED);
    else advance_run(op, pass, &run, e, may_join, op->padded);
  }
}
