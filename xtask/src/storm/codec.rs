//! StormLib's codecs and cipher, on single buffers.
//!
//! Every unsafe call here passes buffers with their true lengths. StormLib does not write to its
//! input, though its header does not say so.

use std::ffi::{CString, c_char, c_int, c_uint, c_void};

use anyhow::{Result, ensure};

use super::Storm;
use super::flags::Mask;

/// PKWare's two ways of coding literals.
#[derive(Clone, Copy, Debug)]
pub enum Literals {
    Binary = 0,
    Ascii = 1,
}

/// The cipher keys of the tables. HET shares the first and BET the second.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub enum TableKey {
    Hash = 0xC3AF_3770,
    Block = 0xEC83_B3A3,
}

/// Some encoders write a few bytes before they notice that the output is full.
const SLACK: usize = 256;

impl Storm {
    /// `SCompCompress`: a mask byte and a payload in `out`, or the input if nothing shortens it.
    ///
    /// Stages that save nothing are dropped from the mask. With ADPCM, `level` chooses the shift
    /// and overrides `huffman_type`.
    pub fn compress<'o>(
        &self,
        plain: &[u8],
        mask: Mask,
        huffman_type: u8,
        level: u8,
        out: &'o mut Vec<u8>,
    ) -> Result<&'o [u8]> {
        ensure!(huffman_type <= 8, "there is no Huffman type {huffman_type}");
        let (mask, kind, level) = (mask.bits().into(), huffman_type.into(), level.into());
        self.encode(plain, out, |out, out_len, plain, len| unsafe {
            (self.api.SCompCompress)(out, out_len, plain, len, mask, kind, level)
        })
    }

    /// `SCompImplode`: a bare PKWare stream in `out`, or the input if that is no shorter.
    pub fn implode<'o>(&self, plain: &[u8], out: &'o mut Vec<u8>) -> Result<&'o [u8]> {
        self.encode(plain, out, |out, out_len, plain, len| unsafe {
            (self.api.SCompImplode)(out, out_len, plain, len)
        })
    }

    /// Decodes a sector that starts with a mask, taking 0x12 as LZMA. Returns the bytes written.
    pub fn decompress(&self, stored: &[u8], out: &mut [u8]) -> Result<usize> {
        let lzma = stored.first() == Some(&Mask::LZMA.bits());
        self.decode(
            if lzma {
                self.api.SCompDecompress2
            } else {
                self.api.SCompDecompress
            },
            stored,
            out,
        )
    }

    /// Decodes a bare PKWare stream. Returns the bytes written.
    pub fn explode(&self, stored: &[u8], out: &mut [u8]) -> Result<usize> {
        self.decode(self.api.SCompExplode, stored, out)
    }

    fn encode<'o>(
        &self,
        plain: &[u8],
        out: &'o mut Vec<u8>,
        call: impl FnOnce(*mut u8, *mut c_int, *const u8, c_int) -> c_int,
    ) -> Result<&'o [u8]> {
        let len = c_int::try_from(plain.len())?;
        out.resize(out.len().max(plain.len() + SLACK), 0);
        let mut out_len = len;
        let ok = call(out.as_mut_ptr(), &mut out_len, plain.as_ptr(), len) != 0;
        self.check(ok, || "compress a buffer".into())?;
        Ok(&out[..usize::try_from(out_len)?])
    }

    fn decode(
        &self,
        call: unsafe extern "C" fn(*mut u8, *mut c_int, *const u8, c_int) -> c_int,
        stored: &[u8],
        out: &mut [u8],
    ) -> Result<usize> {
        let (len, mut out_len) = (c_int::try_from(stored.len())?, c_int::try_from(out.len())?);
        let ok = unsafe { call(out.as_mut_ptr(), &mut out_len, stored.as_ptr(), len) } != 0;
        self.check(ok, || "decompress a buffer".into())?;
        Ok(usize::try_from(out_len)?)
    }
}

