/* Keeps handles of every kind open across seeded random calls, and prints what it sees:
 * handles FIRST LAST
 * It needs StormLib 9.40, since 9.22 crashes on many of these orders. */

#include "trace.h"

static const char *const NAMES[] = {"a.txt", "dir\\b.w3e", "c", "D.blp", "e"};
static const char *const STARTS[] = {"W3E!\x0B", "BLP1", "RIFF", "text"};
static const DWORD FLAGS[] = {
    0, MPQ_FILE_COMPRESS, MPQ_FILE_IMPLODE, MPQ_FILE_COMPRESS | MPQ_FILE_ENCRYPTED,
    MPQ_FILE_COMPRESS | MPQ_FILE_SINGLE_UNIT, MPQ_FILE_COMPRESS | MPQ_FILE_SECTOR_CRC,
};
/* No file is empty, since StormLib 9.40 now and then loses such a file. */
static const DWORD SIZES[] = {1, 5, 100, 4096, 9000, 20000};
/* With SFILE_OPEN_ANY_LOCALE, StormLib 9.40 finds only neutral files. */
static const DWORD SCOPES[] = {SFILE_OPEN_FROM_MPQ, SFILE_OPEN_FROM_MPQ, SFILE_OPEN_BASE_FILE};
static const LCID LOCALES[] = {0, 0, 0x407, 0x407, 0x409};

/* In these flags StormLib notes which special files it has yet to write. */
static const DWORD BOOKKEEPING = MPQ_FLAG_LISTFILE_NONE | MPQ_FLAG_LISTFILE_NEW | MPQ_FLAG_ATTRIBUTES_NONE |
                                 MPQ_FLAG_ATTRIBUTES_NEW | MPQ_FLAG_SIGNATURE_NONE | MPQ_FLAG_SIGNATURE_NEW;

static bool is_writable, is_nameless, has_het, has_attributes;
static char file_name[32];
static HANDLE archive, local, writer, readers[3];
static BYTE content[20000];
static const char *reader_names[COUNT(readers)];
static DWORD announced, written;
static bool replaces;

/* The number in a placeholder is a block, and the libraries give out blocks in different orders. */
static const char *placeholder_extension(const char *name) {
    return strncmp(name, "File0", 5) ? name : name + 12;
}

/* These answers depend on where files are put, and on how well they are compressed. */
static bool is_of_layout(int what) {
    switch (what) {
    case SFileMpqStreamBitmap: case SFileMpqHeader: case SFileMpqArchiveSize64: case SFileMpqArchiveSize:
    case SFileMpqHetTableOffset: case SFileMpqHetTableSize: case SFileMpqHetHeader:
    case SFileMpqBetTableOffset: case SFileMpqBetTableSize: case SFileMpqBetHeader:
    case SFileMpqHashTableOffset: case SFileMpqHashTableSize64: case SFileMpqHashTable:
    case SFileMpqBlockTableOffset: case SFileMpqBlockTableSize64: case SFileMpqBlockTableSize: case SFileMpqBlockTable:
    case SFileInfoFileEntry: case SFileInfoHashEntry: case SFileInfoHashIndex: case SFileInfoFileIndex:
    case SFileInfoByteOffset: case SFileInfoCompressedSize:
        return true;
    default:
        return false;
    }
}

static void info(const char *kind, HANDLE object, int what) {
    DWORD needed = 0;
    bool ok;
    /* These are private structures, which must be freed. */
    if (what == SFileMpqHetTable || what == SFileMpqBetTable) return;
    /* StormLib reads these from the disk, where it may have written files over them. */
    if (is_writable && (what == SFileMpqHetHeader || what == SFileMpqBetHeader || what == SFileMpqBlockTable)) return;
    /* Without (attributes), StormLib knows a new file's sum until it closes the archive. */
    if (!has_attributes && what == SFileInfoCRC32) return;
    /* StormLib crashes on these. */
    if (object == local && what >= SFileInfoByteOffset && what <= SFileInfoCRC32) return;
    ok = SFileGetFileInfo(object, (SFileInfoClass)what, buffer, 1 << 16, &needed);
    if (what == SFileMpqFlags) *(DWORD *)buffer &= ~BOOKKEEPING;
    if (ok && is_of_layout(what)) said(ok, "info %d of %s", what, kind);
    else if (ok) said(ok, "info %d of %s, %u bytes %08x", what, kind, (unsigned)needed, needed == 4 ? *(unsigned *)buffer : digest(buffer, needed));
    else said(ok, "info %d of %s", what, kind);
}

static void every_info(const char *kind, HANDLE object) {
    if (!object) return;
    for (int what = 0; what <= SFileInfoCRC32 + 1; what++) info(kind, object, what);
}

static void describe(const char *kind, HANDLE file) {
    char name[MAX_PATH] = "";
    HANDLE owner = NULL;
    bool ok = SFileGetFileName(file, name);
    said(ok, "name of %s %s", kind, placeholder_extension(name));
    printf("size %u\n", (unsigned)SFileGetFileSize(file, NULL));
    ok = SFileGetFileArchive(file, &owner);
    said(ok, "owner %d", owner == archive);
}

