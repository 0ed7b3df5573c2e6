#include "traces.h"

#include "traces_single.h"

int hk_traces_at(hk_path path, const hk_curve *curve, const uint64_t *primes, int64_t count,
                 int32_t *traces)
{
    (void)path;
    for (int64_t i = 0; i < count; i++)
        traces[i] = hk_trace_single(curve, primes[i]);
    return 0;
}

int64_t hk_traces(hk_path path, const hk_curve *curve, uint64_t lo, uint64_t hi, uint64_t *primes,
                  int32_t *traces)
{
    int64_t count = hk_primes(lo, hi, primes);
    return count < 0 || hk_traces_at(path, curve, primes, count, traces) ? -1 : count;
}
