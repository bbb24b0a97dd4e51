#include "cpu.h"

#ifdef _OPENMP
#include <omp.h>
#endif

wi_simd wi_best_simd(void) {
#if WI_X86
    if (__builtin_cpu_supports("avx512f"))
        return WI_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return WI_AVX2;
#endif
    return WI_PORTABLE;
}

int wi_threads(void) {
#ifdef _OPENMP
    return omp_get_max_threads();
#else
    return 1;
#endif
}
