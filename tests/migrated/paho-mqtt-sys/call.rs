fn main() {
    let (mut client, none) = (std::ptr::null_mut(), std::ptr::null_mut());
    let address = if option_env!("WITHOUT_SSL").is_some() { c"tcp://localhost:1" } else { c"ssl://localhost:1" };
    let (address, name) = (address.as_ptr(), c"name".as_ptr());
    assert_eq!(unsafe { library::MQTTAsync_create(&mut client, address, name, 1, none) }, 0);
}
