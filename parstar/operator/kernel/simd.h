/* Vectors as wide as the instruction set that this translation unit is compiled for. */
#pragma once
#include "denormals.h"
#if defined(__x86_64__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define WIDTH 8
#define REGISTERS 32
#elif defined(__AVX__)
#define WIDTH 4
#define REGISTERS 16
#else
#define WIDTH 2
#ifdef __aarch64__
#define REGISTERS 32
#else
#define REGISTERS 16
#endif
#endif

typedef double Vector __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef long long Mask __attribute__((vector_size(8 * WIDTH)));
#define AT(pointer) (*(Vector *)(pointer))
#define ZERO ((Vector){0})
#define ALIGNED __attribute__((aligned(64)))
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

/* Compilers fold a load into each instruction that uses it, and the loads then set the pace. */
#if defined(__x86_64__)
#define IN_REGISTER(vector) __asm__("" : "+v"(vector))
/* They also put off a sum until it is stored, and spill its operands meanwhile. */
#define HERE(first, second) __asm__ volatile("" : "+v"(first), "+v"(second))
#else
#define IN_REGISTER(vector) (void)(vector)
#define HERE(first, second) (void)0
#endif

/* `vectors` vectors of rows of a real matrix, stored by columns `stride` apart, times a complex
 * vector. Two sets of sums hide the latency of the multiply-add where registers allow. */
INLINE void multiply_rows(const int vectors, const double *matrix, long stride, long columns,
                          const double *in_real, const double *in_imaginary, double *out_real,
                          double *out_imaginary, const int accumulate) {
  enum { MOST = 4 };
  const int sets = vectors <= 2 ? 2 : 1;
  Vector real[2][MOST], imaginary[2][MOST];
  UNROLL for (int k = 0; k < vectors; k++) {
    real[0][k] = accumulate ? AT(out_real + k * WIDTH) : ZERO;
    imaginary[0][k] = accumulate ? AT(out_imaginary + k * WIDTH) : ZERO;
    real[1][k] = imaginary[1][k] = ZERO;
  }
  _Pragma("GCC unroll 8") for (long column = 0; column < columns; column += 2) {
    UNROLL for (int next = 0; next < 2; next++) {
      UNROLL for (int k = 0; k < vectors; k++) {
        Vector entries = AT(matrix + (column + next) * stride + k * WIDTH);
        IN_REGISTER(entries);
        real[next % sets][k] += entries * in_real[column + next];
        imaginary[next % sets][k] += entries * in_imaginary[column + next];
      }
    }
  }
  UNROLL for (int k = 0; k < vectors; k++) {
    if (sets == 2) real[0][k] += real[1][k], imaginary[0][k] += imaginary[1][k];
    AT(out_real + k * WIDTH) = real[0][k];
    AT(out_imaginary + k * WIDTH) = imaginary[0][k];
  }
}

/* The same for a whole matrix. `rows` is a multiple of 8 and `columns` is even. */
INLINE void multiply(const double *matrix, long rows, long columns, const double *in_real,
                     const double *in_imaginary, double *out_real, double *out_imaginary,
                     const int accumulate) {
  long row = 0;
#define SWEEP(vectors)                                                                      \
  for (; row + (vectors) * WIDTH <= rows; row += (vectors) * WIDTH)                         \
    multiply_rows(vectors, matrix + row, rows, columns, in_real, in_imaginary, out_real + row, \
                  out_imaginary + row, accumulate)
  if (WIDTH < 8) SWEEP(4);
  if (WIDTH > 2) SWEEP(2);
  if (WIDTH == 8) SWEEP(1);
#undef SWEEP
}
