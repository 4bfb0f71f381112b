//! The host's functions that the cases marked `needs` count on.

use std::sync::atomic::{AtomicU32, Ordering};

use mergemill::{EngineBuilder, HostError, Value};

use crate::case::Case;

pub fn add(builder: EngineBuilder, case: &Case) -> EngineBuilder {
    match case.dialect.as_str() {
        "personify" => personify(builder),
        "tipi" => tipi(builder),
        _ => lambda(builder, case.name.trim_start_matches("lambdas: ").to_owned()),
    }
}

fn personify(builder: EngineBuilder) -> EngineBuilder {
    builder
        .function("ampersandize", None, |call| {
            Ok(call.arguments().map(|value| call.text(value)).collect::<Result<Vec<_>, _>>()?.join(" & "))
        })
        .function("fun", None, |call| {
            let count = call.arguments().len();
            let is_refused = count >= 2 && !call.argument(0).as_f64().is_some_and(|number| number > 1.0);
            Ok(if is_refused { Value::new("") } else { Value::new(&call.argument(count.saturating_sub(1))) }?)
        })
        .function("upper", 1, |call| Ok(call.argument(0).as_str().map(str::to_ascii_uppercase)))
        .function("count", None, |call| Ok(call.arguments().len()))
        .function("never", None, |_| Ok(false))
        .function("fail", None, |_| Err::<(), HostError>("as it should".into()))
}

fn tipi(builder: EngineBuilder) -> EngineBuilder {
    builder
        .block_function("explain", |call| Ok(format!("This is the expansion: {}", call.block()?)))
        .block_function("upper", |call| Ok(call.block()?.to_uppercase()))
        .block_function("twice", |call| Ok([call.block()?, call.block()?].concat()))
        .block_function("never", |_| Ok(""))
        .function("arg", None, |call| {
            let text = call.named_arguments().find(|&(name, _)| name == "text");
            Ok(text.and_then(|(_, value)| value.as_str()).map(str::to_owned))
        })
}

fn lambda(builder: EngineBuilder, case: String) -> EngineBuilder {
    let calls = AtomicU32::new(0);
    builder.function("lambda", None, move |call| {
        let text = call.argument(0).as_str().unwrap_or_default();
        Ok(match case.as_str() {
            "Interpolation" => Value::new("world"),
            "Interpolation - Expansion" => Value::new("{{planet}}"),
            "Interpolation - Alternate Delimiters" => Value::new("|planet| => {{planet}}"),
            "Interpolation - Multiple Calls" => Value::new(&(calls.fetch_add(1, Ordering::Relaxed) + 1)),
            "Escaping" => Value::new(">"),
            "Section" => Value::new(if text == "{{x}}" { "yes" } else { "no" }),
            "Section - Expansion" => Value::new(&[text, "{{planet}}", text].concat()),
            "Section - Alternate Delimiters" => Value::new(&[text, "{{planet}} => |planet|", text].concat()),
            "Section - Multiple Calls" => Value::new(&["__", text, "__"].concat()),
            "Inverted Section" => Value::new(&false),
            other => return Err(format!("no lambda is written for `{other}`").into()),
        }?)
    })
}
