//! Start-up, memory and a console for QEMU's `mps2-an385`. Replace this with your own board's.

use core::alloc::{GlobalAlloc, Layout};
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cortex_m::peripheral::MPU;
use cortex_m_rt::{STACK_PAINT_VALUE, heap_start};
use cortex_m_semihosting::{debug, nr, syscall1};
use embedded_alloc::LlffHeap;

// From memory.x.in.
unsafe extern "C" {
    static _stack_end: u32;
    static _stack_start: u32;
    static _ram_end: u8;
    static _archives_start: u8;
    static _archives_end: u8;
    fn DefaultHandler();
}

#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [unsafe extern "C" fn(); 32] = [DefaultHandler; 32];

/// Sets up the board, runs `program`, and stops the emulator with its verdict.
pub fn run(program: impl FnOnce() -> bool) -> ! {
    // SAFETY: nothing has run yet.
    unsafe { guard_stack() };
    exit(program())
}

/// Forbids the 256 MiB below the stack, so that an overflow faults at once.
unsafe fn guard_stack() {
    const NO_ACCESS_256_MIB: u32 = 27 << 1 | 1;
    const ON_WITH_DEFAULT_MAP: u32 = 0b101;
    const VALID_REGION_0: u32 = 1 << 4;
    // SAFETY: the program has nothing in that range.
    unsafe {
        let mpu = &*MPU::PTR;
        mpu.rbar.write(0x1000_0000 | VALID_REGION_0);
        mpu.rasr.write(NO_ACCESS_256_MIB);
        mpu.ctrl.write(ON_WITH_DEFAULT_MAP);
    }
    cortex_m::asm::dsb();
    cortex_m::asm::isb();
}

/// The stack may be what failed, so this starts a new one.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn HardFault() -> ! {
    extern "C" fn fault() -> ! {
        print("hard fault\n");
        exit(false)
    }
    core::arch::naked_asm!("ldr r0, =_stack_start", "mov sp, r0", "b {}", sym fault)
}

/// Printing the message too would link `core::fmt` and every panic's text.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    print("panic\n");
    exit(false)
}

fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success {
            debug::EXIT_SUCCESS
        } else {
            debug::EXIT_FAILURE
        });
    }
}

/// The part of the flash that holds archives, as the processor sees it.
pub fn archive_flash() -> &'static [u8] {
    let start = &raw const _archives_start;
    let len = (&raw const _archives_end).addr() - start.addr();
    // SAFETY: it is mapped, and never written while the program runs.
    unsafe { core::slice::from_raw_parts(core::ptr::with_exposed_provenance(start.addr()), len) }
}

/// The board's external memory, which stands in for a flash chip. It can be taken once.
pub fn take_external_memory() -> Option<&'static mut [u8]> {
    const PSRAM: usize = 0x2100_0000;
    static TAKEN: AtomicBool = AtomicBool::new(false);
    let start = core::ptr::with_exposed_provenance_mut(PSRAM);
    // SAFETY: the board has 16 MiB there, which the linker does not know of.
    (!TAKEN.swap(true, Relaxed)).then(|| unsafe { core::slice::from_raw_parts_mut(start, 1 << 20) })
}

/// Writes to the debugger's console.
pub fn print(text: &str) {
    for byte in text.as_bytes() {
        // SAFETY: the call reads one byte.
        unsafe { syscall1(nr::WRITEC, core::ptr::from_ref(byte).expose_provenance()) };
    }
}

/// The console, for `write!`.
pub struct Console;

impl core::fmt::Write for Console {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        print(text);
        Ok(())
    }
}

/// Prints `label: value` without `core::fmt`.
pub fn report(label: &str, value: u32) {
    fn print_number(value: u32) {
        if value >= 10 {
            print_number(value / 10);
        }
        let digit = b'0' + (value % 10) as u8;
        print(char::from(digit).encode_utf8(&mut [0; 4]));
    }
    print(label);
    print(": ");
    print_number(value);
    print("\n");
}

/// Stack, statics and heap together.
pub fn ram() -> u32 {
    ((&raw const _ram_end).addr() - (&raw const _stack_end).addr()) as u32
}

/// How deep the stack has been, going by the paint that `cortex-m-rt` puts on it.
pub fn peak_stack() -> u32 {
    let (mut at, top) = (
        (&raw const _stack_end).addr(),
        (&raw const _stack_start).addr(),
    );
    // SAFETY: the words in use are not paint, so this stays within the stack.
    while unsafe { core::ptr::with_exposed_provenance::<u32>(at).read_volatile() }
        == STACK_PAINT_VALUE
    {
        at += 4;
    }
    (top - at) as u32
}

/// The highest address that any allocation has reached.
static HIGHEST: AtomicUsize = AtomicUsize::new(0);

/// How far into the heap any allocation has reached, so gaps count too.
pub fn peak_heap() -> u32 {
    HIGHEST.load(Relaxed).saturating_sub(heap_start().addr()) as u32
}

/// An allocator that always fails. A program that links `alloc` must name one.
pub struct NoHeap;

// SAFETY: it hands out nothing.
unsafe impl GlobalAlloc for NoHeap {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

/// All the RAM that the stack and the statics leave.
pub struct Heap(LlffHeap);

impl Heap {
    #[expect(clippy::new_without_default, reason = "it is only ever a static")]
    pub const fn new() -> Self {
        Self(LlffHeap::empty())
    }

    /// Like [`run`], with this heap.
    pub fn run(&self, program: impl FnOnce() -> bool) -> ! {
        let start = heap_start().addr();
        // SAFETY: this happens once, and memory.x.in gives the stretch to nothing else.
        unsafe { self.0.init(start, (&raw const _ram_end).addr() - start) };
        run(program)
    }
}

// SAFETY: every call goes to `LlffHeap` unchanged.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { self.0.alloc(layout) };
        if !block.is_null() {
            HIGHEST.fetch_max(block.addr() + layout.size(), Relaxed);
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.0.dealloc(block, layout) }
    }
}
