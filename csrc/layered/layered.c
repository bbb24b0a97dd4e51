#include "vector_loops.h"

#if WI_X86
#define CHOOSE(simd, name)                                                                         \
    ((simd) == WI_AVX512 ? name##_avx512 : (simd) == WI_AVX2 ? name##_avx2 : name##_portable)
#else
#define CHOOSE(simd, name) ((void)(simd), name##_portable)
#endif

static size_t block_end(size_t begin, size_t size, size_t count) {
    return count - begin < size ? count : begin + size;
}

wi_status wi_find_roots(const wi_cases *cases, wi_simd simd, const wi_roots *roots) {
    wi_search_loop *search = CHOOSE(simd, wi_search);
    int worst = WI_OK;
    WI_OMP(parallel for schedule(dynamic) reduction(max : worst) if (cases->count > WI_CASE_BLOCK))
    for (size_t begin = 0; begin < cases->count; begin += WI_CASE_BLOCK) {
        int status = search(cases, roots, begin, block_end(begin, WI_CASE_BLOCK, cases->count));
        worst = status > worst ? status : worst;
    }
    return (wi_status)worst;
}

wi_status wi_analyse(const wi_cases *cases, wi_simd simd, const wi_analysis *out) {
    wi_analysis_loop *analyse = out->along                  ? CHOOSE(simd, wi_dual)
                                : out->wavenumber_imaginary ? CHOOSE(simd, wi_complex)
                                                            : CHOOSE(simd, wi_real);
    int worst = WI_OK;
    WI_OMP(parallel for schedule(dynamic) reduction(max : worst) if (out->items > WI_ITEM_BLOCK))
    for (size_t begin = 0; begin < out->items; begin += WI_ITEM_BLOCK) {
        int status = analyse(cases, out, begin, block_end(begin, WI_ITEM_BLOCK, out->items));
        worst = status > worst ? status : worst;
    }
    return (wi_status)worst;
}
