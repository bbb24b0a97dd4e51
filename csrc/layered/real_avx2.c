#include "vector_loops.h"

#if WI_X86
#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define ALGEBRA REAL
#define SEARCH wi_search_avx2
#define ANALYSE wi_real_avx2
#include "analysis_body.h"
#include "secular_body.h"
#endif
