/* Two lanes to a vector: SSE2 or NEON, which every 64-bit processor has. */
#include "lanes.h"

#define WIDTH 2
#define TARGET
#define NAME wi_lanes_portable
#include "lanes_body.h"
