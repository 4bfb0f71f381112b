//! Random templates and records. Names are few, so that they often meet and hide one another.

use mergemill::Dialect;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

/// A language, as patterns between `;`. In each, `#` stands for a name, `^` for an expression and `…` for a body.
struct Grammar {
    names: &'static str,
    expressions: &'static str,
    tags: &'static str,
    blocks: &'static str,
}

const NAMES: &str = "a;b;x;x;m;m.a;x.a;xs;ms";

fn grammar(dialect: Dialect) -> Grammar {
    let (names, expressions) = (NAMES, "#");
    match dialect {
        Dialect::Sts => Grammar {
            names,
            expressions,
            tags: "-%«#»\n;%«#» %«#.@count»\n;%DEFINE # yes\n;%UNDEF #\n;%ELSE\n",
            blocks: "%IF #\n…%ELSIFEQ # 1\n…%ENDIF\n;%IFNDEF #\n…%ENDIF\n;%FOREACH # in #\n…%ENDFOR\n",
        },
        Dialect::Fillin => Grammar {
            names: "a;b;x;m;m/a;xs/length",
            expressions: "${#};${#};$#;\\$#",
            tags: "^;^ ;-;\\;$",
            blocks: "${…};……",
        },
        Dialect::Personify => Grammar {
            names: "A;B;X;M;M.A;XS",
            expressions: "#;#;# && #;# || \"s\";IF(#, #);UPPER(#)",
            tags: "[^];[^ | ^];[^ | none];-",
            blocks: "[IF(^) DO]…[END | ^];……",
        },
        Dialect::Tipi => Grammar {
            names: "a;b;x;x;m.a;xs;ms;this;.",
            expressions,
            tags: "{{#}};{{#}};{{# x=#}};{{def #=#}};{{bind x=#}};-",
            blocks: "{{♯#}}…{{/}};{{♯# x=#}}…{{/}};{{ˆ#}}…{{/}};{{♯def # x=#}}…{{/}};{{♯bind x}}…{{/}}",
        },
        Dialect::Mustache => Grammar {
            names: "a;b;x;m.a;xs;.",
            expressions,
            tags: "{{#}};{{{#}}};-\n; {{>f}}\n",
            blocks: "{{♯ms}}…{{/ms}};{{♯x}}…{{/x}};{{♯m}}…{{/m}};{{ˆa}}…{{/a}};{{<f}}{{$k}}…{{/k}}{{/f}}",
        },
        _ => Grammar {
            names: "a;b;x;x;m.a;xs;ms;xIndex;xKey;1;0",
            expressions: "#;#;#;'s';# == 's';# > 1;# + #;# in xs;!#;# && #;# ?? #;# ~ #;# | upper",
            tags: "«^»;«^»;«^»;-;«set # = ^»;«setmerge # = ^»;«setlocal # = ^»;«call p #»;«call p #»;«break»;«continue»;\
                «include f»;«option failedLookupResult nil»;«option recursiveLookups 1»;«if ^»«next»«endif»;\
                «if ^»«omit»«endif»;«'«#»'»",
            blocks: "«if ^»…«else»…«endif»;«foreach x #»…«endforeach»;«loop # 1 2 1»…«endloop»;\
                «procedure p #»…«endprocedure»",
        },
    }
}

/// The file `f`, which templates may include.
pub fn include(dialect: Dialect) -> &'static str {
    if dialect == Dialect::Mustache { "[{{a}}\n{{$k}}{{x}}{{/k}}]" } else { "[«x»]" }
}

/// One of the patterns, with each `mark` in it replaced by a part.
fn filled(patterns: BoxedStrategy<String>, mark: char, part: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let fill = move |(pattern, parts): (String, [String; 4])| {
        parts.iter().fold(pattern, |text, part| text.replacen(mark, part, 1))
    };
    (patterns, prop::array::uniform4(part)).prop_map(fill).boxed()
}

fn one_of(patterns: &'static str) -> BoxedStrategy<String> {
    select(patterns.split(';').collect::<Vec<_>>()).prop_map(str::to_owned).boxed()
}

pub fn template() -> impl Strategy<Value = (Dialect, String)> {
    // MiscMerge has the most to go wrong.
    select([Dialect::ALL, &[Dialect::Merge; 3]].concat()).prop_flat_map(|dialect| {
        let Grammar { names, expressions, tags, blocks } = grammar(dialect);
        let expression = filled(one_of(expressions), '#', one_of(names));
        let complete = move |patterns| filled(filled(one_of(patterns), '#', one_of(names)), '^', expression.clone());
        let row = |items: BoxedStrategy<String>| prop::collection::vec(items, 1..5).prop_map(|it| it.concat()).boxed();
        let (tag, block) = (complete(tags), complete(blocks));
        let around = |body| row(prop_oneof![tag.clone(), filled(block.clone(), '…', body)].boxed());
        // These two stand for themselves where they are needed as sigils.
        around(around(row(tag.clone()))).prop_map(move |text| (dialect, text.replace('♯', "#").replace('ˆ', "^")))
    })
}

pub fn records() -> impl Strategy<Value = Vec<Value>> {
    let texts = select(&["s", "", "b", "1", "0", "<é>", "$b", "a text that is longer than one block of bytes"][..]);
    let scalar = prop_oneof![3 => texts.prop_map(Value::from), 1 => select(vec![json!(0), json!(2), json!(1.5), json!(true), json!(null)])];
    let map =
        prop::collection::btree_map(select(&["a", "b", "x", "1"][..]), scalar.clone(), 0..6).prop_map(|it| json!(it));
    let lists = (prop::collection::vec(scalar, 0..3), prop::collection::vec(map.clone(), 0..3));
    let record = (map.clone(), map, lists).prop_map(|(mut record, m, (xs, ms))| {
        (record["m"], record["xs"], record["ms"]) = (m, xs.into(), ms.into());
        record
    });
    // Each comes twice, so that the caches which it fills are used.
    prop::collection::vec(record, 1..5)
        .prop_map(|records| records.into_iter().flat_map(|it| [it.clone(), it]).collect())
}
