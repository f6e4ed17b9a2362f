// Stands for ggml's CUDA sources, which take long to compile. Like them, it needs the runtime and the driver.
#include <cuda.h>

#include "ggml-cuda.h"

__global__ void nothing() {}

ggml_backend_reg_t ggml_backend_cuda_reg() {
    int devices = 0;
    if (cudaGetDeviceCount(&devices) == cudaSuccess && devices > 0) {
        nothing<<<1, 1>>>();
    }
    return nullptr;
}

extern "C" int driver_version() {
    int version = 0;
    cuDriverGetVersion(&version);
    return version;
}
