/* Lists an archive:  cc example.c $(pkg-config --cflags --libs storm) && ./a.out map.w3x */

#include <StormLib.h>
#include <stdio.h>

int main(int count, char **arguments) {
    HANDLE archive, search;
    SFILE_FIND_DATA file;
    if (count != 2 || !SFileOpenArchive(arguments[1], 0, MPQ_OPEN_READ_ONLY, &archive)) {
        fprintf(stderr, "cannot open the archive: error %u\n", (unsigned)SErrGetLastError());
        return 1;
    }
    if ((search = SFileFindFirstFile(archive, "*", &file, NULL))) {
        do printf("%10u %s\n", (unsigned)file.dwFileSize, file.cFileName);
        while (SFileFindNextFile(search, &file));
        SFileFindClose(search);
    }
    return !SFileCloseArchive(archive);
}
