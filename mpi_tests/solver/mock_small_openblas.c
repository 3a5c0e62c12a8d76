/* Makes the BLAS claim to be an OpenBLAS that was built for two threads. */
const char* openblas_get_config(void) { return "OpenBLAS 0.3.21 DYNAMIC_ARCH MAX_THREADS=2"; }
