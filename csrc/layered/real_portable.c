#include "vector_loops.h"

#define WIDTH 2
#define TARGET
#define ALGEBRA REAL
#define SEARCH wi_search_portable
#define ANALYSE wi_real_portable
#include "analysis_body.h"
#include "secular_body.h"
