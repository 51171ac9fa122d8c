//! Gives all short copies of one length one function.
//!
//! Rust moves small values all the time, above all errors. Written out as loads and stores, those
//! moves would be a twentieth of the gzipped module, so `cargo xtask wasm` has the compiler use
//! `memory.copy` for them. An engine may run that as a call to native code, which is slower.

use anyhow::Result;
use std::collections::BTreeMap;
use walrus::ir::{self, Instr, InstrSeq, LoadKind, MemArg, StoreKind, Value};
use walrus::{FunctionBuilder, FunctionId, InstrLocId, MemoryId, Module, ValType};

/// The lengths in bytes that get a function. Those which nothing calls are dropped later.
const LENGTHS: std::ops::RangeInclusive<u32> = 2..=48;

/// Replaces each `memory.copy` of a short, constant length with a call.
pub fn share(module: &mut Module) -> Result<()> {
    let memory = module.get_memory_id()?;
    let copiers = LENGTHS.map(|len| (len as i32, copier(module, memory, len)));
    let mut replacer = Replacer(copiers.collect());
    for (_, function) in module.funcs.iter_local_mut() {
        ir::dfs_pre_order_mut(&mut replacer, function, function.entry_block());
    }
    Ok(())
}

/// Adds a function that takes a destination and a source, and copies `len` bytes.
fn copier(module: &mut Module, memory: MemoryId, len: u32) -> FunctionId {
    let [to, from] = [(); 2].map(|()| module.locals.add(ValType::I32));
    let kind = ir::ExtendedLoad::ZeroExtend;
    let (atomic, align) = (false, 1);
    let (width, load, store) = match len {
        8.. => (8, LoadKind::I64 { atomic }, StoreKind::I64 { atomic }),
        4.. => (4, LoadKind::I32 { atomic }, StoreKind::I32 { atomic }),
        _ => (2, LoadKind::I32_16 { kind }, StoreKind::I32_16 { atomic }),
    };
    // The last word overlaps the one before it, if the length is no multiple of the width.
    let offsets = (0..len).step_by(width as usize);
    let places = offsets.map(|at| at.min(len - width).into());
    let places = places.map(|offset| MemArg { align, offset });
    let mut builder = FunctionBuilder::new(&mut module.types, &[ValType::I32; 2], &[]);
    let mut body = builder.func_body();
    // All loads come before the first store, since the two ranges may overlap.
    for place in places.clone() {
        body.local_get(to).local_get(from).load(memory, load, place);
    }
    for place in places.rev() {
        body.store(memory, store, place);
    }
    builder.finish(vec![to, from], &mut module.funcs)
}

/// The function for each length.
struct Replacer(BTreeMap<i32, FunctionId>);

impl ir::VisitorMut for Replacer {
    fn start_instr_seq_mut(&mut self, sequence: &mut InstrSeq) {
        let mut kept: Vec<(Instr, InstrLocId)> = Vec::new();
        for (instruction, place) in sequence.instrs.drain(..) {
            if let Instr::MemoryCopy(_) = instruction
                && let Some((last, _)) = kept.last_mut()
                && let Instr::Const(ir::Const {
                    value: Value::I32(len),
                }) = last
                && let Some(&func) = self.0.get(len)
            {
                *last = Instr::Call(ir::Call { func });
            } else {
                kept.push((instruction, place));
            }
        }
        sequence.instrs = kept;
    }
}
