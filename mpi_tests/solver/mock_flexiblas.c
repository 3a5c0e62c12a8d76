/* Stands in for FlexiBLAS's control of its threads, since Debian does not package it. */
static _Atomic int threads = 4;

int flexiblas_get_num_threads(void) { return threads; }
void flexiblas_set_num_threads(int count) { threads = count; }
