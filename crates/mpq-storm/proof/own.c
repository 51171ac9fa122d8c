/* What Debian's StormLib cannot be compared on: it lacks the function, fails or crashes. */

#include "trace.h"
#include <pthread.h>

#define CHECK(claim) ((claim) ? (void)0 : (void)(printf("line %d: %s (error %u)\n", __LINE__, #claim, (unsigned)GetLastError()), exit(1)))
#define FAILS(call, code) CHECK(!(call) && SErrGetLastError() == (code))

static HANDLE shared;

static bool put(HANDLE archive, const char *name, const void *data, DWORD size, DWORD mask) {
    HANDLE file;
    return SFileCreateFile(archive, name, 0, size, 0, MPQ_FILE_COMPRESS, &file) && SFileWriteFile(file, data, size, mask) &&
           SFileFinishFile(file);
}

static bool holds(HANDLE archive, const char *name, const char *text) {
    char read[64] = {0};
    HANDLE file;
    return SFileOpenFileEx(archive, name, 0, &file) && SFileReadFile(file, read, (DWORD)strlen(text), NULL, NULL) &&
           SFileCloseFile(file) && !strcmp(read, text);
}

static void *worker(void *number) {
    for (int i = 0; i < 40; i++) {
        char name[64];
        sprintf(name, "%d\\%d", (int)(size_t)number, i);
        CHECK(put(shared, name, name, (DWORD)strlen(name), MPQ_COMPRESSION_ZLIB) && holds(shared, name, name));
        CHECK(i % 3 || SFileFlushArchive(shared));
    }
    return NULL;
}

static void threads_share_a_handle_and_the_table_grows(void) {
    pthread_t threads[4];
    DWORD files = 0;
    CHECK(SFileCreateArchive(path("threads.mpq"), MPQ_CREATE_ATTRIBUTES, 4, &shared));
    for (size_t i = 0; i < 4; i++) pthread_create(&threads[i], NULL, worker, (void *)i);
    for (size_t i = 0; i < 4; i++) pthread_join(threads[i], NULL);
    CHECK(SFileCloseArchive(shared) && SFileOpenArchive(path("threads.mpq"), 0, 0, &shared));
    CHECK(SFileGetFileInfo(shared, SFileMpqNumberOfFiles, &files, 4, NULL) && files == 162);
    CHECK(holds(shared, "3\\39", "3\\39") && SFileCloseArchive(shared));
}

static void wrong_handles_are_errors(void) {
    HANDLE archive, file, wrong[4] = {NULL, (HANDLE)(size_t)0xDEAD0001};
    CHECK(SFileOpenArchive(path("threads.mpq"), 0, 0, &archive) && SFileOpenFileEx(archive, "0\\0", 0, &file));
    CHECK(SFileGetFileArchive(file, &wrong[2]) && wrong[2] == archive && SFileCloseArchive(archive));
    wrong[3] = file;
    for (size_t i = 0; i < COUNT(wrong); i++) {
        FAILS(SFileHasFile(wrong[i], "0\\0"), ERROR_INVALID_HANDLE);
        FAILS(SFileCloseArchive(wrong[i]), ERROR_INVALID_HANDLE);
        FAILS(SFileFinishFile(wrong[i]), ERROR_INVALID_HANDLE);
        FAILS(SFileFindClose(wrong[i]), ERROR_INVALID_HANDLE);
    }
    CHECK(SFileReadFile(file, buffer, 3, NULL, NULL) && !memcmp(buffer, "0\\0", 3));
    CHECK(SFileSetFilePointer(file, -4, NULL, FILE_CURRENT) == SFILE_INVALID_POS && GetLastError() == ERROR_NEGATIVE_SEEK);
    CHECK(SFileCloseFile(file));
    FAILS(SFileCloseFile(file), ERROR_INVALID_HANDLE);
}

