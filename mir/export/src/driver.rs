//! The code that is appended to a user's own Rust source to run its entry and record how that ends.

use mirdiff_mir::{AdtKind, Case, Ending, IntTy, Scalar, ScalarTy, Ty, TyKind, Types};

use crate::literal;

/// Holds the index of the set of arguments to run with.
pub const RUN_VARIABLE: &str = "MIRDIFF_RUN";
/// Names the file for [`ending`]. It stays empty if the program exits by itself.
pub const ENDING_VARIABLE: &str = "MIRDIFF_ENDING";
/// The driver has the process's entry point, so that the source may have a `main` of its own.
pub const FLAGS: [&str; 2] = ["--crate-type=bin", "-Zcrate-attr=no_main"];

/// What the import calls a `main` whose result is an exit code.
const REPORTED_MAIN: &str = "std::rt::start";
const RUNTIME: &str = include_str!("driver.rs.txt");

/// Items for the end of the crate's root, which call its function `entry`.
pub fn source(case: &Case, entry: &str) -> String {
    let program = &case.program;
    let mut arms = String::new();
    for (index, args) in case.runs().iter().enumerate() {
        let opaque = |arg: &Scalar| format!("mirdiff_driver::black_box({})", literal::scalar(*arg));
        let args: Vec<String> = args.iter().map(opaque).collect();
        arms += &format!("{index} => {entry}({}),\n", args.join(", "));
    }
    let mut record = String::new();
    if program.functions[program.entry].name == REPORTED_MAIN {
        record += "mirdiff_driver::report(value);";
    } else {
        record += "let value = mirdiff_driver::forever(value);\n";
        write_leaves(&mut record, &program.types, program.entry_body().return_ty());
    }
    let runtime = RUNTIME.replace("RUN_VARIABLE", &literal::string(RUN_VARIABLE));
    let runtime = runtime.replace("ENDING_VARIABLE", &literal::string(ENDING_VARIABLE));
    format!(
        "\nfn mirdiff_run(run: usize, leaves: &mut mirdiff_driver::Leaves) {{\n\
         let value = unsafe {{ match run {{\n{arms}_ => return,\n}} }};\n{record}}}\n{runtime}"
    )
}

/// Statements that record the scalars behind the reference `value`, as [`Ending::Returned`] has them.
fn write_leaves(out: &mut String, types: &Types, ty: Ty) {
    let leaf =
        |ty: ScalarTy, bits: &str| format!("leaves.push(({}, {bits} as u128));\n", ty.index());
    let write_part = |out: &mut String, place: &str, ty: Ty| {
        *out += &format!("{{ let value = {place};\n");
        write_leaves(out, types, ty);
        out.push_str("}\n");
    };
    match types.kind(ty) {
        TyKind::Scalar(ty @ ScalarTy::Float(_)) => *out += &leaf(*ty, "value.to_bits()"),
        TyKind::Scalar(ty) => *out += &leaf(*ty, "*value"),
        TyKind::Array(element, _) => {
            out.push_str("for element in value.iter() ");
            write_part(out, "element", *element);
        }
        TyKind::Tuple(fields) => (fields.iter().enumerate())
            .for_each(|(index, ty)| write_part(out, &format!("&value.{index}"), *ty)),
        TyKind::Adt(id) => {
            let adt = &types.adts()[*id];
            let path = adt.name.split('<').next().unwrap_or_default();
            out.push_str("match *value {\n");
            for (index, variant) in adt.variants.iter().enumerate() {
                let is_enum = adt.kind == AdtKind::Enum;
                *out += &if is_enum {
                    format!("{path}::{} {{", variant.name)
                } else {
                    format!("{path} {{")
                };
                for (number, field) in variant.fields.iter().enumerate() {
                    let name =
                        field.name.as_ref().map_or(number.to_string(), |name| format!("r#{name}"));
                    *out += &format!("{name}: ref field{number}, ");
                }
                out.push_str("} => {\n");
                if is_enum {
                    *out += &leaf(ScalarTy::Int(IntTy::U32), &index.to_string());
                }
                for (number, field) in variant.fields.iter().enumerate() {
                    write_part(out, &format!("field{number}"), field.ty);
                }
                out.push_str("}\n");
            }
            out.push_str("}\n");
        }
        // An entry's result holds no other type that has a value.
        _ => {}
    }
}

/// Reads what the driver wrote to the file of [`ENDING_VARIABLE`].
pub fn ending(written: &str) -> Option<Ending> {
    if let Some(message) = written.strip_prefix("panicked\n") {
        return Some(Ending::Panicked(message.into()));
    }
    let scalar = |line: &str| {
        let (ty, bits) = line.split_once(' ')?;
        Some(Scalar::new(ScalarTy::all().nth(ty.parse().ok()?)?, bits.parse().ok()?).as_observed())
    };
    written
        .strip_prefix("returned\n")?
        .lines()
        .map(scalar)
        .collect::<Option<_>>()
        .map(Ending::Returned)
}
