int inner(void);

int c_value(void) { return inner() + 39; }
