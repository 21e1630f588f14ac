# From the metadata that ccpp_prebuild takes to those of capgen v1.
s/horizontal_loop_extent/horizontal_dimension/
s/= ccpp_thread_number$/= thread_number/
s/number_of_openmp_threads/number_of_threads/
s/^  type = module$/  type = host/