static void a_file_is_whole_or_absent(void) {
    HANDLE archive, file;
    CHECK(SFileOpenArchive(path("threads.mpq"), 0, 0, &archive));
    CHECK(SFileCreateFile(archive, "0\\0", 0, 2, 0, MPQ_FILE_REPLACEEXISTING, &file) && SFileWriteFile(file, "x", 1, 0));
    FAILS(SFileFinishFile(file), ERROR_CAN_NOT_COMPLETE);
    CHECK(SFileCreateFile(archive, "long", 0, 2, 0, 0, &file));
    FAILS(SFileWriteFile(file, "xyz", 3, 0), ERROR_DISK_FULL);
    CHECK(!SFileFinishFile(file) && !SFileHasFile(archive, "long") && holds(archive, "0\\0", "0\\0"));
    CHECK(SFileCreateFile(archive, "late", 0, 4, 0, 0, &file) && SFileCloseArchive(archive));
    CHECK(SFileWriteFile(file, "late", 4, 0) && SFileFinishFile(file));
    CHECK(SFileOpenArchive(path("threads.mpq"), 0, 0, &archive) && holds(archive, "late", "late") && SFileCloseArchive(archive));
}

static DWORD word_of(HANDLE object, SFileInfoClass what) {
    DWORD word = 0;
    CHECK(SFileGetFileInfo(object, what, &word, sizeof word, NULL));
    return word;
}

static void a_whole_file_need_not_be_finished(void) {
    HANDLE archive, other, file;
    CHECK(SFileCreateArchive(path("open.mpq"), 0, 8, &archive) && put(archive, "old", "old", 3, 0));
    CHECK(SFileCreateFile(archive, "old", 0, 2, 0, MPQ_FILE_REPLACEEXISTING, &file) && SFileWriteFile(file, "xy", 2, 0));
    FAILS(SFileWriteFile(file, "z", 1, 0), ERROR_DISK_FULL);
    CHECK(SFileCloseFile(file) && holds(archive, "old", "old"));
    CHECK(SFileCreateFile(archive, "half", 0, 2, 0, 0, &file) && SFileWriteFile(file, "x", 1, 0));
    CHECK(word_of(file, SFileInfoFileIndex) == 1 && SFileCloseFile(file) && !SFileHasFile(archive, "half"));
    CHECK(SFileCreateFile(archive, "empty", 0, 0, 0, MPQ_FILE_COMPRESS, &file));
    CHECK(word_of(file, SFileInfoFlags) == (MPQ_FILE_EXISTS | MPQ_FILE_COMPRESS) && SFileCloseFile(file));
    CHECK(SFileCreateFile(archive, "zeros", 0, 4000, 0, MPQ_FILE_COMPRESS, &file));
    CHECK(SFileWriteFile(file, memset(buffer, 0, 4000), 4000, MPQ_COMPRESSION_ZLIB) && word_of(file, SFileInfoCompressedSize) < 100);
    CHECK(SFileFlushArchive(archive) && SFileFinishFile(file));
    CHECK(SFileCreateFile(archive, "open", 0, 4, 0, 0, &file) && SFileWriteFile(file, "open", 4, 0) && SFileCloseArchive(archive));
    CHECK(SFileOpenArchive(path("open.mpq"), 0, MPQ_OPEN_READ_ONLY, &other) && holds(other, "open", "open"));
    CHECK(SFileHasFile(other, "empty") && word_of(other, SFileMpqNumberOfFiles) == 5 && SFileCloseArchive(other) && SFileCloseFile(file));
}

static void a_search_has_no_info(void) {
    HANDLE archive, searches[2];
    SFILE_FIND_DATA found;
    CHECK(SFileOpenArchive(path("open.mpq"), 0, 0, &archive) && (searches[0] = SFileFindFirstFile(archive, "*", &found, NULL)));
    CHECK((searches[1] = SListFileFindFirstFile(archive, NULL, "*", &found)) && SFileCloseArchive(archive));
    for (int what = 0; what <= SFileInfoCRC32; what++) {
        for (size_t i = 0; i < COUNT(searches); i++) FAILS(SFileGetFileInfo(searches[i], what, buffer, 64, NULL), ERROR_INVALID_HANDLE);
    }
    CHECK(SFileFindNextFile(searches[0], &found) && SFileFindClose(searches[0]) && SListFileFindClose(searches[1]));
}

