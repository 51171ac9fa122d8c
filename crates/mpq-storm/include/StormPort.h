/* The types and macros of Windows that StormLib's interface is written in, for every system.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef MPQ_STORMPORT_H
#define MPQ_STORMPORT_H

/* Programs test for StormLib's own guard. */
#define __STORMPORT_H__

/* Microsoft's C library reads these in its first header. */
#ifdef _MSC_VER
#ifndef _CRT_SECURE_NO_DEPRECATE
#define _CRT_SECURE_NO_DEPRECATE
#endif
#ifndef _CRT_NON_CONFORMING_SWPRINTFS
#define _CRT_NON_CONFORMING_SWPRINTFS
#endif
#endif

/* Programs rely on this header for the common parts of the C library. */
#include <assert.h>
#include <ctype.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef __cplusplus
#include <stdbool.h>
#endif

/* The system. The names that 9.22 had for it lacked the prefix, and clash with programs' own. */
#define STORMLIB_PLATFORM_DEFINED
#if defined(_WIN32)
#define STORMLIB_WINDOWS
#elif defined(__APPLE__)
#define STORMLIB_MAC
#else
#define STORMLIB_LINUX
#endif
#if !defined(__BYTE_ORDER__) || __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define STORMLIB_LITTLE_ENDIAN
#endif

#ifdef _WIN32

/* Otherwise windows.h makes macros of min and max, which breaks std::min and std::max. */
#ifndef NOMINMAX
#define NOMINMAX 1
#endif
#include <tchar.h>
#include <windows.h>

#ifdef _UNICODE
#define STORMLIB_WIDE_CHAR
#endif
#define STORMLIB_CDECL __cdecl
#define SErrGetLastError GetLastError
#define SErrSetLastError SetLastError

/* The static library calls into these, which a project for StormLib does not list. */
#ifdef _MSC_VER
#pragma comment(lib, "dbghelp")
#pragma comment(lib, "ntdll")
#pragma comment(lib, "userenv")
#pragma comment(lib, "ws2_32")
#endif

#else

#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <unistd.h>

typedef unsigned char BYTE, *LPBYTE;
typedef unsigned short USHORT;
typedef int LONG, *PLONG;
typedef unsigned int DWORD, *LPDWORD, LCID;
typedef unsigned long DWORD_PTR;
typedef long LONG_PTR, INT_PTR;
typedef long long LONGLONG;
typedef unsigned long long ULONGLONG;
typedef void *HANDLE, *LPOVERLAPPED;
typedef char TCHAR, *LPSTR, *LPTSTR;
typedef const char *LPCSTR, *LPCTSTR;

#define WINAPI
#define STORMLIB_CDECL
#ifndef MAX_PATH
#define MAX_PATH 1024
#endif
#ifndef _countof
#define _countof(array) (sizeof(array) / sizeof *(array))
#endif
#define FILE_BEGIN 0
#define FILE_CURRENT 1
#define FILE_END 2
#define LANG_NEUTRAL 0

/* A TCHAR is a char, so the functions of tchar.h are the C library's. */
#define _T(text) text
#define _stprintf sprintf
#define _stricmp strcasecmp
#define _strnicmp strncasecmp
#define _tcscat strcat
#define _tcschr strchr
#define _tcscpy strcpy
#define _tcsicmp strcasecmp
#define _tcslen strlen
#define _tcsnicmp strncasecmp
#define _tcsrchr strrchr
#define _tcsstr strstr
#define _tmain main
#define _tprintf printf
#define _tremove remove

#define ERROR_SUCCESS 0
#define ERROR_FILE_NOT_FOUND ENOENT
#define ERROR_ACCESS_DENIED EPERM
#define ERROR_INVALID_HANDLE EBADF
#define ERROR_NOT_ENOUGH_MEMORY ENOMEM
#define ERROR_NOT_SUPPORTED ENOTSUP
#define ERROR_INVALID_PARAMETER EINVAL
#define ERROR_NEGATIVE_SEEK ESPIPE
#define ERROR_DISK_FULL ENOSPC
#define ERROR_ALREADY_EXISTS EEXIST
#define ERROR_INSUFFICIENT_BUFFER ENOBUFS
#define ERROR_BAD_FORMAT 1000
#define ERROR_NO_MORE_FILES 1001
#define ERROR_HANDLE_EOF 1002
#define ERROR_CAN_NOT_COMPLETE 1003
#define ERROR_FILE_CORRUPT 1004
#define ERROR_BUFFER_OVERFLOW 1005
#define ERROR_INVALID_DATA 1006
#define ERROR_NO_UNICODE_TRANSLATION 1007

#endif

/* These turn the format's little-endian numbers into the machine's, and back. */
#ifdef STORMLIB_LITTLE_ENDIAN
#define BSWAP_INT16_UNSIGNED(number) (number)
#define BSWAP_INT32_UNSIGNED(number) (number)
#define BSWAP_INT64_UNSIGNED(number) (number)
#define BSWAP_INT16_SIGNED(number) (number)
#define BSWAP_INT32_SIGNED(number) (number)
#define BSWAP_INT64_SIGNED(number) (number)
#else
#define BSWAP_INT16_UNSIGNED(number) __builtin_bswap16(number)
#define BSWAP_INT32_UNSIGNED(number) __builtin_bswap32(number)
#define BSWAP_INT64_UNSIGNED(number) __builtin_bswap64(number)
#define BSWAP_INT16_SIGNED(number) ((int16_t)__builtin_bswap16((uint16_t)(number)))
#define BSWAP_INT32_SIGNED(number) ((int32_t)__builtin_bswap32((uint32_t)(number)))
#define BSWAP_INT64_SIGNED(number) ((int64_t)__builtin_bswap64((uint64_t)(number)))
#endif

#endif
