/* Makes seeded random calls in the current folder, and prints what it sees:  calls FIRST LAST
 * It leaves out what StormLib's versions disagree on, and where only StormLib runs out of room. */

#include "trace.h"

static const char *const NAMES[] = {
    "a.txt", "A.TXT", "dir\\b.bin", "dir\\sub\\c", "Dir\\D.blp", "e e.e", "f", "(listfile)", "File00009999.xxx", "",
};
static const char *const MASKS[] = {"*", "*.*", "dir\\*", "dir/?.b*", "*.TXT", "none"};
static const DWORD FLAGS[] = {
    0, MPQ_FILE_COMPRESS, MPQ_FILE_COMPRESS, MPQ_FILE_IMPLODE, MPQ_FILE_ENCRYPTED,
    MPQ_FILE_COMPRESS | MPQ_FILE_ENCRYPTED, MPQ_FILE_COMPRESS | MPQ_FILE_ENCRYPTED | MPQ_FILE_FIX_KEY,
    MPQ_FILE_COMPRESS | MPQ_FILE_SECTOR_CRC, MPQ_FILE_COMPRESS | MPQ_FILE_IMPLODE,
};
#ifdef WITH_SPARSE
static const DWORD CODECS[] = {0x02, 0x08, 0x10, 0x20, 0x22, 0x30};
#else
/* After 9.22, StormLib refuses its own sparse streams when they end in a short run of literals. */
static const DWORD CODECS[] = {0x02, 0x08, 0x10};
#endif
static const DWORD SIZES[] = {1, 5, 100, 4095, 4096, 4097, 16384, 40000};
static const LCID LOCALES[] = {0, 0, 0, 0x407, 0x409};

static HANDLE archive;
/* StormLib also reports on the files that it writes for itself. */
static bool adding;
static bool has_het;
static char file_name[32];
static BYTE content[40000];

/* One of the names that a file can have. */
static const char *usual_name(void) {
    return NAMES[below(7)];
}

static const char *any_name(void) {
    return below(8) ? usual_name() : PICK(NAMES);
}

static DWORD fill(void) {
    DWORD size = PICK(SIZES);
    unsigned letters = 1 + below(40);
    for (DWORD i = 0; i < size; i++) content[i] = below(3) ? 0 : (BYTE)below(letters);
    return size;
}

static DWORD some_flags(void) {
    DWORD flags = PICK(FLAGS);
    return below(3) ? flags | MPQ_FILE_REPLACEEXISTING : flags;
}

static void WINAPI progress(void *user, DWORD done, DWORD total, bool last) {
    (void)user;
    if (adding) printf("  added %u of %u %d\n", (unsigned)done, (unsigned)total, last);
}

/* StormLib reports as often as it likes before the last stage. */
static void WINAPI compacted(void *user, DWORD stage, ULONGLONG done, ULONGLONG total) {
    if (stage == CCB_CLOSING_ARCHIVE) printf("  compacted %d %d\n", user == &archive, total > 0 && done <= 1 << 24 && total <= 1 << 24);
}

static void compact(void) {
    SFileSetCompactCallback(archive, below(2) ? compacted : NULL, &archive);
    said(SFileCompactArchive(archive, NULL, false), "compact");
}

static void write_file(void) {
    const char *name = any_name();
    DWORD size = fill(), flags = some_flags(), codec = PICK(CODECS), cut = below(size + 1);
    LCID locale = PICK(LOCALES);
    HANDLE file;
    bool ok = SFileCreateFile(archive, name, 1000 + below(1000), size, locale, flags, &file);
    if (!said(ok, "create %s %u %x %x", name, (unsigned)size, (unsigned)flags, (unsigned)locale)) return;
    if (cut > 0) said(SFileWriteFile(file, content, cut, codec), "write");
    if (cut < size) said(SFileWriteFile(file, content + cut, size - cut, codec), "write");
    memset(content, 0xEE, size);
    said(SFileFinishFile(file), "finish");
}

