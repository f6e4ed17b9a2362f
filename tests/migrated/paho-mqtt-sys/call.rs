fn main() {
    let (mut client, none) = (std::ptr::null_mut(), std::ptr::null_mut());
    let (address, name) = (c"ssl://localhost:1".as_ptr(), c"name".as_ptr());
    assert_eq!(unsafe { library::MQTTAsync_create(&mut client, address, name, 1, none) }, 0);
}
