//! The host's functions and commands: how they are registered, found and called.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mergemill_compiler::{CommandSyntax, Signature};
use mergemill_vm::machine::HostCall;
use mergemill_vm::{self as vm, Value};

use super::{Call, Command, CommandCall, Flow, HostError};
use crate::api::engine::Context;
use crate::api::panic_message;
use crate::{Dialect, EngineBuilder, Error, ErrorKind, Record};

/// What the MiscMerge front end puts before a command's word when it asks for it.
const COMMAND_PREFIX: &str = "command ";
/// The most arguments in the tag that opens a block function in MiscMerge.
const BLOCK_ARGUMENTS: usize = 16;

type Body = dyn for<'c, 'a> Fn(&mut CommandCall<'c, 'a>) -> Result<Value<'a>, HostError> + Send + Sync;

#[derive(Default)]
pub(crate) struct Functions {
    /// In the order of their names, so that bundles do not depend on the order of registration.
    signatures: Vec<Signature>,
    commands: BTreeMap<String, CommandSyntax>,
    numbers: BTreeMap<String, u32>,
    by_lower_case: BTreeMap<String, u32>,
    bodies: Vec<Box<Body>>,
    /// A checksum of all that the compiler sees of them. Bytecode is good only under the mark that it was made with.
    pub mark: u32,
}

impl Functions {
    pub fn signatures(&self) -> &[Signature] {
        &self.signatures
    }

    pub fn commands(&self) -> &BTreeMap<String, CommandSyntax> {
        &self.commands
    }

    /// Ends the registration.
    pub fn seal(&mut self) {
        if !self.bodies.is_empty() {
            let seen = vm::wire::to_bytes(&(&self.signatures, Vec::from_iter(&self.commands)));
            self.mark = crc32fast::hash(&seen.expect("lists of names fit the format"));
        }
    }

    pub fn find(&self, name: &str, dialect: Dialect) -> Option<u32> {
        let ignores_case = matches!(dialect, Dialect::Tipi | Dialect::Personify);
        self.numbers.get(name).or_else(|| self.by_lower_case.get(name).filter(|_| ignores_case)).copied()
    }

    pub fn call<'a>(&self, number: u32, host: &mut HostCall<'_, 'a>, context: &Context) -> vm::Result<Value<'a>> {
        let body = self.bodies.get(number as usize).ok_or_else(|| vm::Error::render("this value is not a function"))?;
        let mut call = CommandCall(Call::new(host, &context.options));
        let result = catch_unwind(AssertUnwindSafe(|| body(&mut call)));
        let name = call.name();
        let failure = |how: String| vm::Error::new(vm::ErrorKind::Host, format!("`{name}` {how}"));
        if let Some(fatal) = call.0.fatal {
            return Err(fatal);
        }
        match result {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(cause)) => Err(match cause.downcast::<Error>() {
                Ok(ours) => ours.into_vm(vm::ErrorKind::Host),
                Err(cause) => failure(format!("failed: {cause}")),
            }),
            Err(panic) => Err(failure(format!("panicked: {}", panic_message(&*panic)))),
        }
    }

    fn add_body(
        &mut self,
        body: impl for<'c, 'a> Fn(&mut CommandCall<'c, 'a>) -> Result<Value<'a>, HostError> + Send + Sync + 'static,
    ) -> u32 {
        self.bodies.push(Box::new(body));
        self.bodies.len() as u32 - 1
    }

    fn name_function(&mut self, name: &str, arity: Option<usize>, number: u32) {
        let signature = Signature { name: name.to_owned(), arity };
        match self.signatures.binary_search_by(|old| old.name.as_str().cmp(name)) {
            Ok(index) => self.signatures[index] = signature,
            Err(index) => self.signatures.insert(index, signature),
        }
        self.numbers.insert(name.to_owned(), number);
        self.by_lower_case.insert(name.to_lowercase(), number);
    }

    fn name_command(&mut self, word: &str, syntax: CommandSyntax, number: u32) {
        let word = word.to_lowercase();
        self.numbers.insert(format!("{COMMAND_PREFIX}{word}"), number);
        self.commands.insert(word, syntax);
    }
}