static void add_file(void) {
    const char *name = usual_name();
    DWORD flags = some_flags(), first = PICK(CODECS), rest = below(2) ? MPQ_COMPRESSION_NEXT_SAME : PICK(CODECS);
    FILE *disk = fopen("input", "wb");
    fwrite(content, 1, fill(), disk);
    fclose(disk);
    said(SFileAddFileEx(archive, path(below(9) ? "input" : "absent"), name, flags, first, rest), "add %s %x", name, (unsigned)flags);
    remove("input");
#ifndef _WIN32
    /* A failed open makes StormLib 9.22 close descriptor 0, which an archive must not get. */
    if (fcntl(0, F_GETFD) < 0) open("/dev/null", O_RDONLY);
#endif
}

static void read_file(void) {
    const char *name = below(9) ? usual_name() : "absent";
    HANDLE file;
    DWORD size, got = 0, words[2] = {0, 0};
    char own[MAX_PATH];
    said(SFileHasFile(archive, name), "has %s", name);
    if (!said(SFileOpenFileEx(archive, name, SFILE_OPEN_FROM_MPQ, &file), "open %s", name)) return;
    size = SFileGetFileSize(file, NULL);
    SFileGetFileName(file, own);
    SFileGetFileInfo(file, SFileInfoFlags, &words[0], 4, NULL);
    SFileGetFileInfo(file, SFileInfoLocale, &words[1], 4, NULL);
    for (char *letter = own; *letter; letter++) *letter = (char)tolower(*letter);
    printf("%s %u %x %x\n", own, (unsigned)size, (unsigned)words[0], (unsigned)words[1]);
    said(SFileGetFileInfo(file, SFileInfoFileTime, words, 4, &got), "too little room");
    said(SFileReadFile(file, buffer, below(size + 1), &got, NULL), "read");
    printf("%u %08x\n", (unsigned)got, digest(buffer, got));
    printf("at %u\n", (unsigned)SFileSetFilePointer(file, (LONG)below(size + 9), NULL, FILE_BEGIN));
    if (below(2)) printf("at %u\n", (unsigned)SFileSetFilePointer(file, -(LONG)below(size + 1), NULL, FILE_END));
    read_rest(file);
    said(SFileCloseFile(file), "close");
}

static void check_file(void) {
    const char *name = usual_name();
    DWORD count = below(4);
    LCID locales[4] = {0};
    unsigned result = (unsigned)SFileEnumLocales(archive, name, locales, &count, 0);
    printf("locales %s: %u %u %x\n", name, result, (unsigned)count, result ? 0 : (unsigned)(locales[0] + locales[1] + locales[2]));
#ifndef _WIN32 /* The real DLL does not export it. */
    DWORD crc32 = 0;
    char md5[16] = {0};
    if (said(SFileGetFileChecksums(archive, name, &crc32, md5), "sums")) printf("%08x %08x\n", (unsigned)crc32, digest(md5, 16));
#endif
    /* Without (attributes), StormLib knows a new file's sums only until it closes the archive. */
    if (SFileGetAttributes(archive)) printf("verify %x\n", (unsigned)SFileVerifyFile(archive, name, SFILE_VERIFY_FILE_CRC | SFILE_VERIFY_FILE_MD5));
    if (said(SFileExtractFile(archive, name, path("output"), SFILE_OPEN_FROM_MPQ), "extract")) {
        FILE *disk = fopen("output", "rb");
        printf("%08x\n", digest(buffer, fread(buffer, 1, sizeof buffer, disk)));
        fclose(disk);
    }
}

static void list_files(void) {
    const char *mask = PICK(MASKS);
    SFILE_FIND_DATA found;
    HANDLE search = SFileFindFirstFile(archive, mask, &found, NULL);
    unsigned count = 0, sum = 0;
    for (bool more = search != NULL; more; more = SFileFindNextFile(search, &found)) {
        DWORD facts[] = {found.dwFileSize, found.dwFileFlags, found.lcLocale};
        if (found.cFileName[0] == '(') continue;
        for (char *letter = found.cFileName; *letter; letter++) *letter = (char)tolower(*letter);
        sum += digest(found.cFileName, strlen(found.cFileName)) * digest(facts, sizeof facts);
        count++;
    }
    said(false, "find %s: %u %08x", mask, count, sum);
    if (search) said(SFileFindClose(search), "end");
}

