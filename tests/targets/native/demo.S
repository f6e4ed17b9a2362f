#ifdef __APPLE__
#define asm_value _asm_value
#endif

.text
.globl asm_value
#if defined(__wasm__)
asm_value:
  .functype asm_value () -> (i32)
  i32.const 42
  end_function
#elif defined(__aarch64__)
.p2align 2
asm_value:
  mov w0, 42
  ret
#elif defined(__arm__)
.thumb_func
asm_value:
  mov r0, #42
  bx lr
#else
asm_value:
  movl $42, %eax
  ret
#endif

#ifdef __linux__
.section .note.GNU-stack, "", %progbits
#endif
