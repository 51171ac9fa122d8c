/* What the programs that are run against both libraries share. */

#include <StormLib.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

/* StormLib 9.22 has only the older names, and 9.40 only the newer. */
#if STORMLIB_VERSION < 0x0928
#define TStreamBitmap _TStreamBitmap
#define SErrGetLastError GetLastError
#endif

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define LAYOUT(type, size, last, at) \
    _Static_assert(sizeof(type) == (size) && offsetof(type, last) == (at), #type)

#define POINTER sizeof(void *)
LAYOUT(SFILE_FIND_DATA, (MAX_PATH + POINTER - 1) / POINTER * POINTER + POINTER + 32, lcLocale, sizeof(SFILE_FIND_DATA) - 4);
LAYOUT(SFILE_CREATE_MPQ, 40 + 2 * POINTER, dwMaxFileCount, 40 + POINTER);
LAYOUT(TMPQHeader, 208, dwRawChunkSize, 108);
LAYOUT(TMPQHash, 16, Platform, 10);
LAYOUT(TMPQBlock, 16, dwFlags, 12);
LAYOUT(TMPQUserData, 16, cbUserDataHeader, 12);
LAYOUT(TMPQHetHeader, 44, dwIndexTableSize, 40);
LAYOUT(TMPQBetHeader, 88, dwFlagCount, 84);
LAYOUT(TFileEntry, 64, md5, 40);
LAYOUT(struct TStreamBitmap, 24, IsComplete, 20);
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
    unsigned error = SErrGetLastError();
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
    DWORD error = SErrGetLastError();
    printf("%u bytes %08x, %d %u\n", (unsigned)got, digest(buffer, got), ok, (unsigned)error);
}

/* The seed, at first. */
static ULONGLONG state;

static unsigned below(unsigned bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(state >> 33) % bound;
}

#define PICK(array) (array)[below(COUNT(array))]

static int by_name(const void *a, const void *b) {
    return strcmp(a, b);
}
