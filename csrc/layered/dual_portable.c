#include "vector_loops.h"

#define WIDTH 2
#define TARGET
#define ALGEBRA DUAL
#define ANALYSE wi_dual_portable
#include "analysis_body.h"
