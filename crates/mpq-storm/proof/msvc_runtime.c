/* What a library for MSVC needs of Microsoft's static runtime, so that MinGW's can stand in for it. */

int _fltused;

/* Only its address is used, as part of what describes a panic. */
const void *type_info_methods[1] __asm__("\"??_7type_info@@6B@\"");

#ifndef _WIN64
/* Where a thread's block keeps the pointer to its thread-local storage. */
__asm__(".globl __tls_array\n.set __tls_array, 0x2C");
#endif
