#include "vector_loops.h"

#define WIDTH 2
#define TARGET
#define ALGEBRA COMPLEX
#define ANALYSE wi_complex_portable
#include "analysis_body.h"
