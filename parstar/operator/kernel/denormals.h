/* Fields that go as r^l underflow near the centre, and denormal arithmetic is slow. */
#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
static inline unsigned flush_denormals(void) {
  unsigned saved = _mm_getcsr();
  _mm_setcsr(saved | 0x8040);
  return saved;
}
static inline void restore_denormals(unsigned saved) { _mm_setcsr(saved); }
#else
static inline unsigned flush_denormals(void) { return 0; }
static inline void restore_denormals(unsigned saved) { (void)saved; }
#endif
