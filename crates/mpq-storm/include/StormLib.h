/* StormLib's interface, as mpq-storm implements it. The manual is stormlib.md.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef MPQ_STORMLIB_H
#define MPQ_STORMLIB_H

/* Programs test for StormLib's own guard. */
#define __STORMLIB_H__

#include "StormPort.h"

/* The version of StormLib whose behaviour counts where versions differ */
#define STORMLIB_VERSION 0x0928
#define STORMLIB_VERSION_STRING "9.40"

/* Errors beyond the system's */
#define ERROR_AVI_FILE 10000
#define ERROR_UNKNOWN_FILE_KEY 10001
#define ERROR_CHECKSUM_ERROR 10002
#define ERROR_INTERNAL_FILE 10003
#define ERROR_BASE_FILE_MISSING 10004
#define ERROR_MARKED_FOR_DELETE 10005
#define ERROR_FILE_INCOMPLETE 10006
#define ERROR_UNKNOWN_FILE_NAMES 10007
#define ERROR_CANT_FIND_PATCH_PREFIX 10008
#define ERROR_FAKE_MPQ_HEADER 10009
#define ERROR_FILE_DELETED 10010

/* The format */
#define ID_MPQ 0x1A51504D
#define ID_MPQ_USERDATA 0x1B51504D
#define ID_MPK 0x1A4B504D
#define HET_TABLE_SIGNATURE 0x1A544548
#define BET_TABLE_SIGNATURE 0x1A544542
#define HASH_TABLE_SIZE_MIN 0x4
#define HASH_TABLE_SIZE_DEFAULT 0x1000
#define HASH_TABLE_SIZE_MAX 0x80000
#define HASH_ENTRY_DELETED 0xFFFFFFFE
#define HASH_ENTRY_FREE 0xFFFFFFFF
#define HET_ENTRY_DELETED 0x80
#define HET_ENTRY_FREE 0x0
#define MPQ_KEY_HASH_TABLE 0xC3AF3770
#define MPQ_KEY_BLOCK_TABLE 0xEC83B3A3
#define BLOCK_INDEX_MASK 0x0FFFFFFF
#define MPQ_BLOCK_INDEX(slot) ((slot)->dwBlockIndex & BLOCK_INDEX_MASK)
#define MD5_DIGEST_SIZE 0x10
#define SHA1_DIGEST_SIZE 0x14
#define LISTFILE_NAME "(listfile)"
#define ATTRIBUTES_NAME "(attributes)"
#define SIGNATURE_NAME "(signature)"
#define PATCH_METADATA_NAME "(patch_metadata)"
#define MPQ_FORMAT_VERSION_1 0
#define MPQ_FORMAT_VERSION_2 1
#define MPQ_FORMAT_VERSION_3 2
#define MPQ_FORMAT_VERSION_4 3
#define MPQ_HEADER_SIZE_V1 0x20
#define MPQ_HEADER_SIZE_V2 0x2C
#define MPQ_HEADER_SIZE_V3 0x44
#define MPQ_HEADER_SIZE_V4 0xD0
#define MPQ_HEADER_DWORDS (MPQ_HEADER_SIZE_V4 / 4)

/* An LCID holds a language and a platform. */
#define SFILE_MAKE_LCID(language, platform) ((LCID)(USHORT)(language) | (LCID)(BYTE)(platform) << 16)
#define SFILE_LOCALE(lcid) ((USHORT)(lcid))
#define SFILE_PLATFORM(lcid) ((BYTE)((lcid) >> 16))

