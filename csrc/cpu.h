/* The processor's vector instructions and threads. */
#ifndef WI_CPU_H
#define WI_CPU_H

#if defined(__x86_64__) && defined(__GNUC__)
#define WI_X86 1
#else
#define WI_X86 0
#endif

#define WI_INLINE static inline __attribute__((always_inline))

/* Plain loops in an inlined function are vectorised for whichever caller they are built into. This
 * makes the table NAME_for[simd] of callers of `void NAME(const TASK *)`. */
#define WI_CALLER(name, task, suffix, attribute)                                                   \
    attribute static void name##suffix(const task *t) {                                            \
        name(t);                                                                                   \
    }
#if WI_X86
#define WI_VERSIONS(name, task)                                                                    \
    WI_CALLER(name, task, _portable, )                                                             \
    WI_CALLER(name, task, _avx2, __attribute__((target("avx2,fma"))))                              \
    WI_CALLER(name, task, _avx512, __attribute__((target("avx512f,fma"))))                         \
    static void (*const name##_for[])(const task *) = {name##_portable, name##_avx2, name##_avx512}
#else
#define WI_VERSIONS(name, task)                                                                    \
    WI_CALLER(name, task, _portable, )                                                             \
    static void (*const name##_for[])(const task *) = {name##_portable}
#endif

typedef enum { WI_PORTABLE, WI_AVX2, WI_AVX512 } wi_simd;

/* The widest instructions that both this build and this processor have. */
wi_simd wi_best_simd(void);

/* How many threads the calling thread's next parallel loop will use; 1 without OpenMP. */
int wi_threads(void);

#endif
