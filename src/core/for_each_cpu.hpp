#pragma once

// A function with this mark is compiled for several instruction sets, and the widest that the CPU has runs.
#if defined(__x86_64__)
#define TWINFLEET_FOR_EACH_CPU [[gnu::target_clones("default", "avx2", "avx512f")]]
#else
#define TWINFLEET_FOR_EACH_CPU
#endif
