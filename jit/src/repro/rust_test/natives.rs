//! The functions of the runtime that depend on a type, in Rust.

use mirdiff_mir::{CType, FloatTy, Native, NativeKind, ScalarTy};

/// What C has no type for comes as its bits.
fn spelled(ty: ScalarTy) -> String {
    match ty {
        ScalarTy::Char | ScalarTy::Float(FloatTy::F16 | FloatTy::F128) => {
            format!("u{}", 8 * ty.size())
        }
        _ => ty.to_string(),
    }
}

/// A statement that observes `value`.
fn observation(value: &str, ty: ScalarTy) -> String {
    match ty {
        ScalarTy::Float(FloatTy::F32) => {
            format!(
                "observe_float(\"{ty}\", {value}.into(), {value}.to_bits().into(), 0x7fc0_0000);"
            )
        }
        ScalarTy::Float(FloatTy::F64) => {
            format!("observe_float(\"{ty}\", {value}, {value}.to_bits(), 0x7ff8 << 48);")
        }
        _ => format!("observe(\"{ty}\", {value} as u{} as u128);", 8 * ty.size()),
    }
}

pub(super) fn observer(ty: ScalarTy) -> String {
    format!(
        "\nextern \"C\" fn observe_{ty}(value: {}) {{\n    {}\n}}\n",
        spelled(ty),
        observation("value", ty)
    )
}

/// With the structs that it takes.
pub(super) fn definition(native: Native) -> String {
    let (shape, mut structs) = (native.shape(), String::new());
    let (mut types, mut observations) = (Vec::new(), Vec::new());
    for (index, param) in shape.params.iter().enumerate() {
        match *param {
            CType::Scalar(ty) => {
                types.push(spelled(ty));
                observations.push(observation(&format!("p{index}"), ty));
            }
            CType::Struct(fields) => {
                let name = format!("{:?}{}Parameter{index}", native.kind, native.shape);
                let spelled: Vec<String> = fields.iter().map(|ty| spelled(*ty)).collect();
                structs += &format!("\n#[repr(C)]\nstruct {name}({});\n", spelled.join(", "));
                observations.extend(
                    fields
                        .iter()
                        .enumerate()
                        .map(|(field, ty)| observation(&format!("p{index}.{field}"), *ty)),
                );
                types.push(name);
            }
        }
    }
    let params: Vec<String> =
        types.iter().enumerate().map(|(index, ty)| format!("p{index}: {ty}")).collect();
    let (params, result) = (params.join(", "), &types[shape.returned]);
    let (callee, body) = match native.kind {
        NativeKind::Echo => {
            (String::new(), format!("{}\n    p{}", observations.join("\n    "), shape.returned))
        }
        NativeKind::Relay => {
            let args: Vec<String> = (0..types.len()).map(|index| format!("p{index}")).collect();
            (
                format!("callee: extern \"C\" fn({}) -> {result}, ", types.join(", ")),
                format!("callee({})", args.join(", ")),
            )
        }
    };
    format!(
        "{structs}\nextern \"C\" fn {native}({callee}{params}) -> {result} {{\n    {body}\n}}\n"
    )
}
