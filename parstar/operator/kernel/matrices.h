/* An element's real matrices times a complex field. */
#pragma once
#include "kernel.h"
#include "simd.h"

#if WIDTH == 8
#define BACKWARDS 7, 6, 5, 4, 3, 2, 1, 0
#define SWAPS 1, 0, 3, 2, 5, 4, 7, 6
#define REPEATED(pair) ((Vector)_mm512_broadcast_f32x4(_mm_loadu_ps((const float *)(pair))))
#elif WIDTH == 4
#define BACKWARDS 3, 2, 1, 0
#define SWAPS 1, 0, 3, 2
#define REPEATED(pair) ((Vector)_mm256_broadcast_pd((const __m128d *)(pair)))
#else
#define BACKWARDS 1, 0
#define SWAPS 1, 0
#define REPEATED(pair) AT(pair)
#endif

#ifdef __clang__
#define SHUFFLED(vector, places) __builtin_shufflevector(vector, vector, places)
#else
#define SHUFFLED(vector, places) __builtin_shuffle(vector, (Mask){places})
#endif

/* `vectors` vectors of the rows of a square matrix, times the real and the imaginary part of a
 * vector, which lie `size` apart. Loads set the pace, so each fetches two values of the vector, into
 * alternate lanes. A lane then holds one sum for its own row and one for its neighbour's. */
INLINE void multiply_in_pairs(const double *matrix, const int size, const int vectors,
                              const double *in, Vector result[2][2]) {
  Vector sums[2][2][2]; /* [real, imaginary][own, swapped][vector] */
  UNROLL for (int column = 0; column < size; column += 2) {
    Vector pairs[] = {REPEATED(in + column), REPEATED(in + size + column)};
    UNROLL for (int row = 0; row < 2; row++) {
      UNROLL for (int k = 0; k < vectors; k++) {
        Vector entries = AT(matrix + (column + row) * size + k * WIDTH);
        IN_REGISTER(entries);
        UNROLL for (int part = 0; part < 2; part++)
          sums[part][row][k] = column ? sums[part][row][k] + entries * pairs[part] : entries * pairs[part];
        HERE(sums[0][row][k], sums[1][row][k]);
      }
    }
  }
  UNROLL for (int part = 0; part < 2; part++)
    UNROLL for (int k = 0; k < vectors; k++)
      result[part][k] = sums[part][0][k] + SHUFFLED(sums[part][1][k], SWAPS);
}

/* The matrix in a slot of an element's operations acts on a field, or on its flux. */
typedef struct {
  long slot, field;
  long outer; /* for a flux, the radial function in front of its derivative */
} Use;

/* Several products on one cell. Those of fields go from their place in `in` to their slot in `out`.
 * Those of fluxes go from their slot, and are added to their field. */
typedef struct {
  const Use *first, *end;
  const int64_t *operations; /* offsets of matrices, plus their forms */
  const double *in;
  double *folded, *out;
  const double *radials;
  double scale;
} Batch;

INLINE const double *input_of(const Batch *batch, const Use use, const int is_flux, const long padded) {
  return batch->in + (is_flux ? use.slot : use.field) * 2 * padded;
}

INLINE void put(const Batch *batch, const Use use, const int is_flux, const long padded, long node,
                Vector real, Vector imaginary) {
  double *out = batch->out + (is_flux ? use.field : use.slot) * 2 * padded + node;
  if (is_flux) {
    Vector weights = batch->scale * AT(batch->radials + use.outer * padded + node);
    real = AT(out) + weights * real, imaginary = AT(out + padded) + weights * imaginary;
  }
  AT(out) = real, AT(out + padded) = imaginary;
}

/* A matrix of 16 rows that mirrors about its middle acts on the even and on the odd part of a vector
 * with a quarter of its entries each, which halves the work. Each slot of `folded` gets
 * [even, odd][real, imaginary]. Do this some time before `multiply_batch`, since values that have
 * just been stored take long to come back. */
