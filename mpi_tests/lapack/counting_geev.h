// The controls of counting_geev.c.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

/// The number of calls since it was last asked.
int take_geev_calls(void);
/// Unless this is 0, the calls end with it and do not reach LAPACK.
void force_geev_info(int info);

#ifdef __cplusplus
}
#endif
