fn main() {
    let mut context = std::ptr::null_mut();
    unsafe {
        library::SUNContext_Create(library::comm_no_mpi(), &mut context);
        let vector = library::N_VNew_Serial(3, context);
        library::N_VConst(2.0, vector);
        assert_eq!(library::N_VDotProd(vector, vector), 12.0);
    }
}
