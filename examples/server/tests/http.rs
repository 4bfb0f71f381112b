//! Starts the server on a free port of this machine, and talks to it over HTTP.

use std::fs;
use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::TempDir;
use ureq::http::Response;
use ureq::{Agent, Body};

struct Server {
    process: Child,
    url: String,
    log: Lines<BufReader<ChildStderr>>,
    /// Holds `templates/`, which starts as a copy of the example's own.
    folder: TempDir,
}

impl Server {
    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let templates = folder.path().join("templates");
        fs::create_dir(&templates).unwrap();
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("templates")).unwrap().flatten() {
            fs::copy(entry.path(), templates.join(entry.file_name())).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_mergemill-server"));
        command.args(["--listen", "127.0.0.1:0"]).arg(templates).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let greeting = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let log = BufReader::new(process.stderr.take().unwrap()).lines();
        Self { process, url: greeting.replace("listening on ", ""), log, folder }
    }

    fn save(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join("templates").join(name), text).unwrap();
    }

    fn send(&self, path: &str, body: impl AsRef<[u8]>) -> Result<Response<Body>, ureq::Error> {
        let patience = Some(Duration::from_secs(120));
        let agent = Agent::config_builder().http_status_as_error(false).proxy(None).timeout_global(patience).build();
        agent.new_agent().post(format!("{}{path}", self.url)).send(body.as_ref())
    }

    fn post(&self, path: &str, body: impl AsRef<[u8]>) -> (u16, String) {
        let mut response = self.send(path, body).unwrap();
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    }

    fn await_text(&self, path: &str, wanted: &str) {
        let has_come = || {
            sleep(Duration::from_millis(20));
            self.post(path, "{}") == (200, wanted.to_owned())
        };
        assert!((0..3000).any(|_| has_come()), "{wanted} never came");
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = (self.process.kill(), self.process.wait());
    }
}

fn customers(count: usize) -> String {
    (1..=count).fold("name,balance\n".to_owned(), |csv, number| csv + &format!("c{number},{}\n", number % 100))
}

#[test]
fn renders_a_named_template_from_json() {
    let server = Server::start();
    let mut page = server.send("/render/welcome.html", r#"{"name": "<Ada>"}"#).unwrap();
    assert_eq!(page.headers()["content-type"], "text/html; charset=utf-8");
    assert_eq!(
        page.body_mut().read_to_string().unwrap(),
        "<h1>Welcome, &lt;Ada&gt;!</h1>\n<footer>Open daily from 9 to 5.</footer>\n"
    );
    let plain = server.send("/render/balance.txt", r#"{"name": "<Ada>", "balance": 1}"#).unwrap();
    assert_eq!(plain.headers()["content-type"], "text/plain; charset=utf-8");
}

#[test]
fn streams_a_bulk_merge_from_csv() {
    let server = Server::start();
    let letter = |number| format!("Dear c{number}, your balance is {}.00.\n", number % 100);
    assert_eq!(server.post("/merge/balance.txt", customers(2)), (200, letter(1) + &letter(2)));

    let mut response = server.send("/merge/balance.txt", customers(30_000)).unwrap();
    assert_eq!(response.headers()["transfer-encoding"], "chunked");
    assert!(response.body_mut().read_to_string().unwrap() == (1..=30_000).map(letter).collect::<String>());
}

#[test]
fn a_late_failure_cuts_the_response_off_so_that_it_cannot_pass_for_whole() {
    let server = Server::start();
    let response = server.send("/merge/balance.txt", customers(30_000) + "last,unknown\n");
    let error = response.and_then(|mut response| response.body_mut().read_to_string()).unwrap_err();
    assert!(matches!(error, ureq::Error::Io(_)), "{error}");
}

#[test]
fn maps_errors_to_status_codes_and_shows_no_template() {
    let server = Server::start();
    server.save("broken", "hidden «if»");
    server.save("endless", "hidden «while 1»«endwhile»");
    server.save("../private", "hidden");
    let cases = [
        ("/render/absent", "{}", 404, "no such template"),
        ("/render/..%2Fprivate", "{}", 404, "no such template"),
        ("/render/welcome.html", "{\n\"name\": }", 400, "line 2: "),
        ("/render/balance.txt", r#"{"balance": "much"}"#, 422, "`money` cannot read `much`"),
        ("/render/endless", "{}", 422, "steps"),
        ("/render/broken", "{}", 500, "the template is broken"),
        ("/merge/absent", "a\n1\n", 404, "no such template"),
        ("/merge/balance.txt", "name,balance\nAda,1\n\"Bo,2\n", 400, "line 3: "),
        ("/merge/balance.txt", "name,balance\nAda,1\nBo,much\n", 422, "line 3: `money`"),
    ];
    for (path, body, wanted, words) in cases {
        let (status, text) = server.post(path, body);
        assert!(status == wanted && text.contains(words) && !text.contains("hidden"), "{path}: {status} {text}");
    }
}

#[test]
fn limits_the_size_of_a_body() {
    let server = Server::start();
    assert_eq!(server.post("/render/footer.html", " ".repeat((1 << 20) - 2) + "{}").0, 200);
    for (route, limit) in [("render", 1 << 20), ("merge", 16 << 20)] {
        let mut socket = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
        let head = format!("POST /{route}/footer.html HTTP/1.1\r\nHost: test\r\nContent-Length: {}\r\n\r\n", limit + 1);
        socket.write_all((head + &" ".repeat(limit + 1)).as_bytes()).unwrap();
        let mut status = [0; 12];
        socket.read_exact(&mut status).unwrap();
        assert_eq!(&status, b"HTTP/1.1 413");
    }
}

#[test]
fn picks_up_edits_and_outlasts_a_broken_one() {
    let mut server = Server::start();
    server.save("page", "page, «include foot»");
    server.save("foot", "old");
    server.await_text("/render/page", "page, old");
    server.save("foot", "new");
    server.await_text("/render/page", "page, new");

    server.save("page", "«if");
    assert!(server.log.next().unwrap().unwrap().starts_with("an edit was not taken: page:1:"));
    assert_eq!(server.post("/render/page", "{}"), (200, "page, new".to_owned()));
    server.save("page", "mended");
    server.await_text("/render/page", "mended");
}