/* Flags for opening an archive */
#define BASE_PROVIDER_FILE 0x0
#define BASE_PROVIDER_MAP 0x1
#define BASE_PROVIDER_MPQ 0x2
#define BASE_PROVIDER_HTTP 0x3
#define BASE_PROVIDER_MASK 0xF
#define STREAM_PROVIDER_FLAT 0x0
#define STREAM_PROVIDER_PARTIAL 0x10
#define STREAM_PROVIDER_MPQE 0x20
#define STREAM_PROVIDER_BLOCK4 0x30
#define STREAM_PROVIDER_MASK 0xF0
#define STREAM_PROVIDERS_MASK 0xFF
#define STREAM_FLAG_READ_ONLY 0x100
#define STREAM_FLAG_WRITE_SHARE 0x200
#define STREAM_FLAG_USE_BITMAP 0x400
#define STREAM_OPTIONS_MASK 0xFF00
#define STREAM_FLAGS_MASK 0xFFFF
#define MPQ_OPEN_READ_ONLY 0x100
#define MPQ_OPEN_NO_LISTFILE 0x10000
#define MPQ_OPEN_NO_ATTRIBUTES 0x20000
#define MPQ_OPEN_NO_HEADER_SEARCH 0x40000
#define MPQ_OPEN_FORCE_MPQ_V1 0x80000
#define MPQ_OPEN_CHECK_SECTOR_CRC 0x100000
#define MPQ_OPEN_PATCH 0x200000
#define MPQ_OPEN_FORCE_LISTFILE 0x400000

/* Flags for creating one */
#define MPQ_CREATE_LISTFILE 0x100000
#define MPQ_CREATE_ATTRIBUTES 0x200000
#define MPQ_CREATE_SIGNATURE 0x400000
#define MPQ_CREATE_ARCHIVE_V1 0x0
#define MPQ_CREATE_ARCHIVE_V2 0x1000000
#define MPQ_CREATE_ARCHIVE_V3 0x2000000
#define MPQ_CREATE_ARCHIVE_V4 0x3000000
#define MPQ_CREATE_ARCHIVE_VMASK 0xF000000
#define FLAGS_TO_FORMAT_SHIFT 24
#define MPQ_ATTRIBUTE_CRC32 0x1
#define MPQ_ATTRIBUTE_FILETIME 0x2
#define MPQ_ATTRIBUTE_MD5 0x4
#define MPQ_ATTRIBUTE_PATCH_BIT 0x8
#define MPQ_ATTRIBUTE_ALL 0xF
#define MPQ_ATTRIBUTES_V1 100

/* What SFileMpqFlags gives */
#define MPQ_FLAG_READ_ONLY 0x1
#define MPQ_FLAG_CHANGED 0x2
#define MPQ_FLAG_MALFORMED 0x4
#define MPQ_FLAG_HASH_TABLE_CUT 0x8
#define MPQ_FLAG_BLOCK_TABLE_CUT 0x10
#define MPQ_FLAG_CHECK_SECTOR_CRC 0x20
#define MPQ_FLAG_SAVING_TABLES 0x40
#define MPQ_FLAG_PATCH 0x80
#define MPQ_FLAG_STARCRAFT_BETA 0x100
#define MPQ_FLAG_STARCRAFT 0x200
#define MPQ_FLAG_WAR3_MAP 0x400
#define MPQ_FLAG_LISTFILE_NONE 0x800
#define MPQ_FLAG_LISTFILE_NEW 0x1000
#define MPQ_FLAG_LISTFILE_FORCE 0x2000
#define MPQ_FLAG_ATTRIBUTES_NONE 0x4000
#define MPQ_FLAG_ATTRIBUTES_NEW 0x8000
#define MPQ_FLAG_SIGNATURE_NONE 0x10000
#define MPQ_FLAG_SIGNATURE_NEW 0x20000

/* Programs pass these as the priority of an archive, which has no effect. */
#define SFILE_OPEN_HARD_DISK_FILE 2
#define SFILE_OPEN_CDROM_FILE 3

/* Where to look for a file */
#define SFILE_OPEN_FROM_MPQ 0x0
#define SFILE_OPEN_CHECK_EXISTS 0xFFFFFFFC
#define SFILE_OPEN_BASE_FILE 0xFFFFFFFD
#define SFILE_OPEN_ANY_LOCALE 0xFFFFFFFE
#define SFILE_OPEN_LOCAL_FILE 0xFFFFFFFF
#define SFILE_INVALID_SIZE 0xFFFFFFFF
#define SFILE_INVALID_POS 0xFFFFFFFF
#define SFILE_INVALID_ATTRIBUTES 0xFFFFFFFF

