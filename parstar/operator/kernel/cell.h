/* The terms of one cell, node by node. Its programs are generated, in equations.h, as calls of the
 * macros below. Several sums stay in registers while the operands stream past. */
#pragma once
#include "kernel.h"
#include "matrices.h"

/* out = base + scale * the terms, except for the derivatives of the fluxes, which come afterwards. */
typedef struct {
  const double *fields[3], *products[3]; /* BELOW, OWN, ABOVE; the second by slot */
  const double *radials, *factors, *base;
  const double *ahead[3]; /* cells to prefetch */
  long streams;           /* how many of those: 0, 1 or 3 */
  long leaves_resting;    /* fields that are at rest need not be written */
  double *out, *fluxes, scale;
} Cell;

enum { USUAL_PADDED = 16 };

#define FIELD(array, index) ((array) + (index) * 2 * padded)
#define REAL(array, index) AT(FIELD(array, index) + node)
#define IMAGINARY(array, index) AT(FIELD(array, index) + padded + node)

/* The default element size gets a copy in which every offset is a constant. */
#define BODY(kind) INLINE void kind##_body(const Cell *cell, const long padded)
#define TERMS_FUNCTION(kind)                                     \
  BODY(kind);                                                    \
  static void kind##_terms(const Cell *cell, long padded) {      \
    if (padded == USUAL_PADDED) kind##_body(cell, USUAL_PADDED); \
    else kind##_body(cell, padded);                              \
  }                                                              \
  BODY(kind)

#define UNPACK_CELL                                                                            \
  const double *const fields[] = {cell->fields[0], cell->fields[1], cell->fields[2]};          \
  const double *const products[] = {cell->products[0], cell->products[1], cell->products[2]};  \
  const double *const base = cell->base, scale = cell->scale;                                  \
  const long streams = cell->streams;                                                          \
  double *const out = cell->out, *const fluxes = cell->fluxes

#define COPY(index, is_resting)                             \
  if (out != base && !(is_resting && cell->leaves_resting)) \
    for (long node = 0; node < 2 * padded; node += WIDTH) REAL(out, index) = REAL(base, index)

typedef struct {
  Vector real, imaginary;
} Complex;

#define FOR_EACH_VECTOR                                                     \
  for (long node = 0; node < padded; node += WIDTH)                          \
    for (const double *factors = known(cell->factors), *radials = cell->radials + node; factors; \
         factors = 0)
INLINE const double *known(const double *pointer) {
  if (!pointer) __builtin_unreachable();
  return pointer;
}
#define NOTHING {-ZERO, -ZERO} /* adding to -0 changes no number, so the compiler drops it */
#define VALUE(array, index) (Complex){REAL(array, index), IMAGINARY(array, index)}
/* Unless their addresses seem to change, the compiler hoists repeated factors on to the stack. */
#define OPERAND(value)                                        \
  Vector real = (value).real, imaginary = (value).imaginary;  \
  __asm__ volatile("" : "+r"(radials), "+r"(factors));        \
  IN_REGISTER(real);                                          \
  IN_REGISTER(imaginary)
#define R(radial) AT(radials + (radial) * padded)
#define A(angular) factors[angular]
INLINE Vector held(Vector coefficient) {
  IN_REGISTER(coefficient);
  return coefficient;
}
#define ADD(sum, coefficient, to_real, to_imaginary)                      \
  do {                                                                    \
    const __typeof__(coefficient) value = coefficient;                    \
    sum.real += value * to_real, sum.imaginary += value * to_imaginary;   \
    HERE(sum.real, sum.imaginary);                                        \
  } while (0)
#define ADD_REAL(sum, coefficient) ADD(sum, coefficient, real, imaginary)
#define ADD_IMAGINARY(sum, coefficient) ADD(sum, coefficient, -imaginary, real)

#define STORE_FLUX(sum, slot) REAL(fluxes, slot) = sum.real, IMAGINARY(fluxes, slot) = sum.imaginary
#define STORE_RATE(sum, index)                             \
  REAL(out, index) = REAL(base, index) + scale * sum.real, \
  IMAGINARY(out, index) = IMAGINARY(base, index) + scale * sum.imaginary
#define FETCH(stream, index)                                  \
  UNROLL for (long line = 0; line < 2 * WIDTH; line += LANES) \
    __builtin_prefetch(FIELD(cell->ahead[stream], index) + 2 * node + line)
/* In a burst, prefetches would wait for each other, so the generator spreads them. */
#define PREFETCH(index)     \
  if (streams) {            \
    FETCH(0, index);        \
    if (streams > 1) {      \
      FETCH(1, index);      \
      FETCH(2, index);      \
    }                       \
  }

/* A program for one parity. Its uses of matrices lie in the order of these pointers, and begin with
 * the derivatives that the neighbouring harmonics read too. */
typedef struct {
  void (*terms)(const Cell *, long padded);
  long fields;
  const Use *derivatives, *own_derivatives, *dampings, *fluxes, *end;
} Kind;

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-variable" /* no program needs all of a cell */
#include "equations.h" /* which ends with `kinds`, as [program][parity] */
#pragma GCC diagnostic pop

enum { CELL_SIZE = MOST_SLOTS * 2 * MAX_PADDED + 3 * LANES };
static const ALIGNED double nothing[(MOST_SLOTS + MAX_FIELDS) * 2 * MAX_PADDED];