impl EngineBuilder {
    /// Adds a function, which takes `arity` arguments or, with `None`, any number. It hides a filter of that name.
    ///
    /// | dialect | a call | notes |
    /// |---|---|---|
    /// | MiscMerge | `«vat(price)»`, `«price \| vat»` | a wrong count of arguments is a compile error |
    /// | Personify | `[VAT(PRICE)]` | a block's text is the last argument; a failure gives nil |
    /// | Tipi | `{{vat of=price}}` | arguments have names, and are the texts as written |
    /// | Mustache | `{{#vat}}text{{/vat}}` | a lambda: it gets the section's raw text, and its result is rendered |
    ///
    /// The result is escaped like any value, **but Mustache runs it as a template**: there it must not hold a record's
    /// text. If the function fails or panics, so does only the record.
    ///
    /// ```
    /// use mergemill::Engine;
    ///
    /// let engine = Engine::builder().function("vat", 1, |call| Ok(call.number(call.argument(0))? * 0.25)).build()?;
    /// let line = engine.compile("line", "VAT: «price | vat | money»")?;
    /// assert_eq!(line.render(&serde_json::json!({"price": 80}))?, "VAT: 20.00");
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    pub fn function<R: Record>(
        mut self,
        name: &str,
        arity: impl Into<Option<usize>>,
        function: impl Fn(&mut Call<'_, '_>) -> Result<R, HostError> + Send + Sync + 'static,
    ) -> Self {
        self.check_name(name);
        let functions = &mut self.shared.functions;
        let number = functions.add_body(move |CommandCall(call)| {
            call.pass_source_as_argument();
            let result = function(call)?;
            Ok(call.adopt(&result)?)
        });
        functions.name_function(name, arity.into(), number);
        self
    }

    /// Adds a function that [expands a block](Call::block) as often as it likes, and gives the text to put in its place.
    ///
    /// It is `«name»…«endname»` in MiscMerge, `{{#name}}…{{/name}}` in Tipi and Mustache, and `[NAME() DO]…[END]` in
    /// Personify. The values in an expanded block have been escaped, so the result is neither escaped again nor read
    /// as a template: escape any data that you add yourself.
    ///
    /// ```
    /// use mergemill::Engine;
    ///
    /// let engine = Engine::builder().block_function("bold", |call| Ok(format!("<b>{}</b>", call.block()?))).build()?;
    /// let data = serde_json::json!({"name": "Q&A"});
    /// assert_eq!(engine.compile("a.html", "«bold»«name»«endbold»")?.render(&data)?, "<b>Q&amp;A</b>");
    /// assert_eq!(engine.compile("a.mustache", "{{#bold}}{{name}}{{/bold}}")?.render(&data)?, "<b>Q&amp;A</b>");
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    pub fn block_function<R: Record>(
        mut self,
        name: &str,
        function: impl Fn(&mut Call<'_, '_>) -> Result<R, HostError> + Send + Sync + 'static,
    ) -> Self {
        self.check_name(name);
        let functions = &mut self.shared.functions;
        let number = functions.add_body(move |CommandCall(call)| {
            let result = function(call)?;
            let result = call.adopt(&result)?;
            Ok(call.replace_block(result)?)
        });
        let syntax = (0..BLOCK_ARGUMENTS).fold(Command::new().optional(), |syntax, _| syntax.primary());
        functions.name_function(name, None, number);
        functions.name_command(name, syntax.block(&format!("end{name}")).syntax, number);
        self
    }

    /// Adds a MiscMerge command, or replaces a built-in one. Its word ignores case, and is no longer a key.
    ///
    /// A job whose template uses a host's command runs on one thread, since the command may carry state.
    ///
    /// ```
    /// use mergemill::{Command, Engine, Flow};
    ///
    /// let repeat = Command::new().expression().block("endrepeat");
    /// let engine = Engine::builder()
    ///     .command("repeat", repeat, |call| {
    ///         for round in 1..=call.number(call.argument(0))? as u64 {
    ///             call.define("round", &round)?;
    ///             if call.run_block()? == Flow::Break {
    ///                 break;
    ///             }
    ///         }
    ///         Ok(Flow::Proceed)
    ///     })
    ///     .build()?;
    /// assert_eq!(engine.compile("count", "«repeat 1 + 2»«round» «endrepeat»")?.render(&())?, "1 2 3 ");
    /// # Ok::<(), mergemill::Error>(())
    /// ```
    pub fn command(
        mut self,
        word: &str,
        syntax: Command,
        run: impl Fn(&mut CommandCall<'_, '_>) -> Result<Flow, HostError> + Send + Sync + 'static,
    ) -> Self {
        self.check_name(word);
        syntax.syntax.end_word.iter().for_each(|end_word| self.check_name(end_word));
        let functions = &mut self.shared.functions;
        let number = functions.add_body(move |call| Ok(call.in_frame(&run)?.to_value()));
        functions.name_command(word, syntax.syntax, number);
        self
    }

    fn check_name(&mut self, name: &str) {
        if name.is_empty() || name.contains(char::is_whitespace) {
            let message = format!("`{name}` cannot name a function or a command: it must be one word");
            self.refuse(Error::new(ErrorKind::Options, message));
        }
    }
}
