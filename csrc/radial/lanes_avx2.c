#include "lanes.h"

#if WI_X86
#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define NAME wi_lanes_avx2
#include "lanes_body.h"
#endif
