// Prints the first bytes of an archive's listfile:  extractor ARCHIVE

#include "StormLib.h"
#include <algorithm>

int main(int count, char **arguments) {
    TCHAR path[MAX_PATH] = {0};
    char start[32] = {0};
    HANDLE archive, file;
    if (count != 2) return 2;
    std::copy_n(arguments[1], std::min<size_t>(strlen(arguments[1]), MAX_PATH - 1), path);
    if (!SFileOpenArchive(path, SFILE_OPEN_HARD_DISK_FILE, MPQ_OPEN_READ_ONLY, &archive)) return 1;
    if (!SFileOpenFileEx(archive, LISTFILE_NAME, SFILE_OPEN_FROM_MPQ, &file)) return 1;
    if (!SFileReadFile(file, start, sizeof start - 1, NULL, NULL)) return 1;
    printf("%s starts with %s\n", LISTFILE_NAME, start);
    return !(SFileCloseFile(file) && SFileCloseArchive(archive));
}