/* How a file is stored */
#define MPQ_FILE_IMPLODE 0x100
#define MPQ_FILE_COMPRESS 0x200
#define MPQ_FILE_COMPRESS_MASK 0xFF00
#define MPQ_FILE_ENCRYPTED 0x10000
#define MPQ_FILE_FIX_KEY 0x20000
#define MPQ_FILE_KEY_V2 0x20000
#define MPQ_FILE_PATCH_FILE 0x100000
#define MPQ_FILE_SINGLE_UNIT 0x1000000
#define MPQ_FILE_DELETE_MARKER 0x2000000
#define MPQ_FILE_SECTOR_CRC 0x4000000
#define MPQ_FILE_SIGNATURE 0x10000000
#define MPQ_FILE_EXISTS 0x80000000
#define MPQ_FILE_REPLACEEXISTING 0x80000000
#define MPQ_FILE_DEFAULT_INTERNAL 0xFFFFFFFF
#define MPQ_FILE_VALID_FLAGS 0x97130300
#define MPQ_FILE_VALID_FLAGS_W3X 0x96030300
#define MPQ_FILE_VALID_FLAGS_SCX 0x80030300
#define MPQ_COMPRESSION_HUFFMANN 0x1
#define MPQ_COMPRESSION_ZLIB 0x2
#define MPQ_COMPRESSION_PKWARE 0x8
#define MPQ_COMPRESSION_BZIP2 0x10
#define MPQ_COMPRESSION_LZMA 0x12
#define MPQ_COMPRESSION_SPARSE 0x20
#define MPQ_COMPRESSION_ADPCM_MONO 0x40
#define MPQ_COMPRESSION_ADPCM_STEREO 0x80
#define MPQ_COMPRESSION_NEXT_SAME 0xFFFFFFFF
#define MPQ_WAVE_QUALITY_HIGH 0
#define MPQ_WAVE_QUALITY_MEDIUM 1
#define MPQ_WAVE_QUALITY_LOW 2

/* Verifying */
#define SFILE_VERIFY_SECTOR_CRC 0x1
#define SFILE_VERIFY_FILE_CRC 0x2
#define SFILE_VERIFY_FILE_MD5 0x4
#define SFILE_VERIFY_RAW_MD5 0x8
#define SFILE_VERIFY_ALL 0xF
#define VERIFY_OPEN_ERROR 0x1
#define VERIFY_READ_ERROR 0x2
#define VERIFY_FILE_HAS_SECTOR_CRC 0x4
#define VERIFY_FILE_SECTOR_CRC_ERROR 0x8
#define VERIFY_FILE_HAS_CHECKSUM 0x10
#define VERIFY_FILE_CHECKSUM_ERROR 0x20
#define VERIFY_FILE_HAS_MD5 0x40
#define VERIFY_FILE_MD5_ERROR 0x80
#define VERIFY_FILE_HAS_RAW_MD5 0x100
#define VERIFY_FILE_RAW_MD5_ERROR 0x200
#define VERIFY_FILE_ERROR_MASK 0x2AB
#define SFILE_VERIFY_MPQ_HEADER 1
#define SFILE_VERIFY_HET_TABLE 2
#define SFILE_VERIFY_BET_TABLE 3
#define SFILE_VERIFY_HASH_TABLE 4
#define SFILE_VERIFY_BLOCK_TABLE 5
#define SFILE_VERIFY_HIBLOCK_TABLE 6
#define SFILE_VERIFY_FILE 7
#define SIGNATURE_TYPE_NONE 0
#define SIGNATURE_TYPE_WEAK 1
#define SIGNATURE_TYPE_STRONG 2
#define ERROR_NO_SIGNATURE 0
#define ERROR_VERIFY_FAILED 1
#define ERROR_WEAK_SIGNATURE_OK 2
#define ERROR_WEAK_SIGNATURE_ERROR 3
#define ERROR_STRONG_SIGNATURE_OK 4
#define ERROR_STRONG_SIGNATURE_ERROR 5

