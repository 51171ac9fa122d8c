//! Copying and clearing memory a byte at a time.
//!
//! The compiler's own routines go by words: they are faster, and take 1.2 KiB more flash. Delete
//! this module to get them back.

core::arch::global_asm!(
    r#"
    .section .text.copy, "ax", %progbits
    .global __aeabi_memcpy, __aeabi_memcpy4, __aeabi_memcpy8
    .global __aeabi_memclr, __aeabi_memclr4, __aeabi_memclr8

    // r0: to, r1: from, r2: length
    .thumb_func
__aeabi_memcpy:
    cbz r2, 2f
1:  ldrb r3, [r1], #1
    strb r3, [r0], #1
    subs r2, #1
    bne 1b
2:  bx lr

    // r0: to, r1: length
    .thumb_func
__aeabi_memclr:
    movs r2, #0
    cbz r1, 2f
1:  strb r2, [r0], #1
    subs r1, #1
    bne 1b
2:  bx lr

    .thumb_set __aeabi_memcpy4, __aeabi_memcpy
    .thumb_set __aeabi_memcpy8, __aeabi_memcpy
    .thumb_set __aeabi_memclr4, __aeabi_memclr
    .thumb_set __aeabi_memclr8, __aeabi_memclr
    "#
);