static void list(void) {
    SFILE_FIND_DATA found;
    static char all[64][MAX_PATH + 64];
    size_t count = 0;
    HANDLE search = SFileFindFirstFile(archive, "*", &found, NULL);
    for (bool more = search != NULL; more && count < COUNT(all); more = SFileFindNextFile(search, &found)) {
        /* The order of a listfile's lines is free, and after many flushes ours is uncompressed for a time. */
        bool is_special = found.cFileName[0] == '(';
        sprintf(all[count++], "%s %u %x %x %u", placeholder_extension(found.cFileName), is_special ? 0 : (unsigned)found.dwFileSize,
                is_special && is_writable ? 0 : (unsigned)found.dwFileFlags, (unsigned)found.lcLocale, is_special ? 0 : (unsigned)found.dwFileTimeLo);
    }
    if (search) SFileFindClose(search);
    qsort(all, count, sizeof *all, by_name);
    printf("listed %u:", (unsigned)count);
    for (size_t i = 0; i < count; i++) printf(" [%s]", all[i]);
    puts("");
}

static void close_reader(HANDLE *file) {
    if (*file) said(SFileCloseFile(*file), "close");
    *file = NULL;
}

static void start_writing(void) {
    const char *name = PICK(NAMES), *start = PICK(STARTS);
    DWORD flags = PICK(FLAGS), time = has_attributes ? below(3) * 1000 : 0;
    LCID locale = PICK(LOCALES);
    announced = PICK(SIZES), written = 0;
    for (DWORD i = 0; i < announced; i++) content[i] = (BYTE)below(4);
    memset(content, 0, 8);
    memcpy(content, start, strlen(start));
    if ((replaces = below(3))) flags |= MPQ_FILE_REPLACEEXISTING;
    /* In StormLib, the handle of a file that has been replaced reads rubbish. */
    for (size_t i = 0; i < COUNT(readers); i++) {
        if (reader_names[i] == name) close_reader(&readers[i]);
    }
    if (!said(SFileCreateFile(archive, name, time, announced, locale, flags, &writer), "create %s %u %x %x", name,
              (unsigned)announced, (unsigned)flags, (unsigned)locale)) writer = NULL;
}

static void write_some(DWORD length) {
    if (length) said(SFileWriteFile(writer, content + written, length, MPQ_COMPRESSION_ZLIB), "write %u", (unsigned)length);
    written += length;
}

static void end_writing(void) {
    if (!writer) return;
    write_some(announced - written);
    if (archive && !below(4)) list();
    /* StormLib later aborts on a file that it has closed without entering it into HET. */
    if (has_het || below(2)) said(SFileFinishFile(writer), "finish");
    else said(SFileCloseFile(writer), "close instead of finishing");
    writer = NULL;
}

static void use_writer(void) {
    if (!writer) return start_writing();
    switch (below(6)) {
    case 0: write_some(below(announced - written + 1)); break;
    case 1: write_some(announced - written); break;
    case 2: describe("writer", writer); every_info("writer", writer); break;
    case 3: if (!has_het && !replaces) said(SFileSetFileLocale(writer, PICK(LOCALES)), "move the writer"); break;
    default: end_writing();
    }
}

static void use_reader(HANDLE *file) {
    DWORD got = 0, from = below(4), length = below(6000), scope = PICK(SCOPES);
    const char *name = PICK(NAMES);
    bool ok;
    if (!*file) {
        if (writer) return;
        reader_names[file - readers] = name;
        if (!said(SFileOpenFileEx(archive, name, scope, file), "open %s %x", name, (unsigned)scope)) *file = NULL;
        return;
    }
    switch (below(6)) {
    case 0: case 1:
        ok = SFileReadFile(*file, buffer, length, &got, NULL);
        said(ok, "read %u: %u %08x", (unsigned)length, (unsigned)got, digest(buffer, got));
        break;
    case 2:
        got = SFileSetFilePointer(*file, (LONG)length - 2000, NULL, from);
        said(got != SFILE_INVALID_POS, "seek %d %u: %u", (int)length - 2000, (unsigned)from, (unsigned)got);
        break;
    case 3: describe("reader", *file); every_info("reader", *file); break;
    default: close_reader(file);
    }
}

static void close_files(void) {
    end_writing();
    for (size_t i = 0; i < COUNT(readers); i++) close_reader(&readers[i]);
}

static void locales_of(const char *name) {
    LCID locales[8] = {0}, sum = 0;
    DWORD count = COUNT(locales), result = SFileEnumLocales(archive, name, locales, &count, 0);
    for (size_t i = 0; i < COUNT(locales); i++) sum += locales[i];
    printf("locales of %s: %u %u %x\n", name, (unsigned)result, (unsigned)count, (unsigned)sum);
    said(SFileHasFile(archive, name), "has %s", name);
}

