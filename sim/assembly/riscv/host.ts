// What the RISC-V cores ask of JavaScript. sim/riscv/cpu/processor.ts supplies it.

/** The address of so many zeros in the arena. */
export declare function allocate(bytes: i32): usize;

/** Has the interpreter run a core's thread within its line. Returns what a translated block would. */
export declare function interpretLine(core: i32, retired: i32): i32;

/** For an instruction that has no block. */
export declare function isExecutable(pc: f64): bool;

/** For a page that is not in the TLB. */
export declare function permits(page: f64, forWriting: bool): bool;
