/* The processor's vector instructions and threads. */
#ifndef WI_CPU_H
#define WI_CPU_H

#if defined(__x86_64__) && defined(__GNUC__)
#define WI_X86 1
#else
#define WI_X86 0
#endif

/* Plain loops in an inlined function are vectorised for whichever caller they are built into. */
#define WI_INLINE static inline __attribute__((always_inline))
#if WI_X86
#define WI_WITH_AVX2 __attribute__((target("avx2,fma")))
#else
#define WI_WITH_AVX2
#endif

typedef enum { WI_PORTABLE, WI_AVX2, WI_AVX512 } wi_simd;

/* The widest instructions that both this build and this processor have. */
wi_simd wi_best_simd(void);

/* How many threads the calling thread's next parallel loop will use; 1 without OpenMP. */
int wi_threads(void);

#endif