/* The stages of a compaction */
#define CCB_CHECKING_FILES 1
#define CCB_CHECKING_HASH_TABLE 2
#define CCB_COPYING_NON_MPQ_DATA 3
#define CCB_COMPACTING_FILES 4
#define CCB_CLOSING_ARCHIVE 5

/* For SMemUTF8ToFileName */
#define SFILE_UTF8_REPLACE_INVALID 0x1
#define SFILE_UTF8_KEEP_INVALID_FCH 0x2
#define SFILE_UTF8_INVALID_CHARACTER 0xFFFD
#define SFILE_UNICODE_MAX 0x10FFFF

typedef enum _SFileInfoClass {
    /* Of an archive */
    SFileMpqFileName, SFileMpqStreamBitmap,
    SFileMpqUserDataOffset, SFileMpqUserDataHeader, SFileMpqUserData,
    SFileMpqHeaderOffset, SFileMpqHeaderSize, SFileMpqHeader,
    SFileMpqHetTableOffset, SFileMpqHetTableSize, SFileMpqHetHeader, SFileMpqHetTable,
    SFileMpqBetTableOffset, SFileMpqBetTableSize, SFileMpqBetHeader, SFileMpqBetTable,
    SFileMpqHashTableOffset, SFileMpqHashTableSize64, SFileMpqHashTableSize, SFileMpqHashTable,
    SFileMpqBlockTableOffset, SFileMpqBlockTableSize64, SFileMpqBlockTableSize, SFileMpqBlockTable,
    SFileMpqHiBlockTableOffset, SFileMpqHiBlockTableSize64, SFileMpqHiBlockTable,
    SFileMpqSignatures, SFileMpqStrongSignatureOffset, SFileMpqStrongSignatureSize, SFileMpqStrongSignature,
    SFileMpqArchiveSize64, SFileMpqArchiveSize, SFileMpqMaxFileCount, SFileMpqFileTableSize,
    SFileMpqSectorSize, SFileMpqNumberOfFiles, SFileMpqRawChunkSize, SFileMpqStreamFlags, SFileMpqFlags,
    /* Of a file */
    SFileInfoPatchChain, SFileInfoFileEntry, SFileInfoHashEntry, SFileInfoHashIndex,
    SFileInfoNameHash1, SFileInfoNameHash2, SFileInfoNameHash3, SFileInfoLocale, SFileInfoFileIndex,
    SFileInfoByteOffset, SFileInfoFileTime, SFileInfoFileSize, SFileInfoCompressedSize, SFileInfoFlags,
    SFileInfoEncryptionKey, SFileInfoEncryptionKeyRaw, SFileInfoCRC32,
    SFileInfoInvalid = 0xFFF
} SFileInfoClass;

typedef struct _SFILE_FIND_DATA {
    char cFileName[MAX_PATH];
    char *szPlainName;
    DWORD dwHashIndex, dwBlockIndex, dwFileSize, dwFileFlags, dwCompSize, dwFileTimeLo, dwFileTimeHi;
    LCID lcLocale;
} SFILE_FIND_DATA, *PSFILE_FIND_DATA;

typedef struct _SFILE_CREATE_MPQ {
    DWORD cbSize, dwMpqVersion;
    void *pvUserData;
    DWORD cbUserData, dwStreamFlags;
    /* The flags of (listfile), (attributes) and (signature); 0 leaves the file out. */
    DWORD dwFileFlags1, dwFileFlags2, dwFileFlags3;
    DWORD dwAttrFlags, dwSectorSize, dwRawChunkSize, dwMaxFileCount;
} SFILE_CREATE_MPQ, *PSFILE_CREATE_MPQ;

typedef struct _SFILE_MARKERS {
    DWORD dwSize, dwSignature;
    const char *szHashTableKey, *szBlockTableKey;
} SFILE_MARKERS, *PSFILE_MARKERS;

/* What SFileGetFileInfo gives. The records of the format are little-endian. */

