/* The hot loops, which take a range of cases or items, one in each vector lane. They are compiled
 * for each instruction set, from secular_body.h and analysis_body.h. */
#ifndef WI_VECTOR_LOOPS_H
#define WI_VECTOR_LOOPS_H

#include "layered.h"

/* Threads share out blocks of a fixed size, so that their number does not change a single bit. */
enum { WI_CASE_BLOCK = 128, WI_ITEM_BLOCK = 512 };

typedef wi_status wi_search_loop(const wi_cases *, const wi_roots *, size_t begin, size_t end);
typedef wi_status wi_analysis_loop(const wi_cases *, const wi_analysis *, size_t begin, size_t end);

wi_search_loop wi_search_portable;
wi_analysis_loop wi_real_portable, wi_complex_portable, wi_dual_portable;
#if WI_X86
wi_search_loop wi_search_avx2, wi_search_avx512;
wi_analysis_loop wi_real_avx2, wi_real_avx512, wi_complex_avx2, wi_complex_avx512;
wi_analysis_loop wi_dual_avx2, wi_dual_avx512;
#endif

#endif
