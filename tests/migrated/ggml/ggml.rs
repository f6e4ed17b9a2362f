//! Calls the copy of ggml that a crate vendors.

use library::*;

const CPU: ggml_backend_dev_type = 0;
const F32: ggml_type = 0;

/// Has the CPU's backend square two numbers. With shared backends, that must be loaded first.
pub fn check() {
    let mut numbers = [3.0_f32, 7.0];
    unsafe {
        assert_eq!(ggml_backend_dev_by_type(CPU).is_null(), cfg!(feature = "dynamic-backends"));
        ggml_backend_load_all();
        let backend = ggml_backend_dev_init(ggml_backend_dev_by_type(CPU), std::ptr::null());
        let context = ggml_init(ggml_init_params { mem_size: 1 << 20, mem_buffer: std::ptr::null_mut(), no_alloc: true });
        let (input, graph) = (ggml_new_tensor_1d(context, F32, 2), ggml_new_graph(context));
        let squares = ggml_sqr(context, input);
        ggml_build_forward_expand(graph, squares);
        ggml_backend_alloc_ctx_tensors(context, backend);
        ggml_backend_tensor_set(input, numbers.as_ptr().cast(), 0, 8);
        ggml_backend_graph_compute(backend, graph);
        ggml_backend_tensor_get(squares, numbers.as_mut_ptr().cast(), 0, 8);
    }
    assert_eq!(numbers, [9.0, 49.0]);

    #[cfg(feature = "cuda")]
    {
        extern "C" {
            fn driver_version() -> i32;
        }
        // The mock of the driver gives this, and its stub gives 0.
        assert_eq!(unsafe { driver_version() }, 42);
    }
}
