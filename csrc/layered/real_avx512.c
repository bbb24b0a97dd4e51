#include "vector_loops.h"

#if WI_X86
#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define ALGEBRA REAL
#define SEARCH wi_search_avx512
#define ANALYSE wi_real_avx512
#include "analysis_body.h"
#include "secular_body.h"
#endif
