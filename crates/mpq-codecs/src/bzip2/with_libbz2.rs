//! bzip2 by `libbz2-rs-sys`. All of this crate's unsafe code is here.

use alloc::vec::Vec;
use core::ffi::{c_int, c_uint, c_void};
use core::ptr;

use libbz2_rs_sys as bz;

use super::{Blocks, INVALID, TRUNCATED, units_for};
use crate::sink::Sink;
use crate::{Codec, Decoded, Error, memory};

/// Memory for the encoder, which takes over 1 MiB for any sector. A system's allocator would hand
/// that back to the kernel each time.
pub(crate) struct Pool {
    /// Only their capacity is used.
    buffers: Vec<Vec<u64>>,
    lent: usize,
}

impl Pool {
    pub(crate) const fn new() -> Self {
        Self {
            buffers: Vec::new(),
            lent: 0,
        }
    }

    fn next(&mut self, bytes: usize) -> Option<*mut u64> {
        if self.lent == self.buffers.len() {
            self.buffers.try_reserve(1).ok()?;
            self.buffers.push(Vec::new());
        }
        let buffer = self.buffers.get_mut(self.lent)?;
        buffer.try_reserve_exact(bytes.div_ceil(8)).ok()?;
        self.lent += 1;
        Some(buffer.as_mut_ptr())
    }

    unsafe extern "C" fn lend(pool: *mut c_void, count: c_int, size: c_int) -> *mut c_void {
        // SAFETY: the library hands back the pool of `Stream::compressing`, one call at a time.
        let pool = unsafe { &mut *pool.cast::<Self>() };
        let bytes = (count as usize).checked_mul(size as usize);
        let buffer = bytes.and_then(|bytes| pool.next(bytes));
        buffer.map_or(ptr::null_mut(), <*mut u64>::cast)
    }

    extern "C" fn keep(_pool: *mut c_void, _buffer: *mut c_void) {}
}

type Call = unsafe extern "C" fn(*mut bz::bz_stream) -> c_int;

/// An initialised stream. The library remembers its address, which the borrow keeps fixed.
struct Stream<'a> {
    raw: *mut bz::bz_stream,
    /// The calls for its direction.
    work: Call,
    end: Call,
    _place: core::marker::PhantomData<&'a mut bz::bz_stream>,
}

const fn blank() -> bz::bz_stream {
    bz::bz_stream {
        next_in: ptr::null(),
        avail_in: 0,
        total_in_lo32: 0,
        total_in_hi32: 0,
        next_out: ptr::null_mut(),
        avail_out: 0,
        total_out_lo32: 0,
        total_out_hi32: 0,
        state: ptr::null_mut(),
        bzalloc: None,
        bzfree: None,
        opaque: ptr::null_mut(),
    }
}

impl<'a> Stream<'a> {
    fn decompressing(place: &'a mut bz::bz_stream) -> Result<Self, Error> {
        // Firmware trades half the speed for 2.5 bytes of state per byte, not 4.
        let small = cfg!(target_os = "none").into();
        *place = blank();
        let raw = ptr::from_mut(place);
        // SAFETY: `raw` points to a blank stream, which selects the default allocator.
        let status = unsafe { bz::BZ2_bzDecompressInit(raw, 0, small) };
        Self::started(status, raw, bz::BZ2_bzDecompress, bz::BZ2_bzDecompressEnd)
    }

    /// `units` is the block size.
    fn compressing(
        place: &'a mut bz::bz_stream,
        pool: &'a mut Pool,
        units: u8,
    ) -> Result<Self, Error> {
        unsafe extern "C" fn finish(raw: *mut bz::bz_stream) -> c_int {
            // SAFETY: the caller's.
            unsafe { bz::BZ2_bzCompress(raw, bz::BZ_FINISH) }
        }

        pool.lent = 0;
        *place = bz::bz_stream {
            bzalloc: Some(Pool::lend),
            bzfree: Some(Pool::keep),
            opaque: ptr::from_mut(pool).cast(),
            ..blank()
        };
        let raw = ptr::from_mut(place);
        // SAFETY: the stream is blank but for an allocator, whose pool is borrowed as long as it.
        let status = unsafe { bz::BZ2_bzCompressInit(raw, units.into(), 0, 0) };
        Self::started(status, raw, finish, bz::BZ2_bzCompressEnd)
    }

    fn started(
        status: c_int,
        raw: *mut bz::bz_stream,
        work: Call,
        end: Call,
    ) -> Result<Self, Error> {
        if status != bz::BZ_OK {
            return Err(Error::OutOfMemory);
        }
        Ok(Self {
            raw,
            work,
            end,
            _place: core::marker::PhantomData,
        })
    }

    /// Consumes some of `input`, and returns the status and the number of bytes written.
    fn step(&mut self, input: &mut &[u8], out: &mut [u8]) -> (c_int, usize) {
        let clamp = |len: usize| c_uint::try_from(len).unwrap_or(c_uint::MAX);
        let (offered, room) = (clamp(input.len()), clamp(out.len()));
        // SAFETY: the stream is initialised for this direction and has not moved. Both buffers
        // are valid for the given lengths during the call, and the next call replaces them.
        let (status, unread, unused) = unsafe {
            (*self.raw).next_in = input.as_ptr().cast();
            (*self.raw).avail_in = offered;
            (*self.raw).next_out = out.as_mut_ptr().cast();
            (*self.raw).avail_out = room;
            let status = (self.work)(self.raw);
            (status, (*self.raw).avail_in, (*self.raw).avail_out)
        };
        *input = &input[(offered - unread) as usize..];
        (status, (room - unused) as usize)
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // SAFETY: the stream is initialised for this direction, has not moved, and ends only here.
        unsafe { (self.end)(self.raw) };
    }
}

pub(crate) fn decode(blocks: Blocks, sink: &mut Sink) -> Result<Decoded, Error> {
    let mut place = blank();
    let mut stream = Stream::decompressing(&mut place)?;
    let check = |(status, len)| match status {
        bz::BZ_OK | bz::BZ_STREAM_END => Ok((status == bz::BZ_STREAM_END, len)),
        bz::BZ_MEM_ERROR => Err(Error::OutOfMemory),
        _ => Err(INVALID),
    };
    check(stream.step(&mut &blocks.header()[..], &mut [0]))?;
    let mut input = blocks.body;
    let mut ended = false;
    sink.drain(Codec::Bzip2, |out| {
        if ended {
            return Ok(0);
        }
        let len;
        (ended, len) = check(stream.step(&mut input, out))?;
        if len == 0 && !ended {
            Err(TRUNCATED)
        } else {
            Ok(len)
        }
    })
}

/// Appends the stream for `plain`, which is below 4 GiB.
pub(crate) fn encode(pool: &mut Pool, mut plain: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    let (mut place, units) = (blank(), units_for(plain.len()));
    // An idle encoder should not hold what one large unit took, nor a megabyte of a small heap.
    let (mut passing, keeps) = (Pool::new(), units == 1 && !crate::SMALL_HEAP);
    let pool = if keeps { pool } else { &mut passing };
    let mut stream = Stream::compressing(&mut place, pool, units)?;
    let room = plain.len().min(1 << 18) + 1024;
    loop {
        let start = out.len();
        memory::resize(out, start + room, 0)?;
        let (status, len) = stream.step(&mut plain, &mut out[start..]);
        out.truncate(start + len);
        match status {
            bz::BZ_FINISH_OK => {}
            bz::BZ_STREAM_END => return Ok(()),
            _ => return Err(Error::TooLarge),
        }
    }
}