#pragma pack(push, 1)
typedef struct _TMPQHeader {
    DWORD dwID, dwHeaderSize, dwArchiveSize;
    USHORT wFormatVersion, wSectorSize;
    DWORD dwHashTablePos, dwBlockTablePos, dwHashTableSize, dwBlockTableSize;
    ULONGLONG HiBlockTablePos64;
    USHORT wHashTablePosHi, wBlockTablePosHi;
    ULONGLONG ArchiveSize64, BetTablePos64, HetTablePos64;
    ULONGLONG HashTableSize64, BlockTableSize64, HiBlockTableSize64, HetTableSize64, BetTableSize64;
    DWORD dwRawChunkSize;
    BYTE MD5_BlockTable[16], MD5_HashTable[16], MD5_HiBlockTable[16];
    BYTE MD5_BetTable[16], MD5_HetTable[16], MD5_MpqHeader[16];
} TMPQHeader;
#pragma pack(pop)

typedef struct _TMPQUserData { DWORD dwID, cbUserDataSize, dwHeaderOffs, cbUserDataHeader; } TMPQUserData;
typedef struct _TMPQBlock { DWORD dwFilePos, dwCSize, dwFSize, dwFlags; } TMPQBlock;
typedef struct _TMPQExtHeader { DWORD dwSignature, dwVersion, dwDataSize; } TMPQExtHeader;

/* A field has its name in StormLib 9.40, and its name in 9.22. */
#ifdef __GNUC__
#define STORMLIB_NAMES(type, newer, older) __extension__ union { type newer, older; }
#else
#define STORMLIB_NAMES(type, newer, older) union { type newer, older; }
#endif
typedef struct _TMPQHash {
    STORMLIB_NAMES(DWORD, dwHashCheck1, dwName1);
    STORMLIB_NAMES(DWORD, dwHashCheck2, dwName2);
    STORMLIB_NAMES(USHORT, Locale, lcLocale);
    BYTE Platform;
    STORMLIB_NAMES(BYTE, Flags, Reserved);
    DWORD dwBlockIndex;
} TMPQHash;
#undef STORMLIB_NAMES

typedef struct _TMPQHetHeader {
    TMPQExtHeader ExtHdr;
    DWORD dwTableSize, dwEntryCount, dwTotalCount, dwNameHashBitSize;
    DWORD dwIndexSizeTotal, dwIndexSizeExtra, dwIndexSize, dwIndexTableSize;
} TMPQHetHeader;

typedef struct _TMPQBetHeader {
    TMPQExtHeader ExtHdr;
    DWORD dwTableSize, dwEntryCount, dwUnknown08, dwTableEntrySize;
    DWORD dwBitIndex_FilePos, dwBitIndex_FileSize, dwBitIndex_CmpSize, dwBitIndex_FlagIndex, dwBitIndex_Unknown;
    DWORD dwBitCount_FilePos, dwBitCount_FileSize, dwBitCount_CmpSize, dwBitCount_FlagIndex, dwBitCount_Unknown;
    DWORD dwBitTotal_NameHash2, dwBitExtra_NameHash2, dwBitCount_NameHash2, dwNameHashArraySize, dwFlagCount;
} TMPQBetHeader;

/* The name follows it in the buffer, and szFileName is null. */
typedef struct _TFileEntry {
    ULONGLONG FileNameHash, ByteOffset, FileTime;
    DWORD dwFileSize, dwCmpSize, dwFlags, dwCrc32;
    BYTE md5[16];
    char *szFileName;
} TFileEntry;

/* A bit for each block follows it. StormLib 9.22 has an underscore before its tag. */
#define _TStreamBitmap TStreamBitmap
typedef struct TStreamBitmap {
    ULONGLONG StreamSize;
    DWORD BitmapSize, BlockCount, BlockSize, IsComplete;
} TStreamBitmap;

