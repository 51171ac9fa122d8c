//! `SFileGetFileInfo`. The classes have the numbers of `SFileInfoClass`.

mod archive;
mod file;
mod numbers;

use crate::boundary::Pointer;
use crate::code::{Code, Result};
use crate::handles::Handle;
use crate::state::Mpq;

const HET_TABLE: u32 = 11;
const BET_TABLE: u32 = 15;
const FIRST_OF_FILE: u32 = 40;

pub(crate) fn get(
    object: Handle,
    class: u32,
    out: Option<&mut [u8]>,
    needed: Pointer<u32>,
) -> Result<()> {
    let bytes = match class {
        ..FIRST_OF_FILE => Mpq::with(object, |mpq| archive::answer(mpq, class)),
        _ => file::answer(object, class),
    }?;
    needed.set(bytes.len() as u32);
    let out = out.and_then(|out| out.get_mut(..bytes.len()));
    out.ok_or(Code::INSUFFICIENT_BUFFER)?
        .copy_from_slice(&bytes);
    Ok(())
}

/// Only private structures would have to be freed.
pub(crate) fn free(class: u32) -> Result<()> {
    Err(match class {
        HET_TABLE | BET_TABLE => Code::NOT_SUPPORTED,
        _ => Code::INVALID_PARAMETER,
    })
}
