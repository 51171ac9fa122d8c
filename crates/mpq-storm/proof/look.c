/* Prints all that a caller can learn of an archive:  look ARCHIVE [PATCH]... */

#include "trace.h"

static void info(HANDLE object, int what) {
    DWORD needed = 0;
    if (said(SFileGetFileInfo(object, what, buffer, sizeof buffer, &needed), "info %d", what)) {
        printf("  %d: %u bytes %08x\n", what, (unsigned)needed, digest(buffer, needed));
    }
}

static void of_archive(HANDLE archive) {
    for (int what = 0; what < SFileInfoPatchChain; what++) {
        switch (what) {
        /* These are private structures. */
        case SFileMpqHetTable: case SFileMpqBetTable:
#if STORMLIB_VERSION < 0x0928
        /* These have changed since. */
        case SFileMpqUserDataOffset: case SFileMpqUserDataHeader: case SFileMpqUserData: case SFileMpqFlags:
        case SFileMpqHiBlockTable: case SFileMpqArchiveSize64:
#endif
            break;
        default:
            info(archive, what);
        }
    }
    printf("signature %u, attributes %u, room %u\n", (unsigned)SFileVerifyArchive(archive),
           (unsigned)SFileGetAttributes(archive), (unsigned)SFileGetMaxFileCount(archive));
    for (DWORD part = SFILE_VERIFY_MPQ_HEADER; part <= SFILE_VERIFY_FILE; part++) {
        printf("raw %u: %u\n", (unsigned)part, (unsigned)SFileVerifyRawData(archive, part, LISTFILE_NAME));
    }
}

static void of_file(HANDLE archive, const char *name, bool patched) {
    HANDLE file;
    if (!said(SFileOpenFileEx(archive, name, SFILE_OPEN_FROM_MPQ, &file), "open %s", name)) return;
    printf("size %u\n", (unsigned)SFileGetFileSize(file, NULL));
    read_rest(file);
    info(file, SFileInfoPatchChain);
    for (int what = SFileInfoHashEntry; what <= SFileInfoCRC32 && !patched; what++) info(file, what);
    SFileCloseFile(file);
    if (!patched) printf("verify %x\n", (unsigned)SFileVerifyFile(archive, name, SFILE_VERIFY_ALL));
}

int main(int count, char **arguments) {
    static char names[4096][MAX_PATH];
    HANDLE archive, search;
    SFILE_FIND_DATA found;
    size_t listed = 0;
    bool patched = count > 2;
    if (!said(SFileOpenArchive(path(arguments[1]), 0, MPQ_OPEN_READ_ONLY, &archive), "open")) return 0;
    for (int i = 2; i < count; i++) said(SFileOpenPatchArchive(archive, path(arguments[i]), NULL, 0), "patch");
    if (!patched) of_archive(archive);
    search = SFileFindFirstFile(archive, "*", &found, NULL);
    for (bool more = search != NULL; more && listed < COUNT(names); more = SFileFindNextFile(search, &found)) {
#if STORMLIB_VERSION < 0x0928
        /* Later versions know more extensions, and any of them opens a nameless file. */
        if (!strncmp(found.cFileName, "File0", 5)) strcpy(found.cFileName + 12, ".xxx");
#endif
        if (!(found.dwFileFlags & MPQ_FILE_DELETE_MARKER)) strcpy(names[listed++], found.cFileName);
        if (patched) continue;
        printf("%s (%s) %x %u %u %x %u %x%08x %x\n", found.cFileName, found.szPlainName, (unsigned)found.dwHashIndex,
               (unsigned)found.dwBlockIndex, (unsigned)found.dwFileSize, (unsigned)found.dwFileFlags,
               (unsigned)found.dwCompSize, (unsigned)found.dwFileTimeHi, (unsigned)found.dwFileTimeLo,
               (unsigned)found.lcLocale);
    }
    if (search) SFileFindClose(search);
    qsort(names, listed, sizeof *names, by_name);
    for (size_t i = 0; i < listed; i++) {
        if (i == 0 || strcmp(names[i], names[i - 1])) of_file(archive, names[i], patched);
    }
    said(SFileCloseArchive(archive), "close");
    return 0;
}