/// Functions that Debian's build exports but the header does not declare. They are looked up on
/// use, so that other builds still load.
impl Storm {
    /// PKWare's encoder with a choice of mode and of a dictionary of 1024, 2048 or 4096 bytes.
    pub fn implode_with(
        &self,
        plain: &[u8],
        literals: Literals,
        dictionary: u32,
    ) -> Result<Vec<u8>> {
        type Read = unsafe extern "C" fn(*mut u8, *mut c_uint, *mut c_void) -> c_uint;
        type Write = unsafe extern "C" fn(*mut u8, *mut c_uint, *mut c_void);
        type Implode = unsafe extern "C" fn(
            Read,
            Write,
            *mut u64,
            *mut c_void,
            *mut c_uint,
            *mut c_uint,
        ) -> c_uint;

        struct Streams<'a> {
            input: &'a [u8],
            output: Vec<u8>,
        }

        unsafe extern "C" fn read(
            buffer: *mut u8,
            len: *mut c_uint,
            streams: *mut c_void,
        ) -> c_uint {
            // SAFETY: the encoder hands back our `Streams`, and a buffer of `*len` bytes.
            unsafe {
                let input = &mut (*streams.cast::<Streams<'_>>()).input;
                let piece;
                (piece, *input) = input.split_at(input.len().min(*len as usize));
                buffer.copy_from(piece.as_ptr(), piece.len());
                piece.len() as c_uint
            }
        }

        unsafe extern "C" fn write(buffer: *mut u8, len: *mut c_uint, streams: *mut c_void) {
            // SAFETY: as in `read`.
            unsafe {
                let piece = std::slice::from_raw_parts(buffer, *len as usize);
                (*streams.cast::<Streams<'_>>())
                    .output
                    .extend_from_slice(piece);
            }
        }

        // The encoder's state takes about 36 KiB.
        let mut state = vec![0u64; 0x2000];
        let mut streams = Streams {
            input: plain,
            output: Vec::new(),
        };
        let (mut mode, mut dictionary) = (literals as c_uint, dictionary);
        let code = unsafe {
            let implode = self.api.library.get::<Implode>(b"implode")?;
            implode(
                read,
                write,
                state.as_mut_ptr(),
                (&raw mut streams).cast(),
                &mut mode,
                &mut dictionary,
            )
        };
        ensure!(code == 0, "StormLib cannot implode (its error {code})");
        Ok(streams.output)
    }

    /// The home slot and the two check values of a name.
    pub fn name_hashes(&self, name: &str) -> Result<[u32; 3]> {
        type Hash = unsafe extern "C" fn(*const c_char, u32) -> u32;
        let name = CString::new(name)?;
        self.prepare_cipher()?;
        let hash = unsafe { self.api.library.get::<Hash>(b"_Z10HashStringPKcj")? };
        Ok([0, 0x100, 0x200].map(|row| unsafe { hash(name.as_ptr(), row) }))
    }

    fn prepare_cipher(&self) -> Result<()> {
        let symbol = b"_Z25InitializeMpqCryptographyv";
        unsafe { self.api.library.get::<unsafe extern "C" fn()>(symbol)?() };
        Ok(())
    }

    pub fn encrypt(&self, bytes: &[u8], key: TableKey) -> Result<Vec<u8>> {
        self.cipher(b"_Z15EncryptMpqBlockPvjj", bytes, key)
    }

    pub fn decrypt(&self, bytes: &[u8], key: TableKey) -> Result<Vec<u8>> {
        self.cipher(b"_Z15DecryptMpqBlockPvjj", bytes, key)
    }

    fn cipher(&self, symbol: &[u8], bytes: &[u8], key: TableKey) -> Result<Vec<u8>> {
        let (whole, rest) = bytes.as_chunks();
        let mut words: Vec<_> = whole.iter().copied().map(u32::from_ne_bytes).collect();
        let len = u32::try_from(size_of_val(whole))?;
        self.prepare_cipher()?;
        unsafe {
            self.api
                .library
                .get::<unsafe extern "C" fn(*mut u32, u32, u32)>(symbol)?(
                words.as_mut_ptr(),
                len,
                key as u32,
            );
        }
        Ok(words
            .into_iter()
            .flat_map(u32::to_ne_bytes)
            .chain(rest.iter().copied())
            .collect())
    }
}
