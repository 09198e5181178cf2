//! Statements per CPU-second and peak memory, at one length and at ten times that.
//!
//! Each measurement runs in a process of its own, since peak memory only ever rises.

use std::error::Error;
use std::process::Command;
use std::{env, fs};

use mirdiff_interp::{Limits, Options, run};
use mirdiff_mir::{IntTy, Scalar};
use rustix::time::{ClockId, clock_gettime};

/// The name, the text, and the shorter of the two iteration counts.
const PROGRAMS: [(&str, &str, u64); 5] = [
    ("scalar", include_str!("programs/scalar.mir"), 500_000),
    ("pointers", include_str!("programs/pointers.mir"), 100_000),
    ("borrows", include_str!("programs/borrows.mir"), 50_000),
    ("list", include_str!("programs/list.mir"), 30_000),
    ("recursion", include_str!("programs/recursion.mir"), 500),
];

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, flag, name, iterations] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--measure"
    {
        return measure(name, iterations.parse()?);
    }
    println!("program     iterations  statements  CPU seconds  million/s  peak memory");
    for (name, _, iterations) in PROGRAMS {
        for iterations in [iterations, 10 * iterations] {
            let args = ["--measure", name, &iterations.to_string()];
            if !Command::new(env::current_exe()?).args(args).status()?.success() {
                return Err(format!("`{name}` failed").into());
            }
        }
    }
    Ok(())
}

fn measure(name: &str, iterations: u64) -> Result<(), Box<dyn Error>> {
    let (_, text, _) =
        PROGRAMS.iter().find(|program| program.0 == name).ok_or("no such program")?;
    let program = mirdiff_read::parse(name, text, &Default::default())?.program;
    let limits = Limits { steps: u64::MAX, memory: 1 << 30, ..Limits::default() };
    let args = [Scalar::int(IntTy::U64, iterations.into())];

    let start = cpu_seconds();
    let run = run(&program, &args, &Options { limits, aliasing: true });
    let (seconds, steps) = (cpu_seconds() - start, run.steps);
    run.result?;
    let (rate, peak) = (steps as f64 / seconds / 1e6, peak_memory().unwrap_or("unknown".into()));
    println!("{name:<10} {iterations:>11} {steps:>11} {seconds:>12.3} {rate:>10.1} {peak:>12}");
    Ok(())
}

fn cpu_seconds() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

fn peak_memory() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().into())
}
