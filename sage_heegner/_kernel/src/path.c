#include "path.h"

int hk_path_supported(hk_path path)
{
#if defined(__x86_64__)
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")
        && __builtin_cpu_supports("bmi2");
    if (path == HK_AVX2)
        return avx2;
    if (path == HK_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")
            && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
#elif defined(__aarch64__)
    if (path == HK_NEON)
        return 1;
#endif
    return path == HK_PORTABLE;
}
