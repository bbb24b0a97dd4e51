#include "code.h"

#define WIDTH 2
#define TARGET
#define COMPLEX 1
#define ANALYSE wi_complex_portable
#include "analysis_body.h"
