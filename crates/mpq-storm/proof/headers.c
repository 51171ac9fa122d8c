/* Uses what programs use of StormLib's headers beyond the functions. It is compiled as C and as
 * C++, against our headers and against those of StormLib 9.40, and exits with 0. */

#include <StormPort.h>

#include <StormLib.h>

#if defined(_WIN32) && (defined(min) || defined(max))
#error NOMINMAX must be set before windows.h
#endif
#if !defined(__STORMLIB_H__) || !defined(__STORMPORT_H__) || !defined(STORMLIB_LITTLE_ENDIAN)
#error a guard or the byte order is missing
#endif

#define CHECK(claim) ((claim) ? (void)0 : (void)(printf("line %d: %s\n", __LINE__, #claim), exit(1)))

static void slots(void) {
    static const BYTE BYTES[] = {1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 4, 5, 6, 0, 0, 0xF0};
    TMPQHash slot;
    memcpy(&slot, BYTES, sizeof slot);
    CHECK(slot.dwHashCheck1 == 1 && slot.dwHashCheck2 == 2 && slot.Locale == 3 && slot.Platform == 4 && slot.Flags == 5);
    CHECK(MPQ_BLOCK_INDEX(&slot) == 6 && BSWAP_INT32_UNSIGNED(slot.dwBlockIndex) == 0xF0000006);
#ifdef MPQ_STORMLIB_H
    CHECK(slot.dwName1 == 1 && slot.dwName2 == 2 && slot.lcLocale == 3 && slot.Reserved == 5);
#endif
}

static void text(void) {
    TCHAR path[MAX_PATH];
    size_t needed = 0;
    _tcscpy(path, _T("Data/"));
    _tcscat(path, _T("patch.MPQ"));
    CHECK(_tcslen(path) == 14 && _countof(path) == MAX_PATH && !_stricmp("a", "A") && !_strnicmp("ab", "Ac", 1));
    CHECK(_tcschr(path, 'a') == path + 1 && _tcsrchr(path, 'a') == path + 6 && _tcsstr(path, _T(".MPQ")) == path + 10);
    CHECK(!_tcsicmp(path, _T("data/PATCH.mpq")) && !_tcsnicmp(path, _T("DATA"), 4) && _tremove(path));
    CHECK(!SMemUTF8ToFileName(path, MAX_PATH, ":\xFF", NULL, SFILE_UTF8_REPLACE_INVALID | SFILE_UTF8_KEEP_INVALID_FCH, &needed));
    CHECK(path[0] == ':');
}

int main(void) {
    SFILESETLOCALE set_locale = SFileSetLocale;
    struct TStreamBitmap bitmap;
    LCID locale = SFILE_MAKE_LCID(0x407, 2);
    CHECK(set_locale(locale) == 0x20407 && SFILE_LOCALE(locale) == 0x407 && SFILE_PLATFORM(locale) == 2);
    CHECK(sizeof bitmap == 24);
    slots();
    text();
    return 0;
}
