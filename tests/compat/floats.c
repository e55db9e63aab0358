/* Floating point through Zilog's compiler and library. */
double atof();

main()
{
	double sum, term;
	float third;
	long whole;
	int n;

	sum = 0;
	term = 1;
	for (n = 1; term > 1e-18; n++) {
		sum += term;
		term /= n;
	}
	third = 1.0 / 3;
	whole = -123456L;
	printf("%.12f %d %.10f\n", sum, n, third);
	printf("%e %.3f\n", atof("-1.25e30") * 4, whole / 7.0 - third);
}
