#include "vector_loops.h"

#if WI_X86
#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define ALGEBRA COMPLEX
#define ANALYSE wi_complex_avx512
#include "analysis_body.h"
#endif