static void signed_nested_and_nameless(void) {
    SFILE_CREATE_MPQ form = {sizeof form, MPQ_FORMAT_VERSION_2, NULL, 0, 0, 0, 0, MPQ_FILE_DEFAULT_INTERNAL, 0, 4096, 0, 4};
    const char *names[] = {"other", "inner.mpq"};
    HANDLE outer, inner, search;
    SFILE_FIND_DATA found;
    CHECK(SFileCreateArchive2(path("outer.mpq"), &form, &outer));
    CHECK(SFileAddFileEx(outer, path("threads.mpq"), "inner.mpq", MPQ_FILE_COMPRESS, MPQ_COMPRESSION_LZMA, MPQ_COMPRESSION_NEXT_SAME));
    CHECK(SFileCloseArchive(outer) && SFileOpenArchive(path("outer.mpq"), 0, 0, &outer));
    CHECK(SFileVerifyArchive(outer) == ERROR_WEAK_SIGNATURE_OK);
    CHECK(put(outer, "more", "more", 4, 0) && SFileCompactArchive(outer, NULL, false));
    CHECK(SFileVerifyArchive(outer) == ERROR_WEAK_SIGNATURE_OK);
    CHECK(!SFileFindFirstFile(outer, "inner*", &found, NULL) && SFileAddListFileEntries(outer, names, 2) == 0);
    CHECK((search = SFileFindFirstFile(outer, "**.mpq", &found, NULL)) && !strcmp(found.cFileName, "inner.mpq") && SFileFindClose(search));
    CHECK(SFileOpenFileArchive(outer, "inner.mpq", 0, 0, &inner) && SFileCloseArchive(outer) && holds(inner, "late", "late"));
    CHECK((search = SListFileFindFirstFile(inner, NULL, "l*", &found)) && !strcmp(found.cFileName, "late"));
    FAILS(SListFileFindNextFile(search, &found), ERROR_NO_MORE_FILES);
    CHECK(SListFileFindClose(search) && SFileCloseArchive(inner));
}

static void attributes_can_be_added_later(void) {
    HANDLE archive;
    CHECK(SFileCreateArchive(path("sums.mpq"), 0, 4, &archive) && put(archive, "a", "a", 1, 0) && SFileCloseArchive(archive));
    CHECK(SFileOpenArchive(path("sums.mpq"), 0, 0, &archive) && SFileSetAttributes(archive, MPQ_ATTRIBUTE_CRC32));
    CHECK(SFileUpdateFileAttributes(archive, "a") && SFileSignArchive(archive, SIGNATURE_TYPE_WEAK) && SFileCloseArchive(archive));
    CHECK(SFileOpenArchive(path("sums.mpq"), 0, 0, &archive) && SFileGetAttributes(archive) == MPQ_ATTRIBUTE_CRC32);
    CHECK(SFileVerifyFile(archive, "a", SFILE_VERIFY_ALL) == VERIFY_FILE_HAS_CHECKSUM);
    CHECK(SFileVerifyArchive(archive) == ERROR_WEAK_SIGNATURE_OK && SFileCloseArchive(archive));
}

static void what_is_left_out_says_so(void) {
    SFILE_MARKERS markers = {sizeof markers, 0x1A585858, NULL, NULL};
    TCHAR escaped[16];
    char name[16];
    size_t needed = 0;
    HANDLE archive;
    FAILS(SFileSetArchiveMarkers(&markers), ERROR_NOT_SUPPORTED);
    FAILS(SFileOpenArchive(path("threads.mpq"), 0, BASE_PROVIDER_HTTP, &archive), ERROR_NOT_SUPPORTED);
    CHECK(SFileOpenArchive(path("FLAT-map://threads.mpq"), 0, 0, &archive));
    FAILS(SFileGetFileInfo(archive, SFileMpqHetTable, buffer, 8, NULL), ERROR_NOT_SUPPORTED);
    CHECK(SFileCloseArchive(archive));
    CHECK(SMemUTF8ToFileName(escaped, 16, "a:b", NULL, 0, &needed) == 0 && needed == 6);
    CHECK(SMemFileNameToUTF8(name, 16, escaped, NULL, 0, NULL) == 0 && !strcmp(name, "a:b"));
}

int main(void) {
    threads_share_a_handle_and_the_table_grows();
    wrong_handles_are_errors();
    a_file_is_whole_or_absent();
    a_whole_file_need_not_be_finished();
    a_search_has_no_info();
    signed_nested_and_nameless();
    attributes_can_be_added_later();
    what_is_left_out_says_so();
    return 0;
}
