#include "lanes.h"

#if WI_X86
#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define NAME wi_lanes_avx512
#include "lanes_body.h"
#endif
