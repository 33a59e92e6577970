/* What the Python module and the vectorised routines share.
 * parstar/operator/compiled.py, element_tables.py and block_solver.py fill these tables.
 * A cell is one element of one harmonic. Its fields are each `padded` real parts, then as many
 * imaginary parts. Indices named parity are 0 for polar and 1 for axial. */
#pragma once
#include <stdint.h>

enum { MAX_PADDED = 32, MAX_FIELDS = 16, LANES = 8 };
enum { ABSENT, LOCAL, GHOST }; /* where a neighbouring harmonic is */
enum { BELOW, OWN, ABOVE };
/* Added to the offset of a matrix. One that mirrors about its middle is stored at half the size. */
enum { DENSE = 0, SYMMETRIC = 1, ANTISYMMETRIC = 2, ZERO_MATRIX = 4 };

typedef struct {
  int64_t region;
  int64_t programs[2], radials[2]; /* short and plain; the second are offsets of [function][node] */
  int64_t start[2]; /* offset in a harmonic's state, by parity */
  int64_t rim_start[2]; /* the same in a ghost or a rim, which hold only the first fields of each cell */
  int64_t first_join[2], first_hold[2], last_hold[2]; /* the joins end where the holds begin */
} Element;

typedef struct {
  int64_t parity, l_is_odd, start, frozen_nodes, absorbing_nodes, below, above, is_plain;
} Harmonic;

/* A field on an element's inner edge, as offsets in the two cells. A hold keeps `outer` at zero. */
typedef struct {
  int64_t inner, outer;
} Join;

typedef struct {
  int64_t nodes, padded, element_count, harmonic_count, most_operations, regions, most_factors;
  int64_t damps, has_plain; /* with the second, every matrix that a plain program reads is applied */
  int64_t largest_cell; /* in the rings */
  int64_t fits_cache, frozen_elements; /* the second: of every harmonic */
  double absorption_rate;
  const Element *elements; /* with one more, for the outer edge and the size of a harmonic */
  const Harmonic *harmonics;
  const Join *joins;
  const int64_t *operations; /* [element][parity][l is odd][operation]: offsets of matrices */
  const double *join_weights, *radials;
  const double *matrices; /* as matrices.h reads them */
  const double *factors;  /* [harmonic][region][factor] */
  /* Messages, each for the inner or lower side first. They are NULL where there is no neighbour. */
  double *ghosts[2], *rims[2], *edges_received[2], *edges_sent[2];
} Operator;

/* out = base + scale * operator(in) */
typedef struct {
  double *out;
  const double *base, *in; /* base may be NULL or out */
  double scale;
  int frozen_is_zero, threads; /* the first promises that out needs no clearing there */
} Stage;

/* A stage on a block is a list of these, so that messages travel while cells are computed. */
enum { RATES, JOIN, PACK_RIMS, PACK_EDGES, MERGE_EDGES, CALL, CALL_MPI };
typedef struct {
  int64_t kind, first_harmonic, last_harmonic, first_element, last_element;
} Task; /* JOIN is on the inner edge of first_element, which for CALL numbers the function */
typedef struct {
  int64_t kind, function, count, requests, statuses;
} MpiCall; /* a task of kind CALL_MPI; all but the count are addresses */

/* The wavefront keeps, for each of three inner stages, a ring of [2][RING_HARMONICS] cells. With more
 * harmonics than a tile it also needs SEAMS whole harmonics. */
enum { TILE = 22, RING_HARMONICS = TILE + 3, RING_CELLS = 6 * RING_HARMONICS, SEAMS = 12 };

/* The elements of one thread, and whether strips lie at their inner and their outer end. */
typedef struct {
  int64_t first, last, is_cut[2];
} Span;

typedef struct {
  const Span *spans;
  int64_t span_count;
  double *state, *odd, *even, *rings, *seams, step;
} Sweep;

enum { FORWARD = 1, BACKWARD = 2 };          /* or both: the kinds of task in a solve */
enum { RIGHT, SOLUTION, EDGES, SHARED }; /* the vectors of one harmonic's solve */

/* One step of a solve: a real matrix times complex values, set or added to others. Imaginary parts
 * follow the real ones: LANES later on an edge, and after the padded nodes in a field. */
typedef struct {
  int32_t matrix;        /* offset of [column][row], in units of LANES */
  int32_t rows, columns; /* a diagonal matrix has no columns */
  int32_t accumulates;
  int32_t target_vector, target, source_vector, source;
} Product;

typedef struct {
  int64_t edges_size;
  const int64_t *starts;
  const int64_t *first_products; /* [harmonic][forward, backward], and one more for the end */
  const Product *products;
  const double *matrices;
  double *edges; /* scratch: [harmonic][edges_size] */
  double *shared; /* the messages of a row of ranks, or NULL */
} Factors;

/* A few rows of a dense complex matrix, stored as [column][PANEL_ROWS]. The first three are offsets
 * in complex numbers. */
enum { PANEL_ROWS = 8 };
typedef struct {
  int64_t matrix, in, out, rows, columns;
} Panel;

typedef struct {
  const char *name, *source_digest;
  void (*task)(const Operator *, const Stage *, const Task *);
  void (*wavefront)(const Operator *, const Sweep *);
  void (*sweeps)(const Factors *, double *out, double *right, const Task *, int threads);
  void (*combine)(double *out, const double *rows, const double *weights, int64_t count,
                  int64_t size);
  double (*multiply_adds)(int64_t rounds);
  void (*triad)(double *out, const double *first, const double *second, int64_t size,
                int64_t passes);
  void (*panels)(const Panel *, int64_t count, const double *matrices, const double *in, double *out,
                 int threads);
} Routines;
