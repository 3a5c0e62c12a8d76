phsein_python_test(cli.eig test_eig.py)
phsein_python_test(cli.bench test_bench.py)
phsein_python_test(cli.matrices test_matrices.py -k small -k rightmost -k refusals)
phsein_python_test(cli.largest_matrix test_matrices.py -k largest)
