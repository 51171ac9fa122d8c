/* What the programs that are run against both libraries share. */

#include <StormLib.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define LAYOUT(type, size, last, at) \
    _Static_assert(sizeof(type) == (size) && offsetof(type, last) == (at), #type)

LAYOUT(SFILE_FIND_DATA, (MAX_PATH + 7) / 8 * 8 + 40, lcLocale, (MAX_PATH + 7) / 8 * 8 + 36);
LAYOUT(SFILE_CREATE_MPQ, 56, dwMaxFileCount, 48);
LAYOUT(TMPQHeader, 208, dwRawChunkSize, 108);
LAYOUT(TMPQHash, 16, Platform, 10);
LAYOUT(TMPQBlock, 16, dwFlags, 12);
LAYOUT(TMPQUserData, 16, cbUserDataHeader, 12);
LAYOUT(TMPQHetHeader, 44, dwIndexTableSize, 40);
LAYOUT(TMPQBetHeader, 88, dwFlagCount, 84);
LAYOUT(TFileEntry, 64, md5, 40);
LAYOUT(TStreamBitmap, 24, IsComplete, 20);
_Static_assert(SFileMpqFlags == 39 && SFileInfoCRC32 == 56, "SFileInfoClass");

static BYTE buffer[1 << 24];

/* A path as the library takes it. The last two results stay good. */
static const TCHAR *path(const char *ascii) {
    static TCHAR paths[2][1024];
    static int turn;
    TCHAR *out = paths[turn ^= 1];
    for (int i = 0; (out[i] = (BYTE)ascii[i]); i++) {}
    return out;
}

static unsigned digest(const void *bytes, size_t length) {
    unsigned sum = 2166136261u;
    while (length--) sum = (sum ^ ((const BYTE *)bytes)[length]) * 16777619u;
    return sum;
}

/* Prints a call with its error, and passes its result on. */
static bool said(bool ok, const char *format, ...) {
    unsigned error = GetLastError();
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf(ok ? ": ok\n" : ": error %u\n", error);
    return ok;
}

/* Reads what is left of a file, asking for more than there can be. */
static void read_rest(HANDLE file) {
    DWORD got = 0;
    bool ok = SFileReadFile(file, buffer, sizeof buffer, &got, NULL);
    DWORD error = GetLastError();
    printf("%u bytes %08x, %d %u\n", (unsigned)got, digest(buffer, got), ok, (unsigned)error);
}
