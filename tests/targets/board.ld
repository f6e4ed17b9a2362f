/* qemu's mps2-an386 starts from the stack pointer and the address at the bottom of its memory. */
ENTRY(start)
SECTIONS {
  .text 0 : { LONG(0x20100000) LONG(start | 1) *(.text .text.* .rodata .rodata.* .ARM.extab*) }
  .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; }
  .data 0x20000000 : { *(.data .data.* .bss .bss.*) }
}