#ifdef __cplusplus
extern "C" {
#endif

typedef void(WINAPI *SFILE_DOWNLOAD_CALLBACK)(void *user, ULONGLONG offset, DWORD total);
typedef void(WINAPI *SFILE_ADDFILE_CALLBACK)(void *user, DWORD done, DWORD total, bool last);
typedef void(WINAPI *SFILE_COMPACT_CALLBACK)(void *user, DWORD stage, ULONGLONG done, ULONGLONG total);

/* For programs that look the functions up while they run */
typedef LCID(WINAPI *SFILESETLOCALE)(LCID);
typedef bool(WINAPI *SFILEOPENARCHIVE)(const char *, DWORD, DWORD, HANDLE *);
typedef bool(WINAPI *SFILECLOSEARCHIVE)(HANDLE);
typedef bool(WINAPI *SFILEOPENFILEEX)(HANDLE, const char *, DWORD, HANDLE *);
typedef bool(WINAPI *SFILECLOSEFILE)(HANDLE);
typedef bool(WINAPI *SFILEGETFILEARCHIVE)(HANDLE, HANDLE *);
typedef DWORD(WINAPI *SFILEGETFILESIZE)(HANDLE, LPDWORD);
typedef DWORD(WINAPI *SFILESETFILEPOINTER)(HANDLE, LONG, LONG *, DWORD);
typedef bool(WINAPI *SFILEREADFILE)(HANDLE, void *, DWORD, LPDWORD, LPOVERLAPPED);

extern char StormLibCopyright[];

/* Archives */
bool WINAPI SFileOpenArchive(const TCHAR *path, DWORD priority, DWORD flags, HANDLE *archive);
bool WINAPI SFileOpenFileArchive(HANDLE parent, const char *name, DWORD priority, DWORD flags, HANDLE *archive);
bool WINAPI SFileOpenPatchArchive(HANDLE archive, const TCHAR *path, const char *prefix, DWORD flags);
bool WINAPI SFileIsPatchedArchive(HANDLE archive);
bool WINAPI SFileCreateArchive(const TCHAR *path, DWORD flags, DWORD files, HANDLE *archive);
bool WINAPI SFileCreateArchive2(const TCHAR *path, PSFILE_CREATE_MPQ form, HANDLE *archive);
bool WINAPI SFileFlushArchive(HANDLE archive);
bool WINAPI SFileCloseArchive(HANDLE archive);
bool WINAPI SFileCompactArchive(HANDLE archive, const TCHAR *listfile, bool reserved);
bool WINAPI SFileSignArchive(HANDLE archive, DWORD kind);
DWORD WINAPI SFileGetMaxFileCount(HANDLE archive);
bool WINAPI SFileSetMaxFileCount(HANDLE archive, DWORD files);
DWORD WINAPI SFileGetAttributes(HANDLE archive);
bool WINAPI SFileSetAttributes(HANDLE archive, DWORD kinds);
bool WINAPI SFileUpdateFileAttributes(HANDLE archive, const char *name);
bool WINAPI SFileSetAddFileCallback(HANDLE archive, SFILE_ADDFILE_CALLBACK callback, void *user);
bool WINAPI SFileSetCompactCallback(HANDLE archive, SFILE_COMPACT_CALLBACK callback, void *user);
bool WINAPI SFileSetDownloadCallback(HANDLE archive, SFILE_DOWNLOAD_CALLBACK callback, void *user);

/* Settings of the whole process */
LCID WINAPI SFileGetLocale(void);
LCID WINAPI SFileSetLocale(LCID locale);
bool WINAPI SFileSetDataCompression(DWORD mask);
bool WINAPI SFileSetArchiveMarkers(PSFILE_MARKERS markers);

/* Reading files */
bool WINAPI SFileHasFile(HANDLE archive, const char *name);
bool WINAPI SFileOpenFileEx(HANDLE archive, const char *name, DWORD scope, HANDLE *file);
bool WINAPI SFileReadFile(HANDLE file, void *buffer, DWORD length, LPDWORD read, LPOVERLAPPED unused);
DWORD WINAPI SFileGetFileSize(HANDLE file, LPDWORD high);
DWORD WINAPI SFileSetFilePointer(HANDLE file, LONG low, LONG *high, DWORD from);
bool WINAPI SFileGetFileName(HANDLE file, char *name);
bool WINAPI SFileGetFileArchive(HANDLE file, HANDLE *archive);
bool WINAPI SFileCloseFile(HANDLE file);
bool WINAPI SFileExtractFile(HANDLE archive, const char *name, const TCHAR *path, DWORD scope);
bool WINAPI SFileGetFileInfo(HANDLE object, SFileInfoClass what, void *buffer, DWORD length, LPDWORD needed);
bool WINAPI SFileFreeFileInfo(void *info, SFileInfoClass what);

/* Names */
HANDLE WINAPI SFileFindFirstFile(HANDLE archive, const char *mask, SFILE_FIND_DATA *found, const TCHAR *listfile);
bool WINAPI SFileFindNextFile(HANDLE search, SFILE_FIND_DATA *found);
bool WINAPI SFileFindClose(HANDLE search);
HANDLE WINAPI SListFileFindFirstFile(HANDLE archive, const TCHAR *listfile, const char *mask, SFILE_FIND_DATA *found);
bool WINAPI SListFileFindNextFile(HANDLE search, SFILE_FIND_DATA *found);
bool WINAPI SListFileFindClose(HANDLE search);
DWORD WINAPI SFileAddListFile(HANDLE archive, const TCHAR *listfile);
DWORD WINAPI SFileAddListFileEntries(HANDLE archive, const char **names, DWORD count);
DWORD WINAPI SFileEnumLocales(HANDLE archive, const char *name, LCID *locales, LPDWORD count, DWORD scope);
DWORD WINAPI SMemUTF8ToFileName(TCHAR *out, size_t room, const void *start, const void *end, DWORD flags, size_t *needed);
DWORD WINAPI SMemFileNameToUTF8(void *out, size_t room, const TCHAR *start, const TCHAR *end, DWORD flags, size_t *needed);

/* Changing files */
bool WINAPI SFileCreateFile(HANDLE archive, const char *name, ULONGLONG time, DWORD size, LCID locale, DWORD flags, HANDLE *file);
bool WINAPI SFileWriteFile(HANDLE file, const void *data, DWORD length, DWORD mask);
bool WINAPI SFileFinishFile(HANDLE file);
bool WINAPI SFileAddFile(HANDLE archive, const TCHAR *path, const char *name, DWORD flags);
bool WINAPI SFileAddFileEx(HANDLE archive, const TCHAR *path, const char *name, DWORD flags, DWORD first, DWORD rest
#ifdef __cplusplus
                           = MPQ_COMPRESSION_NEXT_SAME
#endif
);
bool WINAPI SFileAddWave(HANDLE archive, const TCHAR *path, const char *name, DWORD flags, DWORD quality);
bool WINAPI SFileRemoveFile(HANDLE archive, const char *name, DWORD scope);
bool WINAPI SFileRenameFile(HANDLE archive, const char *name, const char *new_name);
bool WINAPI SFileSetFileLocale(HANDLE file, LCID locale);

/* Verifying */
bool WINAPI SFileGetFileChecksums(HANDLE archive, const char *name, LPDWORD crc32, char *md5);
DWORD WINAPI SFileVerifyFile(HANDLE archive, const char *name, DWORD checks);
DWORD WINAPI SFileVerifyRawData(HANDLE archive, DWORD part, const char *name);
DWORD WINAPI SFileVerifyArchive(HANDLE archive);

/* Codecs. *room is the size of out, and then the length of the result. */
int WINAPI SCompImplode(void *out, int *room, void *data, int length);
int WINAPI SCompExplode(void *out, int *room, void *data, int length);
int WINAPI SCompCompress(void *out, int *room, void *data, int length, unsigned mask, int kind, int level);
int WINAPI SCompDecompress(void *out, int *room, void *data, int length);
int WINAPI SCompDecompress2(void *out, int *room, void *data, int length);

#ifndef _WIN32
/* Both pairs stand for one value, which each thread has of its own. */
DWORD SErrGetLastError(void);
void SErrSetLastError(DWORD code);
DWORD GetLastError(void);
void SetLastError(DWORD code);
#endif

#ifdef __cplusplus
}
#endif

#endif
