#include "code.h"

#if WI_X86
#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define ALGEBRA REAL
#define SEARCH wi_search_avx2
#define ANALYSE wi_real_avx2
#include "analysis_body.h"
#include "search_body.h"
#endif
