/* The processor's vector instructions and threads. */
#ifndef WI_CPU_H
#define WI_CPU_H

#if defined(__x86_64__) && defined(__GNUC__)
#define WI_X86 1
#else
#define WI_X86 0
#endif

typedef enum { WI_PORTABLE, WI_AVX2, WI_AVX512 } wi_simd;

/* The widest instructions that both this build and this processor have. */
wi_simd wi_best_simd(void);

/* How many threads the calling thread's next parallel loop will use; 1 without OpenMP. */
int wi_threads(void);

#endif
