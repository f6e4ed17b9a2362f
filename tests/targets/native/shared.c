#ifdef _WIN32
__declspec(dllexport)
#endif
int shared_value(void) { return 42; }
