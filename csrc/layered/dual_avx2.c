#include "vector_loops.h"

#if WI_X86
#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define ALGEBRA DUAL
#define ANALYSE wi_dual_avx2
#include "analysis_body.h"
#endif
