fn main() {
    let (name, value, mut error) = (c"compression.codec".as_ptr(), c"gzip".as_ptr(), [0; 99]);
    let settings = unsafe { library::rd_kafka_conf_new() };
    let result = unsafe { library::rd_kafka_conf_set(settings, name, value, error.as_mut_ptr(), 99) };
    assert_eq!(result as i32, 0);
}
