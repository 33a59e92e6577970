/* Compiled once for each instruction set, with INSTRUCTION_SET naming it. */
#include "dense.h"
#include "peak.h"
#include "solve.h"
#include "wavefront.h"

#define DEFINE_ROUTINES(set)                                                         \
  const Routines routines_##set = {#set,          SOURCE_DIGEST, run_task, \
                                   run_wavefront, run_sweeps,    run_combine, run_multiply_adds, \
                                   run_triad,     run_panels}
#define EXPANDED(set) DEFINE_ROUTINES(set)
EXPANDED(INSTRUCTION_SET);
