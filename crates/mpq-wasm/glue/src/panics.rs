//! Removes what only the message of a panic needs.

/// What the names of the functions that report a panic hold.
const PANICS: [&str; 8] = [
    "4core9panicking",
    "16slice_index_fail",
    "16slice_error_fail",
    "17len_mismatch_fail",
    "13unwrap_failed",
    "13expect_failed",
    "panic_already_",
    "13assert_failed",
];

/// In a module a panic ends in a trap, and its message goes nowhere. Trapping at once lets
/// wasm-opt drop the code that makes the message.
pub fn trap_on_panic(module: &mut walrus::Module) {
    let is_panic = |name: &String| PANICS.iter().any(|part| name.contains(part));
    for function in module.funcs.iter_mut() {
        if let walrus::FunctionKind::Local(local) = &mut function.kind
            && function.name.as_ref().is_some_and(is_panic)
        {
            let mut body = local.builder_mut().func_body();
            body.instrs_mut().clear();
            body.unreachable();
        }
    }
}

/// Blanks the places in the source that only those messages named, and with them the paths of
/// the machine that built the module. Each is four words: a path's address and length, a line
/// and a column.
pub fn blank_locations(module: &mut walrus::Module) {
    for id in Vec::from_iter(module.data.iter().map(walrus::Data::id)) {
        let data = module.data.get_mut(id);
        let walrus::DataKind::Active {
            offset: walrus::ConstExpr::Value(walrus::ir::Value::I32(base)),
            ..
        } = data.kind
        else {
            continue;
        };
        let mut blanks = Vec::new();
        for (at, record) in data.value.windows(16).enumerate().step_by(4) {
            let word = |n: usize| u32::from_le_bytes(record.as_chunks().0[n]) as usize;
            let start = word(0).wrapping_sub(base as usize);
            let path = start..start.saturating_add(word(1));
            let is_path = |text: &[u8]| text.ends_with(b".rs") && text.is_ascii();
            if data.value.get(path.clone()).is_some_and(is_path) && word(3) < 1000 {
                blanks.extend([at..at + 16, path]);
            }
        }
        for range in blanks {
            data.value[range].fill(0);
        }
    }
}
