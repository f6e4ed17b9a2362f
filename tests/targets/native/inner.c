#ifdef _MSC_VER
/* There is no C runtime here for this compiler. */
int inner(void) { return 3; }
#else
double cbrt(double);

static volatile double cube = 27;

int inner(void) { return (int)(cbrt(cube) + 0.5); }
#endif
