//! The correct alternatives among which the lowering chooses.
//!
//! Each line gives a setting's name, its type, and its values with their weights in a draw. The
//! first value is the default. `mixed` picks by those weights for each operation and type.

use super::{MIXED, Row};

pub(crate) trait Choice: Copy + PartialEq + 'static {
    const INDEX: usize;
    const ALL: &'static [Self];
}

macro_rules! choices {
    ($(
        $(#[$doc:meta])+
        $name:literal $ty:ident { $($variant:ident $value:literal $weight:literal),+ }
        $(mixed $mixed:literal)?;
    )+) => {
        enum Index { $($ty),+ }
        $(
            $(#[$doc])+
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            pub(crate) enum $ty { $($variant),+ }

            impl Choice for $ty {
                const INDEX: usize = Index::$ty as usize;
                const ALL: &'static [$ty] = &[$($ty::$variant),+];
            }
        )+
        pub(super) const CHOICES: &[Row] =
            &[$(Row { name: $name, values: &[$(($value, $weight)),+ $(, (MIXED, $mixed))?] }),+];
    };
}

choices! {
    /// Which calls Cranelift's inliner is told to inline.
    "inline" Inlining { Off "off" 11, Small "small" 2, All "all" 4, Nested "nested" 3 };
    /// Perturbs Cranelift's heuristics, driven by the seed.
    "chaos" Chaos { Off "false" 7, On "true" 1 };

    /// Where scalar locals live whose address is not taken.
    "scalars" Scalars { Ssa "ssa" 26, Slots "slots" 2 } mixed 4;
    /// How many scalars an aggregate may have and still be split into SSA values.
    "aggregates" Aggregates { Pairs "pairs" 4, Slots "slots" 1, Split "split" 4, Large "large" 1 };
    /// Whether each local has a stack slot of its own.
    "slots" Slots { Separate "separate" 5, Shared "shared" 1 };
    /// An unused slot in functions that cannot recurse, which makes frame offsets large.
    "frame_padding" FramePadding { None "0" 200, Small "250" 12, Medium "600" 10, HalfPage "2040" 8, Page "4090" 12, Large "32760" 6, Larger "65530" 3, Huge "1048570" 4, Vast "16777210" 1 };
    /// Idle code in the entry, of about this many bytes or of empty blocks, which takes branches out of range.
    "filler" Filler { None "0" 247, Small "5k" 2, Medium "70k" 1, Large "1m" 1, Blocks "blocks" 5 };
    /// Whether functions check the stack against a parameter, or against what that points to.
    "stack_limit" StackLimit { None "none" 14, Parameter "parameter" 1, Loaded "loaded" 1 };
    /// Whether all variables are in stack maps, or `black_box` has the runtime change a mapped value.
    "stack_maps" StackMaps { None "none" 28, Variables "variables" 1, Moving "moving" 2 };
    /// What stands for a storage statement. With either, a `debugtrap` goes before a dead end.
    "markers" Markers { Off "off" 14, Nop "nop" 1, SequencePoint "sequence_point" 1 };

    /// How a literal gets into a register.
    "literals" Literals { Immediate "immediate" 30, Loaded "loaded" 1, Pooled "pooled" 1 } mixed 1;
    /// How a 128-bit literal that fits in 64 bits is built.
    "wide_literals" WideLiterals { Extend "extend" 2, Concat "concat" 1 } mixed 1;
    /// Whether 128-bit arithmetic, extensions and accesses are spelled on 64-bit halves.
    "wide_ops" WideOps { Whole "whole" 12, Halves "halves" 2 } mixed 2;
    /// Whether arithmetic below 64 bits is done in a wider type and truncated.
    "narrow_ops" NarrowOps { Narrow "narrow" 13, Widened "widened" 1 } mixed 2;
    /// Whether scalar arithmetic takes a detour through a vector lane.
    "lanes" Lanes { Scalar "scalar" 54, Splat "splat" 2, Insert "insert" 2 } mixed 6;
    /// Whether an intrinsic on vectors uses vector instructions, where the back end has them.
    "vectors" Vectors { Whole "whole" 30, Lanes "lanes" 1 } mixed 1;
    /// Whether a vector operation with two spellings takes the less obvious, such as x86's own.
    "vector_forms" VectorForms { Plain "plain" 5, Other "other" 1 } mixed 2;
    /// Whether a bitwise operation on transmuted floats is done on the floats.
    "float_logic" FloatLogic { Off "off" 1, On "on" 3 };
    /// How overflow is detected.
    "overflow" Overflow { Instruction "instruction" 9, Compare "compare" 3, Widen "widen" 2 } mixed 2;
    /// How saturating arithmetic is spelled.
    "saturation" Saturation { Select "select" 2, Clamp "clamp" 2, Vector "vector" 1 } mixed 1;
    /// What happens to the amount of a shift or rotation.
    "shift_amounts" ShiftAmounts { Unchanged "unchanged" 9, Masked "masked" 2, Resized "resized" 2, Byte "byte" 1 } mixed 2;
    /// How a rotation is spelled.
    "rotates" Rotates { Instruction "instruction" 5, Shifts "shifts" 1, Opposite "opposite" 1 } mixed 1;
    /// How leading and trailing zeros are counted.
    "counts" Counts { Instruction "instruction" 10, Widened "widened" 1, Derived "derived" 2 } mixed 2;
    /// Whether `!x` and `-x` are unary instructions.
    "unary_ops" UnaryOps { Unary "unary" 6, Binary "binary" 1 } mixed 1;
    /// Whether a comparison uses its own condition code.
    "compares" Compares { Direct "direct" 10, Swapped "swapped" 2, Negated "negated" 2 } mixed 2;
    /// How the three-way `Cmp` is spelled.
    "three_way" ThreeWay { Subtract "subtract" 2, Selects "selects" 2 } mixed 1;
    /// Whether selects that spell `smin`, `umax`, `iabs` or `bmask` become those instructions.
    "idioms" Idioms { Off "off" 4, On "on" 3 } mixed 1;
    /// How float negation, `fabs` and `copysign` are spelled.
    "float_signs" FloatSigns { Instruction "instruction" 6, Bits "bits" 1, Masks "masks" 1 } mixed 1;
    /// Whether `minnum` and `maxnum` rest on `fmin` and `fmax`.
    "float_min_max" FloatMinMax { Instruction "instruction" 1, Select "select" 1 };
    /// How a float becomes an integer.
    "float_to_int" FloatToInt { Saturating "saturating" 4, Wide "wide" 1, Guarded "guarded" 2 } mixed 1;

    /// Whether small diamonds of control flow become selects.
    "diamonds" Diamonds { Branch "branch" 1, Select "select" 3 };
    /// How one of two values is chosen.
    "selects" Selects { Select "select" 12, SpectreGuard "spectre_guard" 1, Bitselect "bitselect" 2, Branch "branch" 1 } mixed 2;
    /// What a branch, select or trap tests when its condition is a comparison with zero.
    "conditions" Conditions { Direct "direct" 5, Compare "compare" 2, Extended "extended" 1 } mixed 1;
    /// How a `switchInt` with several cases is spelled.
    "switches" Switches { Table "table" 5, Frontend "frontend" 2, Chain "chain" 1, Tree "tree" 1 } mixed 1;
    /// How a jump is spelled. All but the first are what a front end would tidy away.
    "jumps" Jumps { Plain "plain" 29, SameTargets "same_targets" 1, EmptyTable "empty_table" 1, DeadTwin "dead_twin" 1 };
    /// Whether a call that has no handler is a `try_call` too, and whether each returns to a join.
    "try_calls" TryCalls { Needed "needed" 14, All "all" 1, Joined "joined" 1 };
    /// Which blocks are marked cold.
    "cold_blocks" ColdBlocks { None "none" 2, Unwinding "unwinding" 1, Scattered "scattered" 1 };
    /// Whether some conditions that would be undefined behaviour get a conditional trap.
    "traps" Traps { Off "off" 2, On "on" 1 };
    /// Whether `trap_if` is a branch to a block that traps.
    "trap_branches" TrapBranches { Off "off" 2, On "on" 1 };

    /// Whether accesses are marked `notrap`.
    "notrap" Notrap { Off "off" 1, On "on" 3 } mixed 1;
    /// Whether accesses that are known to be aligned are marked so.
    "aligned" Aligned { Off "off" 1, On "on" 2 } mixed 1;
    /// Whether loads of constant data are marked `readonly`, and also `can_move` where it holds.
    "readonly" Readonly { Off "off" 1, On "on" 1, CanMove "can_move" 2 };
    /// Whether allocations that never escape get alias regions, and whether the rest share one.
    "alias_regions" AliasRegions { None "none" 3, Private "private" 2, All "all" 3 };
    /// Whether accesses name a byte order; `swapped` uses the other one and `bswap`, on s390x.
    "byte_order" ByteOrder { Native "native" 5, Explicit "explicit" 1, Swapped "swapped" 1 } mixed 1;
    /// Where a constant offset goes: into the access, into the address, or into both.
    "offsets" Offsets { Folded "folded" 5, Added "added" 2, Biased "biased" 1 } mixed 1;
    /// How an index is scaled by a power of two.
    "scaling" Scaling { Multiply "multiply" 1, Shift "shift" 1 };
    /// Whether `uload8`, `sload16`, `istore32` and their kin are used.
    "narrow_access" NarrowAccess { Plain "plain" 2, Fused "fused" 2 } mixed 1;
    /// How an aggregate is copied.
    "copies" Copies { Words "words" 5, Call "call" 2, Loop "loop" 1, Narrow "narrow" 1, Wide "wide" 1, Vector "vector" 2, Float "float" 1, Overlapping "overlapping" 1 } mixed 2;
    /// The order of the accesses of an inline copy.
    "copy_order" CopyOrder { Forward "forward" 2, Backward "backward" 1, LoadsFirst "loads_first" 2 };
    /// Whether each observation is a call, or those of a straight line are stored for one call.
    "observations" Observations { Calls "calls" 1, Stores "stores" 5 };
    /// How `black_box` hides a value.
    "black_box" BlackBox { Call "call" 2, SpectreGuard "spectre_guard" 2, Identity "identity" 1 } mixed 1;

    /// The calling convention of Rust functions, where the target and the function allow it.
    "call_conv" Convention { SystemV "system_v" 6, Tail "tail" 4, Fast "fast" 1, Foreign "foreign" 2, Winch "winch" 1, PreserveAll "preserve_all" 1 } mixed 3;
    /// Whether narrow parameters and results are marked `uext` or `sext`.
    "extension" Extension { Off "off" 1, On "on" 1 };
    /// Whether aggregates in memory use `sret` and `sarg` parameters.
    "struct_passing" StructPassing { Pointer "pointer" 1, Special "special" 1 };
    /// Whether moved arguments and results in memory are passed in place.
    "in_place" InPlace { Off "off" 1, On "on" 2 };
    /// How a function is called and a symbol addressed.
    "calls" Calls { Near "near" 6, Far "far" 1, Indirect "indirect" 1 } mixed 1;
    /// Whether direct calls under the `tail` convention go through two more tail calls.
    "forwarders" Forwarders { Off "off" 5, On "on" 1 };
    /// Whether an idle `preserve_all` function is called before each observation.
    "interruptions" Interruptions { Off "off" 23, On "on" 1 };
    /// How a panic unwinds.
    "unwinding" Unwinding { Flag "flag" 2, TryCall "try_call" 2, Tagged "tagged" 1, Returning "returning" 1 };

    /// The inliner copies a `symbol` global value without translating its name.
    "avoid_inlined_symbol" AvoidInlinedSymbol { On "true" 63, Off "false" 1 };
    /// The inliner turns calls into `try_call` even if their convention has no exceptions.
    "avoid_inlined_try_call" AvoidInlinedTryCall { On "true" 7, Off "false" 1 };
    /// The inliner does not copy a `sarg` argument.
    "avoid_inlined_sarg" AvoidInlinedSarg { On "true" 7, Off "false" 1 };
    /// The `memcpy` for a `sarg` argument is called with the convention of the callee.
    "avoid_sarg_memcpy" AvoidSargMemcpy { On "true" 7, Off "false" 1 };
    /// The mid-end turns a select into an `i128` minimum or maximum, which two back ends lack.
    "avoid_wide_min_max" AvoidWideMinMax { On "true" 31, Off "false" 1 };
    /// Dead-store elimination overlooks a call on a path into a loop that has no exit edge.
    "avoid_endless_loop" AvoidEndlessLoop { On "true" 7, Off "false" 1 };
    /// On x86-64 and RISC-V, a stack probe clobbers a register that `preserve_all` must keep.
    "avoid_preserve_all_probe" AvoidPreserveAllProbe { On "true" 3, Off "false" 1 };
    /// cranelift-frontend's `Switch` sign-extends the first case of an `i128` jump table.
    "avoid_wide_switch" AvoidWideSwitch { On "true" 3, Off "false" 1 };
    /// On x86-64, an `i128` that does not fit the last register keeps later arguments out of it.
    "avoid_x64_i128_argument" AvoidX64I128Argument { On "true" 15, Off "false" 1 };
    /// On AArch64, an argument after an `i128` on the stack can still go in `x7`.
    "avoid_aarch64_i128_argument" AvoidAarch64I128Argument { On "true" 15, Off "false" 1 };
    /// On AArch64 without LSE, `atomic_cas.i32` compares all 64 bits of the expected value.
    "avoid_aarch64_cas" AvoidAarch64Cas { On "true" 7, Off "false" 1 };
    /// On AArch64 without LSE, a narrow atomic `umin` or `umax` compares 32 bits of its operand.
    "avoid_aarch64_atomic_min_max" AvoidAarch64AtomicMinMax { On "true" 7, Off "false" 1 };
    /// Under `apple_aarch64`, an extended argument is stored as 8 bytes into a smaller stack slot.
    "avoid_apple_stack_extension" AvoidAppleStackExtension { On "true" 7, Off "false" 1 };
    /// On RISC-V, an `i128` on the stack is aligned to 8 bytes where C expects 16.
    "avoid_riscv_i128_argument" AvoidRiscvI128Argument { On "true" 15, Off "false" 1 };
    /// On RISC-V, the ninth float goes on the stack where C expects it in an integer register.
    "avoid_riscv_float_argument" AvoidRiscvFloatArgument { On "true" 15, Off "false" 1 };
    /// On s390x, `fcvt_to_uint_sat.i8` turns 256 into 0.
    "avoid_s390x_u8_saturation" AvoidS390xU8Saturation { On "true" 7, Off "false" 1 };
    /// Dead-store elimination overlooks a path round a loop. The cure changes every loop, so it
    /// serves only to recognise the bug.
    "avoid_store_in_loop" AvoidStoreInLoop { Off "false" 1, On "true" 0 };
    /// On RISC-V, the jump round an island can clobber `t6` in an epilogue. The bug is rare, so the
    /// cure serves only to recognise it.
    "avoid_riscv_island" AvoidRiscvIsland { Off "false" 1, On "true" 0 };
    /// The mid-end panics where it makes a constant vector of 64 bits, and AArch64 on some uses of one.
    "avoid_narrow_vectors" AvoidNarrowVectors { On "true" 1, Off "false" 2 };

    /// qemu 7.2 lets `ctzw` count into the upper half of its register.
    "avoid_qemu_ctzw" AvoidQemuCtzw { On "true" 1, Off "false" 0 };
    /// qemu 7.2 can abort on the `vfcvt.rtz` in RISC-V's vector `trunc`.
    "avoid_qemu_vector_trunc" AvoidQemuVectorTrunc { On "true" 1, Off "false" 0 };

    /// Hides the address of each store in a loop. Like the other repairs, it takes away the cause of
    /// one known bug, and so serves to recognise it.
    "repair_stores_in_loops" RepairStoresInLoops { Off "false" 1, On "true" 0 };
    /// Keeps `fmin` and `fmax` on `f16` and `f128` from being folded.
    "repair_rare_float_extremes" RepairRareFloatExtremes { Off "false" 1, On "true" 0 };
    /// Does the `bxor` of `f16` and `f128` on integers.
    "repair_rare_float_logic" RepairRareFloatLogic { Off "false" 1, On "true" 0 };
    /// Hides the value of each atomic store.
    "repair_atomic_stores" RepairAtomicStores { Off "false" 1, On "true" 0 };
    /// Puts a `nop` before an `atomic_load` that starts its block.
    "repair_merge_markers" RepairMergeMarkers { Off "false" 1, On "true" 0 };
    /// Does not sign the return address of a `winch` function.
    "repair_winch_signing" RepairWinchSigning { Off "false" 1, On "true" 0 };
    /// Takes each `f16` and `f32` that a call returns on the stack through an integer register.
    "repair_returned_floats" RepairReturnedFloats { Off "false" 1, On "true" 0 };
    /// Extends the index that a `swizzle` splats.
    "repair_swizzle_index" RepairSwizzle { Off "false" 1, On "true" 0 };
    /// Spells an `i128` minimum or maximum as a select.
    "repair_wide_min_max" RepairWideMinMax { Off "false" 1, On "true" 0 };
    /// Narrows the `i128` amount by which a scalar is shifted.
    "repair_wide_shift_amounts" RepairWideShiftAmounts { Off "false" 1, On "true" 0 };
    /// Tests a value in place of its extension to `i128`.
    "repair_wide_bmask" RepairWideBmask { Off "false" 1, On "true" 0 };

    /// Leaves room after each stack slot.
    "without_slot_packing" WithoutSlotPacking { Off "false" 1, On "true" 0 };
    /// Keeps each load from being merged into another instruction.
    "without_load_merging" WithoutLoadMerging { Off "false" 1, On "true" 0 };
    /// Puts a fence before each load.
    "without_load_forwarding" WithoutLoadForwarding { Off "false" 1, On "true" 0 };
    /// Puts a fence before each store.
    "without_store_removal" WithoutStoreRemoval { Off "false" 1, On "true" 0 };

    /// A deliberate fault, for tests of the harness.
    "sabotage" Sabotage { None "none" 1, Sextend "sextend" 0, Provenance "provenance" 0, Expose "expose" 0, Crash "crash" 0, Hang "hang" 0, Panic "panic" 0 };
}