/* No file is written for a platform, since StormLib lets it replace the file for every platform. */
static void on_a_platform(const char *name, LCID locale) {
    printf("locale %x\n", (unsigned)SFileSetLocale(SFILE_MAKE_LCID(locale, 1)));
    said(SFileHasFile(archive, name), "has %s", name);
    SFileSetLocale(locale);
}

static void move(const char *name, LCID locale) {
    HANDLE file;
    if (!SFileOpenFileEx(archive, name, SFILE_OPEN_FROM_MPQ, &file)) return;
    said(SFileSetFileLocale(file, locale), "move %s %x", name, (unsigned)locale);
    info("moved", file, SFileInfoLocale);
    SFileCloseFile(file);
    /* Until a flush, StormLib goes on listing the special files after this one kind of change. */
    said(SFileFlushArchive(archive), "flush");
}

/* The archive's handle may close before those of its files. */
static void reopen(DWORD flags) {
    bool is_first = below(2);
    if (!is_first) close_files();
    said(SFileCloseArchive(archive), "close the archive");
    archive = NULL;
    for (size_t i = 0; i < COUNT(readers); i++) {
        if (readers[i]) read_rest(readers[i]);
    }
    close_files();
    if (!said(SFileOpenArchive(path(file_name), 0, flags, &archive), "reopen %x", (unsigned)flags)) exit(1);
    /* Later listings would differ, since a name that opens a file names it here in every locale. */
    if ((is_nameless = flags & MPQ_OPEN_NO_LISTFILE)) list();
    is_writable = !(flags & (MPQ_OPEN_READ_ONLY | MPQ_OPEN_NO_LISTFILE | MPQ_OPEN_NO_ATTRIBUTES));
}

static void other_handles(void) {
    HANDLE lines;
    SFILE_FIND_DATA found;
    if (said(SFileOpenFileEx(NULL, "local", SFILE_OPEN_LOCAL_FILE, &local), "open a local file")) {
        describe("local", local);
        every_info("local", local);
        read_rest(local);
        close_reader(&local);
    }
    if ((lines = SListFileFindFirstFile(NULL, path("local"), "*", &found))) {
        puts(found.cFileName);
        SListFileFindClose(lines);
    }
}

static void step(void) {
    static const DWORD OPENINGS[] = {0, 0, 0, 0, MPQ_OPEN_READ_ONLY, MPQ_OPEN_NO_LISTFILE, MPQ_OPEN_NO_ATTRIBUTES};
    const char *name = PICK(NAMES), *other = PICK(NAMES);
    LCID locale = PICK(LOCALES);
    unsigned kind = below(32);
    /* StormLib's handles point into tables that these calls change. */
    if (kind >= 22 && kind != 25) close_files();
    if (kind >= 20 && kind != 25) end_writing();
    if (kind < 10) use_writer();
    else if (kind < 18) use_reader(&PICK(readers));
    else switch (kind) {
    case 18: printf("locale %x\n", (unsigned)SFileSetLocale(locale)); break;
    case 19: if (!below(4)) other_handles(); break;
    case 20: if (!is_nameless) list(); break;
    case 21: locales_of(name); break;
    case 22: every_info("archive", archive); break;
    case 23: case 24: said(SFileFlushArchive(archive), "flush"); break;
    case 25: reopen(PICK(OPENINGS)); break;
    case 26: said(SFileRemoveFile(archive, name, 0), "remove %s", name); break;
    case 27: case 28: said(SFileRenameFile(archive, name, other), "rename %s %s", name, other); break;
    case 29: move(name, locale); break;
    case 30: on_a_platform(name, locale); break;
    default: said(SFileCompactArchive(archive, NULL, false), "compact");
    }
    /* StormLib aborts on a name that is gone but for its entry in HET. */
    if (has_het && kind >= 26 && kind <= 28) reopen(0);
}

int main(int count, char **arguments) {
    FILE *disk = fopen("local", "wb");
    if (count != 3) return 2;
    fputs("one\r\ntwo\r\n", disk);
    fclose(disk);
    setvbuf(stdout, NULL, _IOLBF, 4096);
    for (unsigned seed = (unsigned)atoi(arguments[1]); seed <= (unsigned)atoi(arguments[2]); seed++) {
        DWORD flags;
        state = seed;
        has_attributes = below(3);
        flags = seed % 4 << FLAGS_TO_FORMAT_SHIFT | (has_attributes ? MPQ_CREATE_ATTRIBUTES : 0);
        sprintf(file_name, "%u.mpq", seed);
        SFileSetLocale(0);
        is_writable = true, is_nameless = false;
        has_het = seed % 4 >= MPQ_FORMAT_VERSION_3;
        if (!said(SFileCreateArchive(path(file_name), flags, 40, &archive), "seed %u, %x", seed, (unsigned)flags)) return 1;
        /* StormLib will not edit an empty archive of version 4 once it has closed it. */
        announced = 1, written = 0;
        SFileCreateFile(archive, "stays", 0, announced, 0, 0, &writer);
        end_writing();
        for (int i = 0; i < 200; i++) step();
        reopen(MPQ_OPEN_READ_ONLY);
        list();
        SFileCloseArchive(archive);
    }
    return 0;
}
