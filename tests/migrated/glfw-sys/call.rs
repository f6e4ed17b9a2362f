fn main() {
    unsafe {
        library::glfwInitHint(library::GLFW_PLATFORM, library::GLFW_PLATFORM_NULL);
        assert_eq!(library::glfwInit(), 1);
        assert_eq!(library::glfwPlatformSupported(library::GLFW_PLATFORM_X11), 1);
    }
}