enum { HALF = 8 };
INLINE void fold_batch(const Batch *batch, const int is_flux, const long padded) {
  for (const Use *each = batch->first; padded == 16 && each < batch->end; each++) {
    const Use use = *each;
    if (!(batch->operations[use.slot] & (SYMMETRIC | ANTISYMMETRIC))) continue;
    const double *in = input_of(batch, use, is_flux, 16);
    double *folded = batch->folded + use.slot * 32;
    UNROLL for (int part = 0; part < 2; part++) {
      UNROLL for (int k = 0; k < HALF; k += WIDTH) {
        Vector near = AT(in + 16 * part + k), far = AT(in + 16 * part + 16 - WIDTH - k);
        IN_REGISTER(near);
        far = SHUFFLED(far, BACKWARDS);
        AT(folded + HALF * part + k) = near + far, AT(folded + HALF * (2 + part) + k) = near - far;
      }
    }
  }
}

INLINE void multiply_mirrored(const Batch *batch, const Use use, const double *matrix, const int is_flux,
                              const int is_antisymmetric) {
  enum { VECTORS = WIDTH == 8 ? 1 : 2 };
  const double *folded = batch->folded + use.slot * 32;
  UNROLL for (int row = 0; row < HALF; row += VECTORS * WIDTH) {
    Vector even[2][2], odd[2][2];
    multiply_in_pairs(matrix + row, HALF, VECTORS, folded, even);
    multiply_in_pairs(matrix + HALF * HALF + row, HALF, VECTORS, folded + 2 * HALF, odd);
    UNROLL for (int k = 0; k < VECTORS; k++) {
      Vector near[2], far[2];
      UNROLL for (int part = 0; part < 2; part++) {
        near[part] = even[part][k] + odd[part][k];
        far[part] = is_antisymmetric ? odd[part][k] - even[part][k] : even[part][k] - odd[part][k];
        far[part] = SHUFFLED(far[part], BACKWARDS);
      }
      put(batch, use, is_flux, 16, row + k * WIDTH, near[0], near[1]);
      put(batch, use, is_flux, 16, 16 - row - (k + 1) * WIDTH, far[0], far[1]);
    }
  }
}

INLINE void multiply_whole(const Batch *batch, const Use use, const double *matrix, const int is_flux,
                           const long padded) {
  const double *in = input_of(batch, use, is_flux, padded);
  if (padded == 16) {
    UNROLL for (int row = 0; row < 16; row += 2 * WIDTH) {
      Vector result[2][2];
      multiply_in_pairs(matrix + row, 16, 2, in, result);
      UNROLL for (int k = 0; k < 2; k++)
        put(batch, use, is_flux, 16, row + k * WIDTH, result[0][k], result[1][k]);
    }
    return;
  }
  ALIGNED double product[2 * MAX_PADDED];
  double *out = is_flux ? product : batch->out + use.slot * 2 * padded;
  multiply(matrix, padded, padded, in, in + padded, out, out + padded, 0);
  for (long node = 0; is_flux && node < padded; node += WIDTH)
    put(batch, use, is_flux, padded, node, AT(out + node), AT(out + padded + node));
}

INLINE void multiply_batch(const double *matrices, const Batch *batch, const int is_flux,
                           const long padded) {
  for (const Use *each = batch->first; each < batch->end; each++) {
    const Use use = *each;
    const int64_t entry = batch->operations[use.slot];
    const double *matrix = matrices + (entry & -LANES);
    if (padded == 16 && entry & ANTISYMMETRIC) multiply_mirrored(batch, use, matrix, is_flux, 1);
    else if (padded == 16 && entry & SYMMETRIC) multiply_mirrored(batch, use, matrix, is_flux, 0);
    else if (entry != ZERO_MATRIX) multiply_whole(batch, use, matrix, is_flux, padded);
    else for (long node = 0; node < padded; node += WIDTH) put(batch, use, is_flux, padded, node, ZERO, ZERO);
  }
}
