//! The wording and the places of errors and warnings.

use serde_json::json;

use crate::{compile_with, with_files};

/// All that is said of each template when it is compiled and given one record.
fn transcript(templates: &[&str]) -> String {
    let files = [("a", "«include b»"), ("b", "\n«include a»"), ("broken", "x\n«if (»"), ("open", "«if 1»")];
    let record = json!({"first": "Ada", "class": "Car", "xs": [1], "date": "May", "blank": "", "word": "endif"});
    let mut said = Vec::new();
    for text in templates {
        let before = said.len();
        match compile_with(with_files(&files), text) {
            Err(error) => said.push(format!("error: {error}")),
            Ok(template) => {
                let mut renderer = template.renderer();
                let failure = renderer.render(&record).err();
                let warnings = template.warnings().into_iter().chain(renderer.take_warnings());
                said.extend(warnings.map(|warning| format!("warning: {warning}")));
                said.extend(failure.map(|error| format!("error: {error}")));
            }
        }
        assert!(said.len() > before, "nothing is said of {text}");
    }
    said.join("\n\n")
}

#[test]
fn errors_in_expressions() {
    insta::assert_snapshot!(transcript(&[
        "« »",
        "«1 +»",
        "«a == == b»",
        "«first |»",
        "«first | uper»",
        "«first | xyzzy»",
        "«Price(USD)»",
        "«if not(first)»«endif»",
        "«first | upper(1)»",
        "«first | truncate»",
        "«replace(first)»",
        "«first | truncate(3, ending='!')»",
        "«first | truncate(end='!')»",
        "«first | truncate(3, n=4)»",
    ]));
}

#[test]
fn errors_in_commands() {
    insta::assert_snapshot!(transcript(&[
        "«if»",
        "«index»",
        "«set x =»",
        "«foreach x»",
        "«loop i 1»",
        "«foreach x xs»«elseif 1»",
        "«if 1»«else»«else»",
        "«foreach x xs one»\n«endforeach two»",
        "«procedure p a? b»",
        "«option delimiters <»",
        "«include nowhere»",
        "«include my file.txt»",
        "«include a»",
        "«include broken»",
        "««blank»»",
        "««word»»",
    ]));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(transcript(&[
        "a«b",
        "«if first»x",
        "«include open»«endif»",
        "«foreach x xs»«endif»«endforeach»",
        "«first name»",
        "«if 0»«else if first»«endif»",
        "«first & class»",
        "«class, first»",
        "«'open»",
        "«(1 + 2»",
        "«setmerge x 1»",
        "«loop i 1 2»«endloop»",
        "«loop i 1 2 0»«endloop»",
        "«option delimeters [ ]»",
        "«option betweenWhitespace none»",
        "«clas»",
        "«\"Last Name\"»",
        "«date»",
    ]));
}