/* StormLib's versions disagree on the locale of the new name, and on which error comes first. */
static void rename_file(const char *name, const char *other) {
    LCID locale = SFileGetLocale();
    SFileSetLocale(0);
    if (SFileHasFile(archive, name) || !SFileHasFile(archive, other)) said(SFileRenameFile(archive, name, other), "rename %s %s", name, other);
    SFileSetLocale(locale);
}

static void move_file(void) {
    const char *name = usual_name();
    LCID locale = PICK(LOCALES);
    HANDLE file;
    if (!SFileOpenFileEx(archive, name, SFILE_OPEN_FROM_MPQ, &file)) return;
    said(SFileSetFileLocale(file, locale), "move %s %x", name, (unsigned)locale);
    SFileCloseFile(file);
}

static void convert(void) {
    static BYTE packed[sizeof content + 64];
    int size = (int)fill(), length = sizeof packed, room = size;
    unsigned codec = PICK(CODECS);
    bool implode = !below(3) && size >= 100;
    int ok = implode ? SCompImplode(packed, &length, content, size) : SCompCompress(packed, &length, content, size, codec, 0, 0);
    ok = ok && (implode ? SCompExplode : SCompDecompress)(buffer, &room, packed, length);
    printf("codec %x %d %d: %d\n", codec, implode, size, ok && room == size && !memcmp(buffer, content, (size_t)size));
}

static void reopen(DWORD flags) {
    said(SFileCloseArchive(archive), "close the archive");
    if (!said(SFileOpenArchive(path(file_name), 0, flags, &archive), "reopen %x", (unsigned)flags)) exit(1);
    printf("room %u, attributes %u\n", (unsigned)SFileGetMaxFileCount(archive), (unsigned)SFileGetAttributes(archive));
}

static void step(void) {
    const char *name = any_name(), *other = NAMES[below(8)];
    unsigned kind = below(22);
    adding = kind <= 5;
    switch (kind) {
    case 0: case 1: case 2: case 3: write_file(); break;
    case 4: case 5: add_file(); break;
    case 6: case 7: case 8: read_file(); break;
    case 9: check_file(); break;
    case 10: list_files(); break;
    case 11: said(SFileRemoveFile(archive, name, 0), "remove %s", name); break;
    case 12: rename_file(name, other); break;
    case 13: move_file(); break;
    case 14: printf("locale %x\n", (unsigned)SFileSetLocale(PICK(LOCALES))); break;
    case 15: case 16: case 17: said(SFileFlushArchive(archive), "flush"); break;
    case 18: compact(); break;
    case 19: reopen(below(5) ? 0 : MPQ_OPEN_READ_ONLY); break;
    case 20: said(SFileSetAddFileCallback(archive, below(2) ? progress : NULL, NULL), "callback"); break;
    default: below(3) ? convert() : (void)said(SFileSetMaxFileCount(archive, SFileGetMaxFileCount(archive) * (1 + below(2))), "resize");
    }
    /* StormLib 9.22 aborts on a name that is gone but for its entry in HET. */
    if (has_het && (kind == 11 || kind == 12)) reopen(0);
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    setvbuf(stdout, NULL, _IOLBF, 4096);
    for (unsigned seed = (unsigned)atoi(arguments[1]); seed <= (unsigned)atoi(arguments[2]); seed++) {
        DWORD flags;
        state = seed;
        has_het = seed % 4 >= MPQ_FORMAT_VERSION_3;
        flags = seed % 4 << FLAGS_TO_FORMAT_SHIFT | MPQ_CREATE_LISTFILE | (below(3) ? MPQ_CREATE_ATTRIBUTES : 0);
        sprintf(file_name, "%u.mpq", seed);
        fclose(fopen(file_name, "wb"));
        adding = false;
        SFileSetLocale(0);
        if (!said(SFileCreateArchive(path(file_name), flags, 40, &archive), "seed %u, %x", seed, (unsigned)flags)) return 1;
        for (int i = 0; i < 80; i++) step();
        adding = false;
        reopen(MPQ_OPEN_READ_ONLY);
        for (int i = 0; i < 12; i++) read_file();
        SFileCloseArchive(archive);
    }
    return 0;
}
