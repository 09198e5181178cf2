//! What layout needs to know of a machine.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString, VariantArray};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    VariantArray,
    Serialize,
    Deserialize,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Target {
    X86_64,
    Aarch64,
    Riscv64,
    S390x,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    Little,
    Big,
}

impl Target {
    pub const HOST: Target = if cfg!(target_arch = "aarch64") {
        Target::Aarch64
    } else if cfg!(target_arch = "riscv64") {
        Target::Riscv64
    } else if cfg!(target_arch = "s390x") {
        Target::S390x
    } else {
        Target::X86_64
    };

    pub fn endian(self) -> Endian {
        match self {
            Target::S390x => Endian::Big,
            Target::X86_64 | Target::Aarch64 | Target::Riscv64 => Endian::Little,
        }
    }

    /// In bytes. Cranelift has no native back end with narrower pointers.
    pub(crate) fn pointer_size(self) -> u64 {
        match self {
            Target::X86_64 | Target::Aarch64 | Target::Riscv64 | Target::S390x => 8,
        }
    }

    /// The alignment of an integer, float, pointer or vector of `size` bytes.
    pub(crate) fn scalar_align(self, size: u64) -> u64 {
        match self {
            Target::S390x => size.min(8),
            Target::X86_64 | Target::Aarch64 | Target::Riscv64 => size,
        }
    }
}
